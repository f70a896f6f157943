"""A part of a map, and the bins that lie in it.

A bin's phase fits many delays, so on a map of delays an outline alone would also hold other
sources' bins. Such a lasso therefore carries the peaks that were known when it was drawn. Those
inside it are its *own*, and those outside are its *rivals*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.dsp.stereo_bins import Floats, Numbers, StereoBins

PLANES = ("delay", "wrapped delay", "level", "time", "frequency", "phase", "delay by time")
"""The maps. The first five have an angle and what they name, and the papers' histogram has the
delay that is wrapped. "phase" has a phase lag and a frequency, and the last a delay and a time."""
MOST_CORNERS = 400
MOST_PEAKS = 64
_CELLS = 256
# A misfit runs from 0 to 1, so any peak beats this one by any margin.
_NO_PEAK_MISFIT = 3.0
# Two delays can fit one bin equally well, but not all the bins of a band this wide.
_NEARBY_HZ = 1300
# As in the histograms, a small power of the energy keeps one loud bin from deciding alone.
_ENERGY_EXPONENT = 0.25

Mask = NDArray[np.bool_]


class _Contest(NamedTuple):
    """For each bin, the own peak that explains it best, and how that compares with the rivals."""

    delay: Floats
    inverted: Mask
    lead: Floats
    """The least of the rivals' misfits, less this peak's."""


@dataclass(frozen=True)
class Lasso:
    """A closed outline on a map. Whether a bin lies in it is a look-up in a grid of cells."""

    plane: str
    outline: tuple[tuple[float, float], ...]
    """Each corner's degrees (or samples), and then its samples, dB, seconds or Hz."""
    inverted: bool = False
    """Whether delays are read as those of channels in anti-phase, if there are no `peaks`."""
    peaks: tuple[tuple[float, float], ...] = ()
    """On a map of delays, the angle and the delay of each peak. Without any, the outline rules."""
    margin: float = 0.0
    """By how much of a bin's power an own peak must explain it better than every rival does."""

    @property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest of the corners' second coordinates."""
        return min(y for _, y in self.outline), max(y for _, y in self.outline)

    @property
    def is_in_time(self) -> bool:
        """Whether the corners' second coordinates are seconds."""
        return self.plane in ("time", "delay by time")

    @property
    def unwraps(self) -> bool:
        """Whether it chooses among the delays that fit a bin."""
        return self.plane in ("delay", "delay by time")

    def holds(self, bins: StereoBins) -> Mask:
        """Return which of the bins lie inside, and are not as well explained by a rival."""
        if not self.unwraps:
            return self.encloses(*self._places(bins))
        delays, lead = self._unwrapped(bins)
        places = (delays, bins.seconds) if self.is_in_time else (bins.pan, delays)
        return self.encloses(*places) & (lead > self.margin)

    def delays(self, bins: StereoBins) -> Floats:
        """Return the delay in samples at which a lasso that `unwraps` takes each bin to lie."""
        return self._unwrapped(bins)[0]

    def prevails_in(self, track: StereoBins) -> Mask:
        """Return where a track (F, T) of an STFT is more like an own peak than like a rival.

        Each bin is judged together with those above and below it.
        """
        if not self.peaks:
            return np.ones(track.hertz.shape, bool)
        weight = track.stokes[0] ** _ENERGY_EXPONENT
        bands = max(round(_NEARBY_HZ / float(track.hertz[1, 0] - track.hertz[0, 0])), 1)
        total = scipy.ndimage.uniform_filter1d(weight, bands, axis=0) + np.float32(1e-20)

        def misfit_nearby(angle: float, delay: Numbers) -> Floats:
            weighted = weight * track.misfit(angle, delay)
            return scipy.ndimage.uniform_filter1d(weighted, bands, axis=0) / total

        return self._contest(track, misfit_nearby).lead >= 0

    def encloses(self, x: Numbers, y: Numbers) -> Mask:
        """Return which points lie inside the outline. Frequencies are on the logarithmic scale."""
        return self._grid[2].ravel().take(self._cell(x, 0) * (_CELLS + 2) + self._cell(y, 1))

    def _places(self, bins: StereoBins) -> tuple[Floats, Floats]:
        if self.plane == "wrapped delay":
            return bins.pan, bins.delay()
        if self.plane == "frequency":
            return bins.pan, LOGARITHMIC.from_hz(bins.hertz)
        if self.plane == "phase":
            return bins.lag, bins.hertz
        return (bins.direction, bins.level) if self.plane == "level" else (bins.pan, bins.seconds)

    def _unwrapped(self, bins: StereoBins) -> tuple[Floats, Numbers]:
        """Return each bin's delay, and the lead of the own peak that it is nearest to."""
        if not self.peaks:
            return bins.delay(self._middle(bins), inverted=self.inverted), _NO_PEAK_MISFIT
        best = self._contest(bins, bins.misfit)
        return bins.delay(best.delay, inverted=best.inverted), best.lead

    def _middle(self, bins: StereoBins) -> Numbers:
        """Return the delay in the middle of the outline. Along time, each bin has its own."""
        if not self.is_in_time:
            return sum(self.extent) / 2
        corner, size, inside = self._grid
        delays = corner[0] + size[0] * (np.arange(_CELLS + 2) - 0.5)
        middles = delays @ inside / np.maximum(inside.sum(axis=0), 1)
        return middles.astype(np.float32).take(self._cell(bins.seconds, 1))

    def _contest(self, bins: StereoBins, misfit: Callable[[float, Numbers], Floats]) -> _Contest:
        own, rival = np.full((2, *bins.hertz.shape), _NO_PEAK_MISFIT, np.float32)
        delays, inverted = np.zeros_like(own), np.zeros(own.shape, bool)
        for angle, delay, is_own, is_rival in self._contenders(bins):
            missed = misfit(angle, delay)
            np.minimum(rival, missed, out=rival, where=is_rival)
            is_better = (missed < own) & is_own
            np.copyto(own, missed, where=is_better)
            np.copyto(delays, delay, where=is_better)
            np.copyto(inverted, not 0 <= angle <= 90, where=is_better)
        return _Contest(delays, inverted, rival - own)

    def _contenders(self, bins: StereoBins) -> Iterator[tuple[float, Numbers, Mask, Mask]]:
        """Yield each peak's angle and delay, and for which bins it is an own peak and a rival.

        Where the outline has no peak in it, as along a talker who walks, its middle stands in.
        """
        has_own = np.zeros((), bool)
        pans = [90 - abs(90 - angle % 180) for angle, _ in self.peaks]
        for pan, (angle, delay) in zip(pans, self.peaks, strict=True):
            is_own = self.encloses(*((delay, bins.seconds) if self.is_in_time else (pan, delay)))
            has_own = has_own | is_own
            yield angle, delay, is_own, ~is_own
        if not has_own.all():
            yield sum(pans) / len(pans), self._middle(bins), ~has_own, np.zeros((), bool)

    def _cell(self, values: Numbers, axis: int) -> NDArray[np.intp]:
        corner, size, _ = self._grid
        return np.clip((values - corner[axis]) / size[axis] + 1, 0, _CELLS + 1).astype(np.intp)

    @cached_property
    def _grid(self) -> tuple[list[float], list[float], Mask]:
        """The first cell's corner, a cell's size, and the cells inside, with an empty border.

        A cell is inside if the outline winds around it, so a loop that is drawn twice has no hole.
        """
        corners = np.array(self.outline, float)
        if self.plane == "frequency":
            corners[:, 1] = LOGARITHMIC.from_hz(corners[:, 1])
        least = corners.min(axis=0)
        size = np.maximum(np.ptp(corners, axis=0), 1e-9) / _CELLS
        x, y = ((corners - least) / size).T[..., None]
        next_x, next_y, centres = np.roll(x, -1), np.roll(y, -1), np.arange(_CELLS) + 0.5
        edge, column = np.nonzero((x <= centres) != (next_x <= centres))
        x, y, next_x, next_y = (each[edge, 0] for each in (x, y, next_x, next_y))
        row = np.rint(y + (centres[column] - x) / (next_x - x) * (next_y - y)).astype(np.intp)
        turns = np.zeros((_CELLS + 2, _CELLS + 2), np.int32)
        np.add.at(turns, (column + 1, row + 1), np.sign(next_x - x).astype(np.int32))
        return least.tolist(), size.tolist(), turns.cumsum(axis=1) != 0
