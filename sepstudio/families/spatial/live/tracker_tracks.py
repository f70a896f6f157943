"""One talker, or one candidate for a talker, and the distances between talkers.

A place is a complex number: the delay in milliseconds, plus `1j` times the pan in degrees.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from sepstudio.families.spatial.live.arrivals import Acoustics
from sepstudio.families.spatial.live.tracker_motion import Motion, Ruler, merged

# The figures are tuned in benchmarks/talkers.py.
# In milliseconds: 5 cm and 1 m. Beyond these the estimate of the spacing is not believed.
_SHORTEST_TRAVEL = 0.15
_LONGEST_TRAVEL = 3.0
# As a share of the travel time: people do not stand nearer each other than this.
_ELBOW_ROOM = 0.2
_LEAST_MILLISECONDS = 0.04
_MOST_MILLISECONDS = 0.35
_MOST_DRY_MILLISECONDS = 0.12
_COINCIDENT_TRAVEL = 0.08
_PANNED_DEGREES = 5.0
_DRY_DEGREES = 15.0
_ROOM_DEGREES = 35.0
_PANNED_RULER = Ruler(35.0, 0.7, 2.0)
_LEAST_SCATTER = 0.008
_SCATTER_SHARE = 0.012
_STRAY = 0.5
_STARTS_A_SECOND = 0.02
_WALKERS_STARTS_A_SECOND = 0.3
_LOST_SECONDS = 1.2
_COASTING_SECONDS = 0.3
_WALKS = 0.7
_SETTLED_WEIGHT = 20.0
_WALKING_WEIGHT = 2.0
_SHIFT = 0.12
_STEADY = 0.03
_SET_OFF = 0.6
_RESTED_SECONDS = 1.0
_SEATED_WEIGHT = 4.0
_WALKED = 1.5


class Scale(NamedTuple):
    """A scale says which places count as one, and along which line talkers walk."""

    milliseconds: float
    degrees: float
    direction: complex
    """1 if talkers walk along the delay, and `1j` if along the pan."""
    ruler: Ruler

    @classmethod
    def of(cls, acoustics: Acoustics, longest_delay: float) -> Scale:
        """The scale where talkers have been heard at delays of up to `longest_delay` ms."""
        travel = max(min(acoustics.travel, _LONGEST_TRAVEL), longest_delay)
        most = _MOST_DRY_MILLISECONDS if acoustics.is_dry else _MOST_MILLISECONDS
        apart = min(max(_ELBOW_ROOM * travel, _LEAST_MILLISECONDS), most)
        if acoustics.is_panned:
            return cls(apart, _PANNED_DEGREES, 1j, _PANNED_RULER)
        by_pan = acoustics.is_dry or travel < _COINCIDENT_TRAVEL
        scatter = _LEAST_SCATTER + _SCATTER_SHARE * travel
        ruler = Ruler(max(travel, _SHORTEST_TRAVEL), scatter, _STRAY * apart)
        return cls(apart, _DRY_DEGREES if by_pan else _ROOM_DEGREES, 1, ruler)

    def size(self, step: complex) -> float:
        """The length of a step between places. Two talkers are at least 1 apart."""
        return math.hypot(step.real / self.milliseconds, step.imag / self.degrees)

    def along(self, place: complex) -> float:
        """Where a place is on the line of walking."""
        return (place / self.direction).real

    def across(self, step: complex) -> float:
        """The size of the part of a step that is not along the line of walking."""
        return self.size(step - self.along(step) * self.direction)


class Claim(NamedTuple):
    """A claim is what a track would believe without an arrival, and with it."""

    without: Motion
    given: Motion
    density: float
    """How likely the track makes that arrival."""


class Track:
    """A talker, or a candidate for one."""

    def __init__(self, key: int, place: complex, seconds: float, scale: Scale) -> None:
        self.key = key
        self.place = self.first_place = self._shown = place
        self.born = self.heard = self._believed_at = seconds
        self.motion = Motion.first_heard(scale.along(place), scale.ruler)
        self.weight = 0.0
        self.lately = 0.0
        self.evidence = 0.0
        self.is_clear = False
        self.has_walked = False
        self.walked = -math.inf
        self.settled = 0.0
        self.home = place
        self.seat: complex | None = None

    @property
    def speed(self) -> float:
        walking = self.motion.walking
        return walking.speed if walking.probability > _WALKS else 0.0

    def claim(self, place: complex, seconds: float, scale: Scale) -> Claim | None:
        gap = max(seconds - self._believed_at, 0)
        if self.speed and seconds - self.heard > _LOST_SECONDS:
            return None
        gap = min(gap, _LOST_SECONDS)
        step, ruler = place - self.place, scale.ruler
        if abs(scale.along(step)) > 5 * ruler.stray + 1.5 * ruler.travel * gap:
            return None
        starts = _WALKERS_STARTS_A_SECOND if self.has_walked else _STARTS_A_SECOND
        without = self.motion.later(gap, starts, ruler)
        given = without.given(scale.along(place), ruler)
        density = given.probability * ruler.travel * math.exp(-2 * scale.across(step) ** 2)
        return Claim(without, given, density) if density > 1e-9 else None

    def take(
        self,
        claim: Claim,
        share: float,
        place: complex,
        weight: float,
        seconds: float,
        scale: Scale,
    ) -> None:
        self.motion = claim.without.towards(claim.given, share)
        self._believed_at = max(seconds, self._believed_at)
        if share > 0.5:
            self.heard = self._believed_at
        believed = merged(self.motion).place
        aside = scale.size((believed - scale.along(self.place)) * scale.direction)
        if self.speed and (aside > _SET_OFF or self.has_walked or not self.is_clear):
            self.walked = seconds
        walks = seconds - self.walked < _RESTED_SECONDS
        if not walks:
            believed = self.motion.standing.place
        pull = (
            weight
            * share
            / (1 + (abs(scale.along(place) - believed) / scale.ruler.scatter) ** 2 / 4)
        )
        self.settled = min(self.settled + pull, _WALKING_WEIGHT if walks else _SETTLED_WEIGHT)
        self.place += pull / self.settled * (place - self.place)
        shift = (believed - scale.along(self.place)) * scale.direction
        slack = 0 if walks else _SHIFT
        if scale.size(shift) > slack:
            self.place += shift * (1 - slack / scale.size(shift))
        if scale.size(self.place - self.home) > _WALKED:
            self.has_walked, self.home, self.walked = True, self.place, seconds
        if self.seat is None or not walks and not self.has_walked:
            self.seat = self.place if self.settled > _SEATED_WEIGHT else self.seat

    def shown_at(self, seconds: float, scale: Scale) -> complex:
        coasted = min(seconds - self._believed_at, _COASTING_SECONDS)
        speed = self.speed if self.walked == self._believed_at else 0
        place = self.place + speed * coasted * scale.direction
        if scale.size(place - self._shown) > _STEADY:
            self._shown = place
        return self._shown

    def become(self, other: Track) -> None:
        self.place, self.motion, self.settled = other.place, other.motion, other.settled
        self.heard, self._believed_at = other.heard, other._believed_at
        self.lately, self.has_walked = other.lately, True
        self.walked, self.home = other.heard, other.place
