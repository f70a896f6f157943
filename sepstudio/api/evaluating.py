"""The function `evaluate`, which gives BSS Eval's scores of source images."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sepstudio.api.arrays import numbers
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Samples
from sepstudio.errors import SepStudioError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.lab.scoring import IMAGE_FIGURES, score_images


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `evaluate`, whose docstring describes each attribute."""

    sdr: NDArray[np.float64]
    isr: NDArray[np.float64]
    sir: NDArray[np.float64]
    sar: NDArray[np.float64]
    matches: tuple[int | None, ...]
    warnings: tuple[str, ...]


def evaluate(references: ArrayLike, estimates: ArrayLike) -> Evaluation:
    """Score stems against the true images. They are paired for the best mean SDR.

    Parameters
    ----------
    references, estimates : array_like [shape=(sources, samples, channels) or (sources, samples)]
        At one rate and scale, with the same length and channels. Their numbers may differ.

    Returns
    -------
    An object with these attributes:

    sdr, isr, sir, sar : np.ndarray [shape=(references,)]
        In dB, where higher is better: the whole error, and that of it which is spatial distortion,
        interference and artefacts. A reference with no estimate has 0 dB SDR and NaN for the rest,
        and a silent one has NaN for all.
    matches : tuple of int or None
        For each reference, the index of its estimate.
    warnings : tuple of str
        What could not be scored, and whether the two seem to be at different scales.

    Raises
    ------
    SepStudioError
        If the shapes do not agree, or a sample is NaN or infinite.

    References
    ----------
    Vincent et al., "First stereo audio source separation evaluation campaign" (2007).

    Examples
    --------
    Each estimate holds a tenth of the other source, and they come in the other order:

    >>> import numpy as np
    >>> from sepstudio import evaluate
    >>> a, b = np.random.default_rng(0).standard_normal((2, 8000, 1))
    >>> scores = evaluate([a, b], [b + 0.1 * a, a + 0.1 * b])
    >>> scores.sdr.round().tolist(), scores.matches
    ([20.0, 20.0], (1, 0))
    """
    true = _images(references, "references")
    estimated = _images(estimates, "estimates")
    if true.shape[1:] != estimated.shape[1:]:
        raise SepStudioError(
            f"the references have (samples, channels) {true.shape[:0:-1]}, and the estimates "
            f"{estimated.shape[:0:-1]}; they must be the same"
        )
    scores = score_images(true, estimated)
    figures = {n: np.array([row.get(n, np.nan) for row in scores.figures]) for n in IMAGE_FIGURES}
    return Evaluation(**figures, matches=scores.matches, warnings=scores.notes)


def _images(given: ArrayLike, name: str) -> Samples:
    """Check a caller's array of source images, and return it as (sources, channels, samples)."""
    with about(f"cannot use the array of {name}"):
        samples = numbers(given)
        images = samples[..., None] if samples.ndim == 2 else samples
        is_valid = images.ndim == 3 and images.size and len(images) <= MOST_SOURCES
        if not is_valid or images.shape[2] > MOST_STEM_CHANNELS:
            raise SepStudioError(
                f"its shape must be (sources, samples, channels), with 1 to {MOST_SOURCES} sources "
                f"and 1 to {MOST_STEM_CHANNELS} channels, not {samples.shape}"
            )
    return np.ascontiguousarray(images.swapaxes(1, 2), np.float32)
