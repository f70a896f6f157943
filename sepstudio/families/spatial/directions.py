"""The scatter plot and its angle histogram (Burred and Sikora, section 2), and their peaks.

The paper folds every point into the first quadrant. Here the sign is kept and angles run over
180 degrees, so that sources in anti-phase are not lost.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.neighbours import vertex
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.evidence import Evidence, Floats, Points, Votes
from sepstudio.families.spatial.peaks import Peaks, climb, peaks_above, pick_peaks
from sepstudio.features.position import Position, wrap_angle
from sepstudio.progress import Progress

_STEP = 0.5
# With no delay to search over, chance makes lower peaks than in the attenuation-delay histogram.
_LEAST_SCORE = 0.0025
ANGLES = np.arange(-45, 135, _STEP)
"""The centres of the angle histogram's bins."""


def scatter(points: Points) -> tuple[Floats, Floats, Floats]:
    """The real and the imaginary parts as points: angle in degrees, level in dB, and count."""
    left, right = np.concatenate([points.values.real, points.values.imag], axis=1)
    angle = (np.degrees(np.arctan2(right, left)) + 45) % 180 - 45
    return angle, 10 * np.log10(left**2 + right**2 + 1e-30), np.tile(points.count, 2)


def angle_histogram(evidence: Evidence, settings: HistogramSettings) -> Floats:
    """The smoothed histogram over `ANGLES` that the settings ask for."""
    if settings.histogram != "classic":
        return _of_votes(evidence.votes)
    angle, level, count = scatter(evidence.points)
    return _smoothed(angle, count * (level > evidence.threshold), 1.5)


def direction_peaks(
    evidence: Evidence, settings: HistogramSettings, count: int | None, progress: Progress
) -> Peaks:
    """The sources in the angle histogram, refined between its bins."""
    if settings.histogram == "classic":
        return _classic_peaks(angle_histogram(evidence, settings), settings.peak_threshold, count)

    def highest(votes: Votes) -> Position:
        return climb(votes, Position(float(ANGLES[_of_votes(votes).argmax()])), delays=False)

    return pick_peaks(evidence, highest, count, progress, _LEAST_SCORE)


def _of_votes(votes: Votes) -> Floats:
    """Bins vote less the further their channels are from being in phase."""
    angle = np.degrees(np.arctan2(votes.direction[1], votes.direction[0])) / 2
    out_of_phase = np.degrees(votes.direction[2]) / 2
    return _smoothed(angle, votes.weight / (1 + (out_of_phase / 2) ** 2), 0.5)


def _smoothed(angle: Floats, weight: Floats, degrees: float) -> Floats:
    cell = np.rint((angle - ANGLES[0]) / _STEP).astype(np.intp) % len(ANGLES)
    heights = np.bincount(cell, weight, len(ANGLES)).astype(np.float32)
    return scipy.ndimage.gaussian_filter1d(heights, degrees / _STEP, mode="wrap")


def _classic_peaks(heights: Floats, threshold: float, count: int | None) -> Peaks:
    before, after = np.roll(heights, 1), np.roll(heights, -1)
    tops = np.flatnonzero((heights > before) & (heights >= after))
    kept, doubtful = peaks_above(heights[tops], threshold, count)
    angles = [ANGLES[i] + _STEP * vertex(before[i], heights[i], after[i]) for i in tops[kept]]
    return Peaks(tuple(Position(wrap_angle(float(angle))) for angle in angles), doubtful)


def flanks(votes: Votes, centre: Position) -> tuple[Position, Position]:
    """Directions to the left and to the right of a lone peak, for what is spread around it."""
    angles = np.degrees(np.arccos(np.clip(votes.direction[0], -1, 1))) / 2
    low, high = np.quantile(angles, [0.05, 0.95], weights=votes.weight, method="inverted_cdf")
    left, right = min(float(low), centre.angle - 10), max(float(high), centre.angle + 10)
    return Position(round(max(left, 0.0), 1)), Position(round(min(right, 90.0), 1))
