"""DUET: masks from each bin's distance to the sources' attenuation and delay.

The degenerate unmixing estimation technique is from Yilmaz and Rickard, "Blind separation of speech
mixtures via time-frequency masking" (2004). It is written here as in equations 7 to 10 of Gaddipati
et al., "Improving time-frequency sparsity for audio spatialization by time-adaptive windowing".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method, Problem
from sepstudio.dsp.base import Bins, Tier
from sepstudio.families.spatial.binwise import BinwiseModel
from sepstudio.features.steering import Steering
from sepstudio.kernels import kernel
from sepstudio.options import option
from sepstudio.progress import Progress

# Soft shares fade to nothing over the outer part of a width: the distance ratio at 3/4 of it.
_FADE_FROM = 0.75**2
# How much of a source misses its mixing vector, where the peaks are one degree wide. Cancelling
# sharply pays in a panned mix and amplifies the reverberation in a room, so it grows with them.
_LEAK = 2e-4


@dataclass(frozen=True)
class DuetSettings:
    """Which kind of mask shares out the bins."""

    mask: str = option(
        "spatial",
        "Mask",
        "Binary gives each bin to the nearest source, as in the paper. Soft shares it by "
        "distance. Spatial also uses both channels to cancel the other sources, and is cleanest.",
        choices={"spatial": "Soft, spatial", "soft": "Soft", "binary": "Binary"},
    )


def fit(problem: Problem, settings: DuetSettings, progress: Progress) -> BinwiseModel:
    """Mask each bin by its distance to the stems' mixing vectors. Nothing is learned."""
    leak = _LEAK * problem.scene.spread**3

    def split(tier: Tier, steering: Steering) -> Bins:
        if settings.mask == "binary":
            masks = steering.owners_in(tier) == np.arange(len(problem.stems))[:, None, None]
            return masks[:, None] * tier.values
        images = np.empty((len(problem.stems), *tier.values.shape), np.complex64)
        spatial = settings.mask == "spatial"
        share_bins(tier.values, *steering.for_tier(tier), leak, spatial, images)
        return images

    return BinwiseModel(problem, split)


@kernel
def share_bins(
    values: Bins,
    cosine: np.ndarray,
    sine: np.ndarray,
    turn: Bins,
    limit: np.ndarray,
    zone: np.ndarray,
    leak: float,
    spatial: bool,
    images: Bins,
) -> None:
    """Fill `images` (N, 2, B, T) with each source's soft share of `values` (2, B, T).

    Shares `v` fall with distance. The spatial form is the Wiener filter for the covariances
    `v (a a^H + leak I)`, which undoes an overlap of two sources where a mask can only split it.
    """
    moments, count = cosine.shape
    shares, fades = np.empty(count), np.empty(count)
    left, right = np.empty(count), np.empty(count, np.complex128)
    for band in range(values.shape[1]):
        for frame in range(values.shape[2]):
            for j in range(count if frame < moments else 0):
                left[j], right[j] = cosine[frame, j], sine[frame, j] * turn[band, j]
                fades[j] = 1 / (limit[zone[band], frame, j] * (1 - _FADE_FROM))
            x1, x2 = complex(values[0, band, frame]), complex(values[1, band, frame])
            scale = 1 / (x1.real**2 + x1.imag**2 + x2.real**2 + x2.imag**2 + 1e-100)
            total, claimed = 1e-100, 0.0
            for j in range(count):
                miss = right[j] * x1 - left[j] * x2
                distance = (miss.real**2 + miss.imag**2) * scale
                inside = min(1.0, max(0.0, 1 / (1 - _FADE_FROM) - distance * fades[j]))
                inside *= fades[j] > 0
                nearness = 1 / (distance + 0.1 * leak)
                shares[j] = inside * (nearness if spatial else nearness * np.sqrt(nearness))
                total += shares[j]
                claimed = max(claimed, inside)
            shares /= total
            x1, x2 = x1 * claimed, x2 * claimed
            if not spatial:
                for j in range(count):
                    images[j, 0, band, frame] = shares[j] * x1
                    images[j, 1, band, frame] = shares[j] * x2
                continue
            r11, r22, r21 = leak, leak, 0j
            for j in range(count):
                a1, a2 = left[j], right[j]
                r11 += shares[j] * a1 * a1
                r22 += shares[j] * (a2.real**2 + a2.imag**2)
                r21 += shares[j] * a1 * a2
            inverse = 1 / (r11 * r22 - r21.real**2 - r21.imag**2)
            y1 = (r22 * x1 - r21.conjugate() * x2) * inverse
            y2 = (r11 * x2 - r21 * x1) * inverse
            for j in range(count):
                a1, a2 = left[j], right[j]
                source = a1 * y1 + a2.conjugate() * y2
                images[j, 0, band, frame] = shares[j] * (a1 * source + leak * y1)
                images[j, 1, band, frame] = shares[j] * (a2 * source + leak * y2)


DUET = Method(
    "duet",
    "DUET",
    "Masks from the level difference and the delay between the channels.",
    DuetSettings,
    fit,
    PositionCue,
    live=True,
    pace=0.04,
    follows_paths=True,
    own_proposal=True,
    paper="in Gaddipati et al.",
)
