"""A part of a map, and the bins that lie in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.scales import LOGARITHMIC
from sepstudio.dsp.stereo_bins import Floats, StereoBins

PLANES = ("delay", "wrapped delay", "level", "time", "frequency")
"""What a map has beside the pan angle. The papers' histogram has the delay that is wrapped."""
MOST_CORNERS = 400
_CELLS = 256


@dataclass(frozen=True)
class Lasso:
    """A closed outline on a map. Whether a bin lies in it is a look-up in a grid of cells."""

    plane: str
    outline: tuple[tuple[float, float], ...]
    """Each corner's angle in degrees, and its samples, dB, seconds or Hz."""
    inverted: bool = False
    """Whether delays are read as those of channels in anti-phase."""

    @property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest of the corners' second coordinates."""
        return min(y for _, y in self.outline), max(y for _, y in self.outline)

    def holds(self, bins: StereoBins) -> NDArray[np.bool_]:
        """Which of the bins lie inside."""
        corner, size, inside = self._grid
        angles = bins.direction if self.plane == "level" else bins.pan
        column, row = (
            np.clip((values - least) / step + 1, 0, _CELLS + 1).astype(np.intp)
            for values, least, step in zip((angles, self._heights(bins)), corner, size, strict=True)
        )
        return inside.ravel().take(column * (_CELLS + 2) + row)

    def _heights(self, bins: StereoBins) -> Floats:
        if self.plane == "delay":
            return bins.delay(sum(self.extent) / 2, inverted=self.inverted)
        if self.plane == "wrapped delay":
            return bins.delay()
        if self.plane == "frequency":
            return LOGARITHMIC.from_hz(bins.hertz)
        return bins.level if self.plane == "level" else bins.seconds

    @cached_property
    def _grid(self) -> tuple[list[float], list[float], NDArray[np.bool_]]:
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
