"""Checking the arrays that a caller gives."""

from __future__ import annotations

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sepstudio.audio.channel_activity import with_live_pair
from sepstudio.audio.clip import Clip
from sepstudio.audio.decoding.sink import RATES
from sepstudio.errors import SepStudioError


def numbers(given: ArrayLike) -> np.ndarray:
    """Return the argument as an array of finite floats or signed integers, or raise an error."""
    try:
        samples = np.asarray(given)
    except ValueError:
        raise SepStudioError("its parts differ in shape") from None
    if samples.dtype.kind not in "fi":
        raise SepStudioError(f"it must hold floats or signed integers, not {samples.dtype}")
    if not np.isfinite(samples).all():
        raise SepStudioError("it holds NaN or infinite samples")
    return samples


def checked_rate(rate: int) -> int:
    """Return a sample rate in Hz as an integer, or raise an error."""
    if not (isinstance(rate, Real) and RATES[0] <= rate <= RATES[1] and rate == int(rate)):
        raise SepStudioError(f"its rate must be a whole number from {RATES[0]} to {RATES[1]} Hz")
    return int(rate)


def clip_of(mixture: ArrayLike, rate: int, most_channels: int) -> Clip:
    """Return a clip for an array of shape (samples, channels) or (samples,), at `rate` in Hz."""
    samples = numbers(mixture)
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or not 1 <= samples.shape[1] <= most_channels:
        raise SepStudioError(
            f"its shape must be (samples, channels), with 1 to {most_channels} channels, not "
            f"{samples.shape}"
        )
    rate = checked_rate(rate)
    notes = []
    if samples.dtype.kind == "i":
        notes.append(
            f"The mixture holds integers ({samples.dtype}), and the stems keep their scale. Audio "
            f"files of floats end at 1: divide by {np.iinfo(samples.dtype).max + 1}, or convert "
            f"the stems to {samples.dtype}, before writing them, or they will clip."
        )
    samples = np.ascontiguousarray(samples.T, np.float32)
    return with_live_pair(Clip(samples, rate, "the mixture", tuple(notes)))
