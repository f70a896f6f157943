"""The sounds behind BSS Eval's figures (Vincent et al., 2007).

A stem is its true source, plus spatial distortion, plus interference, plus artefacts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.tracks import Stack, Tracks
from sepstudio.lab.scoring import Projection, project_images
from sepstudio.progress import Progress

STEM = 1
"""The key of the stem itself, which is the sum of the other four tracks."""
TRUE = 2
"""The key of the true source's image."""
SPATIAL = 3
"""The key of the error that filtering the true source explains."""
INTERFERENCE = 4
"""The key of the error that filtering the other sources explains."""
ARTEFACTS = 5
"""The key of the error that no source explains."""
PARTS = range(STEM, ARTEFACTS + 1)
"""The keys of all five tracks."""


@dataclass(frozen=True, eq=False)
class Decomposed:
    """One stem against its true source."""

    reference: int
    """The index of the true source."""
    figures: dict[str, float]
    tracks: Tracks
    """Under the keys `PARTS`."""


def decompose(images: Samples, stems: Tracks, progress: Progress) -> dict[int, Decomposed]:
    """By the stems' keys. One that is paired with no true source is left out."""
    scores, projections = project_images(images, Stack(stems), progress)
    return {
        key: Decomposed(each.reference, scores.of_estimate(row), _parts(images, stems, row, each))
        for row, (key, each) in enumerate(zip(stems.keys, projections, strict=True))
        if each is not None
    }


def _parts(images: Samples, stems: Tracks, row: int, projection: Projection) -> Tracks:
    filters = np.stack([projection.own, projection.every])
    taps = filters.shape[-1]

    def render(start: int, stop: int) -> Samples:
        # The filters cancel one another by many orders of magnitude, hence double precision.
        heard = excerpt(images, start - taps + 1, stop).astype(np.float64)
        size = scipy.fft.next_fast_len(heard.shape[-1], real=True)
        spectra = scipy.fft.rfft(heard.reshape(-1, heard.shape[-1]), size)
        filtered = np.einsum("pcaf,af->pcf", scipy.fft.rfft(filters, size), spectra)
        own, every = scipy.fft.irfft(filtered, size)[..., taps - 1 : heard.shape[-1]]
        stem, true = stems.render(start, stop)[row], images[projection.reference, :, start:stop]
        return np.stack([stem, true, own - true, every - own, stem - every]).astype(np.float32)

    return replace(stems, keys=tuple(PARTS), render=render)
