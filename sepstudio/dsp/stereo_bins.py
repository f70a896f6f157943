"""Bins of a stereo signal, with the coordinates that place each one on the maps."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.base import Bins, Tier, Transform
from sepstudio.dsp.stokes import stokes

Floats = NDArray[np.float32]
Numbers = float | np.ndarray
"""One number for all the bins, or one for each."""
# Degrees from an edge. With one channel all but empty the phase is noise, and means no delay.
_HARD_PANNED = 1


@dataclass(frozen=True, eq=False)
class StereoBins:
    """Any number of bins, in any shape. Each coordinate is worked out on first use."""

    values: Bins
    """Shape (2, ...), scaled as `Tier.energetic` does, so that levels compare between tiers."""
    hertz: Floats
    seconds: Floats
    rate: int

    @classmethod
    def of(cls, tier: Tier, transform: Transform) -> StereoBins:
        """Those of a tier (2, bands, frames)."""
        hertz, seconds = np.broadcast_arrays(
            transform.frequencies[tier.bands, None].astype(np.float32),
            (tier.times / transform.rate).astype(np.float32),
        )
        return cls(tier.energetic(), hertz, seconds, transform.rate)

    def __len__(self) -> int:
        return self.hertz.size

    def where(self, keep: np.ndarray) -> StereoBins:
        """Those that a mask or an index picks, as one row."""
        return StereoBins(self.values[:, keep], self.hertz[keep], self.seconds[keep], self.rate)

    @cached_property
    def stokes(self) -> Floats:
        """Each bin's power, and then its unit Stokes vector: shape (4, ...)."""
        size = np.float32(np.abs(self.values).max(initial=0) or 1)
        found = stokes(self.values / size)
        found[1:] /= found[0] + np.float32(1e-30)
        found[0] *= size**2
        return found

    @cached_property
    def omega(self) -> Floats:
        """In radians for each sample."""
        return self.hertz * np.float32(2 * np.pi / self.rate)

    @cached_property
    def level(self) -> Floats:
        """In dB."""
        return 10 * np.log10(self.stokes[0] + np.float32(1e-30))

    @cached_property
    def pan(self) -> Floats:
        """The angle that the two magnitudes make, from 0 to 90 degrees."""
        return np.degrees(np.arccos(np.clip(self.stokes[1], -1, 1))) / 2

    @cached_property
    def direction(self) -> Floats:
        """The nearest direction in the scatter plot, from -45 to 135 degrees."""
        angle = np.degrees(np.arctan2(self.stokes[2], self.stokes[1])) / 2
        return np.where(angle < -45, angle + 180, angle)

    @cached_property
    def phase(self) -> Floats:
        """Of the right channel less the left, in radians."""
        return np.arctan2(self.stokes[3], self.stokes[2])

    @cached_property
    def lag(self) -> Floats:
        """The phase by which the right channel lags the left, from -180 to 180 degrees."""
        return self.phase * np.float32(-180 / np.pi)

    @cached_property
    def has_phase(self) -> NDArray[np.bool_]:
        """Whether both channels have enough of each bin for its phase to tell a delay."""
        return np.abs(self.pan - 45) <= 45 - _HARD_PANNED

    def delay(self, near: Numbers = 0.0, *, inverted: bool | np.ndarray = False) -> Floats:
        """Of the delays in samples that fit each bin's phase, the one nearest to another."""
        turns = (self.phase + self.omega * np.float32(near)) / np.float32(2 * np.pi)
        turns += np.float32(inverted) / 2
        turns -= np.rint(turns)
        delay = near - turns * (np.float32(2 * np.pi) / (self.omega + np.float32(1e-9)))
        return np.where(self.has_phase, delay, np.float32(0))

    def misfit(self, angle: float, delay: Numbers) -> Floats:
        """Return the share of each bin's power that a source at a position cannot explain."""
        _, difference, real, imaginary = self.stokes
        turn, twice = self.omega * np.float32(delay), math.radians(2 * angle)
        in_phase = real * np.cos(turn) - imaginary * np.sin(turn)
        return (1 - difference * math.cos(twice) - in_phase * math.sin(twice)) / 2
