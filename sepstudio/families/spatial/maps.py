"""The two maps as images, ready to be shown."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.families.spatial.directions import angle_histogram, scatter
from sepstudio.families.spatial.duet_histogram import (
    DuetHistogram,
    HistogramSettings,
    duet_histogram,
)
from sepstudio.families.spatial.evidence import Evidence, Floats

_SCATTER_ROWS = 320
_BELOW_THRESHOLD = 10
_MOST_TRIED = 8


@dataclass(frozen=True, eq=False)
class Maps:
    """The DUET histogram, the angle histogram and the scatter plot, scaled for display."""

    duet: DuetHistogram
    """Interpolated in angle, and as the square root of its share of the highest value."""
    angles: Floats
    """The angle histogram, scaled likewise."""
    scatter: Floats
    """The density of points, from 0 to 1, in a half disc whose rows rise from the centre."""
    floor: float
    """The level in dB at the disc's centre. The rim is 0 dB."""
    threshold: float

    def likeliest_delays(self, bins: StereoBins, low: float, high: float) -> Floats:
        """Of the delays between two that fit each of a row of bins, where the map is highest."""
        delays, heights = self.duet.delays, self.duet.heights
        rows = np.minimum((bins.pan + 0.5) * (len(heights) / 91), len(heights) - 1).astype(np.intp)
        best, support = bins.delay((low + high) / 2), np.full(len(bins), -1, np.float32)
        step = max(1.0, (high - low) / _MOST_TRIED)
        for near in sorted(np.arange(low, high + step, step), key=abs):
            for inverted in (False, True):
                delay = bins.delay(near, inverted=inverted)
                column = np.rint((delay - delays[0]) / (delays[1] - delays[0]))
                height = heights[rows, np.clip(column, 0, len(delays) - 1).astype(np.intp)]
                better = (
                    (height * (0.8 if inverted else 1) > support) & (low <= delay) & (delay <= high)
                )
                best, support = np.where(better, delay, best), np.where(better, height, support)
        return best


def on_disc(angle: np.ndarray | float, radius: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Where a pan angle lies in the scatter plot, which is turned so that the centre is up."""
    turn = np.radians(angle - 45)
    return radius * np.sin(turn), radius * np.cos(turn)


def draw_maps(evidence: Evidence, settings: HistogramSettings) -> Maps:
    """Turn the sampled bins into images with values from 0 to 1."""
    duet = duet_histogram(evidence, settings)
    floor = evidence.threshold - _BELOW_THRESHOLD
    angle, level, count = scatter(evidence.points)
    radius = np.maximum(1 - level / floor, 0)
    x, y = on_disc(angle, radius)
    size = (_SCATTER_ROWS, 2 * _SCATTER_ROWS)
    density, *_ = np.histogram2d(y, x, size, [(0, 1), (-1, 1)], weights=count * radius**4)
    density = scipy.ndimage.gaussian_filter(density, 0.7)
    lit = density[density > 0]
    bright = np.quantile(lit, 0.998) if lit.size else 1
    return Maps(
        DuetHistogram(np.sqrt(_scaled(_finer(duet.heights))), duet.delays),
        _scaled(angle_histogram(evidence, settings)),
        np.minimum(density / bright, 1).astype(np.float32) ** 0.5,
        floor,
        evidence.threshold,
    )


def _scaled(heights: Floats) -> Floats:
    return heights / (heights.max() or 1)


def _finer(heights: Floats) -> Floats:
    return scipy.ndimage.gaussian_filter(np.repeat(heights, 4, axis=0), (1.5, 0))
