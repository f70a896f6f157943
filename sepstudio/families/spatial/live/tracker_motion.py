"""Where one talker is along a line, whether they stand or walk.

This is an interacting multiple model filter: two Kalman filters, one for standing and one for
walking, each with a probability. The line is the delay, or the pan if the mixture is panned.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

# The figures are tuned in benchmarks/talkers.py. Lengths are in a `Ruler`'s travels.
_STOPS_A_SECOND = 0.3
_WALKING_AT_FIRST = 0.15
_USUAL_SPEED = 0.5
_STARTING_SPEED = 0.3
# How far a speed and a standing place wander in a second.
_SWERVE = 0.3
_SWAY = 0.01
# This share of a talker's arrivals is pulled aside by echoes and other voices.
_STRAY_SHARE = 0.25


class Ruler(NamedTuple):
    """A ruler holds the lengths that matter on the line, in the line's unit."""

    travel: float
    """From the middle to either end. It is also about what a brisk walk covers in a second."""
    scatter: float
    """The standard deviation of good arrivals."""
    stray: float
    """That of the others."""


class Guess(NamedTuple):
    """A guess is a Gaussian belief about a place and a speed, with its probability."""

    probability: float
    place: float
    speed: float
    place_variance: float
    covariance: float
    speed_variance: float

    def later(self, seconds: float, swerve: float) -> Guess:
        """The belief after walking on, while the speed's variance grows by `swerve` a second."""
        share, place, speed, places, both, speeds = self
        places += seconds * (2 * both + seconds * (speeds + seconds * swerve / 3))
        both += seconds * (speeds + seconds * swerve / 2)
        return Guess(share, place + seconds * speed, speed, places, both, speeds + seconds * swerve)

    def given(self, heard: float, variance: float, prior: float) -> Guess:
        """The Kalman update. The probability is multiplied by `prior` and the arrival's density."""
        share, place, speed, places, both, speeds = self
        miss, total = heard - place, places + variance
        density = math.exp(-miss * miss / (2 * total)) / math.sqrt(2 * math.pi * total)
        return Guess(
            share * prior * density,
            place + miss * places / total,
            speed + miss * both / total,
            places * variance / total,
            both * variance / total,
            speeds - both * both / total,
        )

    def times(self, factor: float) -> Guess:
        """The same belief, with its probability multiplied."""
        return Guess(self.probability * factor, *self[1:])


def merged(guesses: Sequence[Guess]) -> Guess:
    """One Gaussian with the probability, the means and the variances of several."""
    total = sum(each.probability for each in guesses)
    if total < 1e-200:
        return guesses[0]
    place = sum(each.probability * each.place for each in guesses) / total
    speed = sum(each.probability * each.speed for each in guesses) / total
    places = both = speeds = 0.0
    for each in guesses:
        share, aside, faster = each.probability / total, each.place - place, each.speed - speed
        places += share * (each.place_variance + aside * aside)
        both += share * (each.covariance + aside * faster)
        speeds += share * (each.speed_variance + faster * faster)
    return Guess(total, place, speed, places, both, speeds)


class Motion(NamedTuple):
    """A motion is what is believed of one talker at one moment."""

    standing: Guess
    walking: Guess

    @classmethod
    def first_heard(cls, place: float, ruler: Ruler) -> Motion:
        """The belief after one arrival."""
        variance, speeds = 2 * ruler.scatter**2, (_USUAL_SPEED * ruler.travel) ** 2
        return cls(
            Guess(1 - _WALKING_AT_FIRST, place, 0, variance, 0, 0),
            Guess(_WALKING_AT_FIRST, place, 0, variance, 0, speeds),
        )

    @classmethod
    def standing_at(cls, place: float, ruler: Ruler) -> Motion:
        """The belief that someone surely stands at a place."""
        standing = Guess(1, place, 0, ruler.scatter**2, 0, 0)
        return cls(standing, standing.times(0))

    @property
    def probability(self) -> float:
        """The sum for standing and walking. After `given`, it is the density of that arrival."""
        return self.standing.probability + self.walking.probability

    def later(self, seconds: float, starts_a_second: float, ruler: Ruler) -> Motion:
        """The belief after some time, in which the talker may have set off or stopped."""
        standing, walking = self
        starts = -math.expm1(-starts_a_second * seconds)
        stops = -math.expm1(-_STOPS_A_SECOND * seconds)
        swerve = (_SWERVE * ruler.travel) ** 2
        swayed = standing.place_variance + seconds * (_SWAY * ruler.travel) ** 2
        stayed = standing._replace(place_variance=swayed).times(1 - starts)
        stopped = walking.later(seconds / 2, swerve).times(stops)
        stopped = stopped._replace(speed=0, covariance=0, speed_variance=0)
        started = standing._replace(speed_variance=(_STARTING_SPEED * ruler.travel) ** 2)
        walked = merged([walking.times(1 - stops), started.times(starts)])
        return Motion(merged([stayed, stopped]), walked.later(seconds, swerve))

    def given(self, heard: float, ruler: Ruler) -> Motion:
        """The belief if an arrival at `heard` is this talker's."""
        kinds = ((ruler.scatter**2, 1 - _STRAY_SHARE), (ruler.stray**2, _STRAY_SHARE))
        return Motion(*(merged([guess.given(heard, *kind) for kind in kinds]) for guess in self))

    def towards(self, other: Motion, share: float) -> Motion:
        """The belief if `other` holds with the probability `share`, and else this one."""
        factor = share / other.probability
        pairs = zip(self, other, strict=True)
        return Motion(*(merged([old.times(1 - share), new.times(factor)]) for old, new in pairs))
