"""Choosing, among the many delays that fit a bin's phase, the one at which the maps show it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sepstudio.dsp.lasso import MOST_PEAKS, Lasso
from sepstudio.dsp.scales import cell_centres
from sepstudio.dsp.stereo_bins import Floats, StereoBins
from sepstudio.families.spatial.duet_histogram import DuetHistogram
from sepstudio.features.position import Position, fold_angle

# A peak whose delay is this near to that of a brushed one is the same peak, and no rival.
_SAME_DELAY_SAMPLES = 0.3
# The peaks' shares of a selection have all but settled after so many rounds.
_ROUNDS = 8
# No peak's share falls below this, so that a bin that only one peak fits is still shown there.
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class Unwrapping:
    """The peaks that are known, with or without markers. A bin lies at the one that explains it."""

    peaks: tuple[Position, ...]
    spread: float
    """A peak's radius in degrees."""

    @classmethod
    def of(cls, peaks: Iterable[Position], spread: float) -> Unwrapping:
        """Take each peak once. With none, every bin lies at the shortest delay that fits it."""
        return cls(tuple(dict.fromkeys(peaks))[: MOST_PEAKS - 1] or (Position(45),), spread)

    @property
    def scatter(self) -> float:
        """The misfit that echoes and noise may give a source's own bins."""
        return 2 * math.sin(math.radians(self.spread)) ** 2

    def owners(self, bins: StereoBins) -> NDArray[np.intp]:
        """Return the index of the peak that explains each of a row of bins best.

        A bin that several peaks fit goes to the one that explains most of the other bins. The
        peaks' shares are those of a mixture model, found by expectation-maximisation.
        """
        misfits = np.array([bins.misfit(*peak) for peak in self.peaks])
        likelihoods = np.exp((misfits.min(axis=0) - misfits) / np.float32(self.scatter))
        chances = likelihoods
        for _ in range(_ROUNDS):
            shares = (chances / chances.sum(axis=0)).sum(axis=1, keepdims=True) / max(len(bins), 1)
            chances = likelihoods * (shares + _LEAST_SHARE)
        return chances.argmax(axis=0)

    def delays(self, bins: StereoBins) -> Floats:
        """Return, of the delays that fit each of a row of bins, the one nearest to its peak."""
        angles, delays = np.array(self.peaks, np.float32)[self.owners(bins)].T
        return bins.delay(delays, inverted=(angles < 0) | (angles > 90))

    def with_peaks(self, lasso: Lasso, histogram: DuetHistogram) -> Lasso:
        """Return a lasso on a map of delays with the peaks that compete for its bins.

        On the histogram, its highest point counts as a peak. A peak beside it at the same delay
        is no rival, since the outline itself tells their pans apart.
        """
        if lasso.is_in_time:
            return replace(lasso, peaks=self.peaks, margin=self.scatter)
        own = [peak for peak in self.peaks if lasso.encloses(fold_angle(peak.angle), peak.delay)]
        own += _highest_within(lasso, histogram)
        low, high = lasso.extent
        rivals = [
            peak
            for peak in self.peaks
            if not low <= peak.delay <= high
            and all(abs(peak.delay - each.delay) > _SAME_DELAY_SAMPLES for each in own)
        ]
        if not rivals:
            return lasso
        return replace(lasso, peaks=(*own, *rivals), margin=self.scatter)


def highest_at(histogram: DuetHistogram, delays: np.ndarray) -> Position:
    """Return the one of some delays at which the histogram is highest, with its angle there."""
    columns = np.abs(histogram.delays[:, None] - delays).argmin(axis=0)
    heights = histogram.heights[:, columns]
    row, index = np.unravel_index(heights.argmax(), heights.shape)
    angle = np.clip(_pans(histogram)[row], 0, 90) if heights.any() else 45
    return Position(round(float(angle), 2), round(float(delays[index]), 2))


def _highest_within(lasso: Lasso, histogram: DuetHistogram) -> list[Position]:
    """Return the highest point of the histogram inside an outline, if anything is there."""
    low, high = lasso.extent
    columns = np.flatnonzero((low <= histogram.delays) & (histogram.delays <= high))
    pans, delays = np.clip(_pans(histogram), 0, 90), histogram.delays[columns]
    heights = histogram.heights[:, columns] * lasso.encloses(pans[:, None], delays)
    if not heights.any():
        return []
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    return [Position(float(-pans[row] if lasso.inverted else pans[row]), float(delays[column]))]


def _pans(histogram: DuetHistogram) -> np.ndarray:
    return cell_centres(-0.5, 90.5, len(histogram.heights))
