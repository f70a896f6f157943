"""What every time-frequency representation offers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sepstudio.audio.clip import Samples, Sliceable

Bins = NDArray[np.complex64]


@dataclass(frozen=True, eq=False)
class Tier:
    """Adjacent bands that share a frame rate. A full-scale sinusoid has magnitude 1 in its band."""

    values: Bins
    """Shape (..., bands, frames)."""
    first_band: int
    first_frame: int
    """Frame `n` is centred on sample `n * hop` of the recording."""
    hop: int

    @property
    def bands(self) -> slice:
        """Where its rows lie among all the bands of the representation."""
        return slice(self.first_band, self.first_band + self.values.shape[-2])

    @property
    def times(self) -> NDArray[np.int64]:
        """The centre of each frame, in samples."""
        return (self.first_frame + np.arange(self.values.shape[-1])) * self.hop

    def energetic(self) -> Bins:
        """The values, scaled so that their squares are energies that compare between tiers."""
        return self.values * np.float32(math.sqrt(self.hop))

    def frames_in(self, start: int, stop: int) -> slice:
        """The frames centred in `start`..`stop`. Consecutive spans share none and miss none."""
        first, last = (-(-edge // self.hop) - self.first_frame for edge in (start, stop))
        return slice(max(first, 0), max(last, 0))


@dataclass(frozen=True, eq=False)
class Coefficients:
    """All the coefficients needed to rebuild samples `start`..`stop`, lowest tier first."""

    tiers: tuple[Tier, ...]
    start: int
    stop: int

    def map(self, function: Callable[[Tier], Bins]) -> Coefficients:
        """The same grid with new values, whose leading axes may differ."""
        return replace(self, tiers=tuple(replace(t, values=function(t)) for t in self.tiers))


class Transform(Protocol):
    """A linear, exactly invertible analysis on a grid fixed to the start of the recording."""

    rate: int
    frequencies: NDArray[np.float64]
    """The centre of each band in Hz, rising."""
    longest_window: int
    """In samples."""

    def analyse(self, samples: Sliceable, start: int, stop: int) -> Coefficients:
        """Analyse one span of a whole recording, shape (..., length), with its surroundings."""

    def synthesise(self, coefficients: Coefficients) -> Samples:
        """The span that was analysed, shape (..., stop - start)."""


def round_size(size: float) -> int:
    """The nearest power of two, or three times one: sizes that FFTs like."""
    below = 2 ** math.floor(math.log2(size))
    return min(below, below * 3 // 2, below * 2, key=lambda other: abs(math.log(other / size)))


def block_length(transform: Transform) -> int:
    """How many samples to process at a time: enough that the surroundings cost little."""
    window = transform.longest_window
    return 2 ** math.ceil(math.log2(max(2**16, min(8 * window, 2**19), 2 * window)))


def radians_per_sample(transform: Transform) -> NDArray[np.float64]:
    """The centre of each band as an angular frequency."""
    return transform.frequencies * (2 * np.pi / transform.rate)
