"""Places, the distances between them, and straight walks through recent arrivals.

A place is a complex number: the delay in milliseconds, plus `1j` times the pan in degrees. A speed
is the change of a place in a second.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sepstudio.families.spatial.live.arrivals import Acoustics

# One metre, in milliseconds. Beyond it the estimate of the spacing is a guess.
_LONGEST_TRAVEL = 3.0
# As a share of the travel time: people do not stand nearer each other than this.
_ELBOW_ROOM = 0.2
_LEAST_MILLISECONDS = 0.035
_MOST_MILLISECONDS = 0.35
_MOST_DRY_MILLISECONDS = 0.12
_PANNED_DEGREES = 5.0
_DRY_DEGREES = 15.0
_ROOM_DEGREES = 35.0
# In a panned mixture, the degrees a second that stand for a brisk walk.
_BRISK_DEGREES = 30.0
# The speeds that are tried, as shares of a brisk walk. The first is standing still.
_SPEEDS = np.concatenate([[0], np.geomspace(0.1, 1.6, 24), -np.geomspace(0.1, 1.6, 24)])
# An arrival's say in a walk falls by a factor of e in this time.
_WALK_SECONDS = 0.8
_FOLLOWING_SECONDS = 0.3
# The say of the earlier speed, as a weight times a square of seconds.
_STEADINESS = 0.01


@dataclass(eq=False)
class Sighting:
    """A sighting is an arrival as the tracker keeps it."""

    seconds: float
    place: complex
    weight: float
    key: int = 0
    """The track that it was given to."""


class Scale(NamedTuple):
    """A scale says which places count as one, and how fast a place can change."""

    milliseconds: float
    degrees: float
    brisk: complex
    """The speed of 1 m/s, at 1 m from the microphones."""

    @classmethod
    def of(cls, acoustics: Acoustics, longest_delay: float) -> Scale:
        """The scale where talkers have been heard at delays of up to `longest_delay` ms."""
        travel = max(min(acoustics.travel, _LONGEST_TRAVEL), longest_delay)
        most = _MOST_DRY_MILLISECONDS if acoustics.is_dry else _MOST_MILLISECONDS
        milliseconds = min(max(_ELBOW_ROOM * travel, _LEAST_MILLISECONDS), most)
        if acoustics.is_panned:
            return cls(milliseconds, _PANNED_DEGREES, 1j * _BRISK_DEGREES)
        by_pan = acoustics.is_dry or _ELBOW_ROOM * travel < _LEAST_MILLISECONDS / 2
        return cls(milliseconds, _DRY_DEGREES if by_pan else _ROOM_DEGREES, max(travel, 0.1))

    def size(self, step: complex) -> float:
        """The length of a step between places. Two talkers are at least 1 apart."""
        return abs(complex(step.real / self.milliseconds, step.imag / self.degrees))

    def sizes(self, steps: np.ndarray) -> np.ndarray:
        """The `size` of each of many steps."""
        return np.hypot(steps.real / self.milliseconds, steps.imag / self.degrees)

    def along(self, step: complex) -> float:
        """How far a step goes in the direction of walking, in seconds of a brisk walk."""
        return (step / self.brisk).real


class Walk(NamedTuple):
    """A walk is a straight line through sightings."""

    speed: complex
    sightings: list[Sighting]
    """Those that lie on it, the oldest first."""
    gain: float
    """By how much more weight lies on it than on any place that stands still."""


def best_walk(newest: Sighting, recent: Sequence[Sighting], scale: Scale) -> Walk:
    """The line through the newest of the recent sightings on which most of them lie."""
    ages, places, weights = _columns(recent, newest.seconds)
    weights = weights * np.exp(-ages / _WALK_SECONDS)
    speeds = _SPEEDS[:, None] * scale.brisk
    misses = scale.sizes(places - newest.place + speeds * ages)
    on_line = np.exp(-np.square(misses / (0.3 + 0.15 * ages)))
    support = on_line @ weights
    best = int(support.argmax())
    # Two who stand and talk in turn also lie on a line, but most of it is at one of their places.
    chosen = np.flatnonzero(on_line[best] > 0.3)
    together = np.exp(-np.square(scale.sizes(places[chosen, None] - places) / 0.45))
    gain = support[best] - (together @ weights).max()
    return Walk(complex(speeds[best, 0]), [recent[index] for index in chosen], float(gain))


def followed(
    own: Sequence[Sighting], place: complex, speed: complex, scale: Scale
) -> tuple[complex, complex]:
    """A walker's place and speed at the last of their sightings, given a guess at both.

    It fits a line by least squares, in which older and outlying sightings weigh less.
    """
    ages, places, weights = _columns(own, own[-1].seconds)
    misses = scale.sizes(places - place + speed * ages)
    weights = weights * np.exp(-ages / _FOLLOWING_SECONDS) / (1 + misses**2)
    mean_age, mean = weights @ ages / weights.sum(), weights @ places / weights.sum()
    leverage = weights * (mean_age - ages)
    speed = (leverage @ places + _STEADINESS * speed) / (leverage @ (mean_age - ages) + _STEADINESS)
    speed = min(max(scale.along(speed), _SPEEDS.min()), _SPEEDS.max()) * scale.brisk
    return complex(mean + speed * mean_age), complex(speed)


def _columns(
    sightings: Sequence[Sighting], now: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sightings' ages in seconds, their places and their weights."""
    ages = np.array([now - each.seconds for each in sightings])
    places = np.array([each.place for each in sightings])
    return ages, places, np.array([each.weight for each in sightings])
