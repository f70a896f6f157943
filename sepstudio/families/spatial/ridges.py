"""Following a ridge through the histogram of pan against time, and making a path of it."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.viterbi import smoothest_path
from sepstudio.families.spatial.evidence import Votes
from sepstudio.features.position import MOST_POINTS, Path, Source, wrap_angle

STEP = 0.05
"""Seconds from one column of the histogram to the next."""
_DEGREES = np.arange(-45, 135)
# Time in which nothing votes is cut down to twice this many steps.
_AROUND = 20
# A ridge moves no faster than this.
_MOST_DEGREES_PER_STEP = 10
# A time step scores up to 1, and each degree moved in it costs this.
_TRAVEL_COST = 0.02
# The square of the degrees moved in a step costs this as well.
_SPEED_COST = 0.004
# In degrees: the votes that draw a track are those ever nearer to it.
_RADII = (3.0, 2.0, 1.5, 1.0, 1.0)
# What a bend of one degree for each step costs, beside a usual step's votes.
_STIFFNESS = 10.0
# A path keeps the points without which it would be this many degrees off, where there is sound.
_TOLERANCE = 0.9


class Ridges:
    """The votes for sources of one delay, by pan and time."""

    def __init__(self, votes: Votes, delay: float = 0.0) -> None:
        real, imaginary = votes.aligned(delay)
        self.angle = (np.degrees(np.arctan2(real, votes.direction[0])) / 2 + 45) % 180 - 45
        self.weight = votes.weight / (1 + (np.degrees(imaginary) / 2) ** 2)
        step = np.rint(votes.seconds / STEP).astype(np.intp)
        heard = np.bincount(step, minlength=3) > 0
        kept = scipy.ndimage.maximum_filter1d(heard, 2 * _AROUND + 1)
        self.seconds = np.flatnonzero(kept) * STEP
        self._place = np.interp(votes.seconds, self.seconds, np.arange(len(self.seconds)))

    def track(self, through: Source | None = None) -> np.ndarray:
        """The strongest ridge's angle at each of `seconds`, or that of one `through` a source."""
        size = len(self.seconds), len(_DEGREES)
        row, column = np.rint(self._place), np.rint(self.angle - _DEGREES[0]) % size[1]
        heights = np.bincount((row * size[1] + column).astype(int), self.weight, np.prod(size))
        heights = scipy.ndimage.gaussian_filter(heights.reshape(size), (0.6, 1), mode="constant")
        tops = heights.max(axis=1, keepdims=True)
        scores = heights / (tops + tops.mean() + 1e-30)
        if through is not None:
            off = np.abs(_DEGREES - wrap_angle(through.angle))
            anchor = (scores * (off < 3)).sum(axis=1).argmax()
            scores[anchor, off >= 3] = -np.inf
        moves = np.abs(np.arange(-_MOST_DEGREES_PER_STEP, _MOST_DEGREES_PER_STEP + 1))
        return _DEGREES[smoothest_path(scores, _TRAVEL_COST * moves + _SPEED_COST * moves**2)] * 1.0

    def refined(self, track: np.ndarray) -> np.ndarray:
        """The smoothing spline through the votes near a track."""
        size = len(track)
        bends = scipy.sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (size - 2, size))
        bands = [np.pad((bends.T @ bends).diagonal(k), (k, 0)) * _STIFFNESS for k in (2, 1, 0)]
        for radius in _RADII:
            pull, miss = self._pull(track, radius)
            held, drawn = self._by_step(pull), self._by_step(pull * miss)
            usual = held.mean() + 1e-30
            # Where nothing votes, a track is held faintly to where it was.
            held, drawn = held / usual + 1e-3, drawn / usual
            track = scipy.linalg.solveh_banded([*bands[:2], bands[2] + held], held * track + drawn)
        return track

    def support(self, track: np.ndarray, radius: float = 1.0) -> np.ndarray:
        """The weight of the votes on a track, at each step."""
        return self._by_step(self._pull(track, radius)[0])

    def path(self, track: np.ndarray) -> Path:
        """A few points that stay close to the track where it is heard."""
        support = scipy.ndimage.gaussian_filter1d(self.support(track), 2)
        trust = support / (support + 0.5 * support.mean() + 1e-30)
        heard = np.flatnonzero(trust > 0.1)
        if len(heard) < 2:
            return ()
        inner = slice(heard[0], heard[-1] + 1)
        seconds, track, trust = self.seconds[inner], track[inner], trust[inner] + 1e-3
        corners = seconds[_corners(seconds, track, trust)]
        angles = _closest_polyline(seconds, track, trust, corners)
        return tuple(zip(corners.round(2).tolist(), angles.round(1).tolist(), strict=True))

    def _pull(self, track: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
        miss = self.angle - np.interp(self._place, np.arange(len(track)), track)
        return self.weight * np.exp(-((miss / radius) ** 2)), miss

    def _by_step(self, values: np.ndarray) -> np.ndarray:
        """Each value is shared between the steps to either side of it."""
        before, size = self._place.astype(np.intp), len(self.seconds) + 1
        later = values * (self._place - before)
        return (np.bincount(before, values - later, size) + np.bincount(before + 1, later, size))[
            :-1
        ]


def _corners(seconds: np.ndarray, track: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Douglas and Peucker's simplification, the worst miss first, with misses weighted."""
    corners = np.array([0, len(track) - 1])
    while len(corners) < MOST_POINTS:
        misses = trust * np.abs(track - np.interp(seconds, seconds[corners], track[corners]))
        if misses.max() < _TOLERANCE:
            break
        corners = np.union1d(corners, misses.argmax())
    return corners


def _closest_polyline(
    seconds: np.ndarray, track: np.ndarray, trust: np.ndarray, corners: np.ndarray
) -> np.ndarray:
    """The angles at the corners' times, by weighted least squares."""
    place, size = np.interp(seconds, corners, np.arange(len(corners))), len(corners)
    before = np.minimum(place.astype(np.intp), size - 2)
    late = place - before

    def summed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.bincount(before, trust * first, size) + np.bincount(
            before + 1, trust * second, size
        )

    normal = [summed(0 * late, late * (1 - late)), summed((1 - late) ** 2, late**2)]
    return scipy.linalg.solveh_banded(normal, summed((1 - late) * track, late * track))
