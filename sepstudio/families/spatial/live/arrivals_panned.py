"""The pans of sources that differ only by level, in one step of a live recording.

Onsets find one delay for all such sources. They are told apart by the bins in which one of them
sounds alone, for there the channels are exactly in phase and their ratio is that source's.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import vertex
from sepstudio.dsp.stokes import local_stokes

# A bin's vote is halved where this share of its power is not from one panned source.
_HALF_VOTE_IMPURITY = 0.0005
# A small power of the energy lets quiet sources show beside loud ones.
_ENERGY_EXPONENT = 0.25
_LEAST_PANNED_SHARE = 0.08
_KEPT_A_STEP = 0.95
_LOWEST_BAND = 3
_LOWEST_DEGREES = -45
_DEGREES = 180
# This many pure bins in a step weigh as much as one frame with a sure delay.
_BINS_A_VOTE = 40


class PanFinder:
    """Tells whether the recent sound is panned, and then finds each step's pans."""

    def __init__(self) -> None:
        self._sums = np.zeros(2)

    @property
    def is_panned(self) -> bool:
        """Whether many of the recent bins were exactly in phase."""
        return bool(self._sums[0] > _LEAST_PANNED_SHARE * self._sums[1])

    def hear(self, values: Bins, floor: np.ndarray) -> list[tuple[float, float]]:
        """The degrees and the weight of each pan, in bins (2, F, T) over a power `floor` (F,).

        The first and the last frame serve only as neighbours.
        """
        power, difference, in_phase, _ = local_stokes(values)[:, _LOWEST_BAND:, 1:-1]
        length = np.hypot(difference, in_phase)
        impurity = (power - length) / (power + length + np.float32(1e-30))
        loudness = power**_ENERGY_EXPONENT * (power > floor[_LOWEST_BAND:, None])
        votes = loudness / (1 + (impurity / _HALF_VOTE_IMPURITY) ** 2)
        total = float(loudness.sum())
        if total == 0:
            return []
        # Low bands are in phase at any two microphones that are close, so high bands weigh more.
        bands = np.arange(len(power)) + _LOWEST_BAND
        sums = np.array([votes.sum(axis=1), loudness.sum(axis=1)]) @ bands
        heard = np.count_nonzero(loudness)
        self._sums = _KEPT_A_STEP * self._sums + sums * (heard / sums[1])
        if not self.is_panned:
            return []
        degrees = (np.arctan2(in_phase, difference) * (90 / np.pi) - _LOWEST_DEGREES) % _DEGREES
        cells = np.rint(degrees).astype(int).ravel() % _DEGREES
        heights = np.bincount(cells, votes.ravel(), _DEGREES) * (heard / total / _BINS_A_VOTE)
        heights = 3 * scipy.ndimage.gaussian_filter1d(heights, 1, mode="wrap")
        tops = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
        return [
            (
                float(top + vertex(*heights[top - 1 : top + 2]) + _LOWEST_DEGREES),
                float(heights[top]),
            )
            for top in tops[heights[tops] > 0.02 * heights.max()]
        ]
