"""How well a representation suits a recording."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples, sampled_spans
from sepstudio.dsp.base import Transform
from sepstudio.dsp.sparsity import gini, kurtosis
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress

_SAMPLES = 2**18


@dataclass(frozen=True)
class Concentration:
    """How sparse a representation makes a sound. Higher is sparser in each figure."""

    kurtosis: float
    gini: float
    disjointness: float | None
    """W-disjoint orthogonality, up to 1, where the true sources are known."""


def concentration(recording: Recording, transform: Transform, progress: Progress) -> Concentration:
    """Measured on the same well-spread part of the recording for every representation."""
    clip, truth = recording.heard, recording.truth
    magnitudes, kept, whole = [], 0.0, 0.0
    for span in progress.over(sampled_spans(clip, 2**16, _SAMPLES / clip.rate)):
        mixture = _atoms(clip.samples, transform, span)
        magnitudes.append(np.sqrt(_power(mixture)))
        if truth is not None:
            images = _atoms(truth.images, transform, span)
            own, others = _power(images), _power(images.sum(axis=0) - images)
            # What the ideal binary mask keeps of a source, less what it lets in of the others.
            kept += np.maximum(own - others, 0).sum(axis=-1)
            whole += own.sum(axis=-1)
    joined = np.concatenate(magnitudes).astype(np.float64)
    disjointness = None if truth is None else float(np.mean(kept / (whole + 1e-30)))
    return Concentration(float(kurtosis(joined)), float(gini(joined)), disjointness)


def _atoms(samples: Samples, transform: Transform, span: tuple[int, int]) -> np.ndarray:
    """The span's coefficients in a row, scaled so that their squares are energies."""
    return np.concatenate(
        [
            tier.energetic()[..., tier.frames_in(*span)].reshape(*samples.shape[:-1], -1)
            for tier in transform.analyse(samples, *span).tiers
        ],
        axis=-1,
    )


def _power(values: np.ndarray) -> np.ndarray:
    return (values.real**2 + values.imag**2).sum(axis=-2)
