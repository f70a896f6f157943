"""One talker, or one candidate for a talker: where they are, and how much has been heard of them.

Places are complex numbers, and distances are the sizes of a `Scale`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from sepstudio.families.spatial.live.tracker_motion import Motion, merged
from sepstudio.families.spatial.live.tracker_scale import Scale

# The figures are tuned in benchmarks/talkers.py.
_STARTS_A_SECOND = 0.02
_WALKERS_STARTS_A_SECOND = 0.3
_WALKING_PROBABILITY = 0.7
# A walker who is not heard for this long could be anywhere, and must be found anew.
_LOST_SECONDS = 1.0
# The belief spreads for no longer than this, or a silent talker would claim every newcomer.
_LONGEST_STRIDE_SECONDS = 0.8
_COASTING_SECONDS = 0.25
_RESTED_SECONDS = 1.0
_JUST_WALKED_SECONDS = 2.0
# Someone who has always stood is not believed to walk until they are this far away.
_SET_OFF_DISTANCE = 0.7
_WALKED_DISTANCE = 1.5
# The place is a mean over this much weight of arrivals.
_STANDING_WEIGHT = 20.0
_WALKING_WEIGHT = 2.0
# A place at which this much was heard is remembered as the talker's seat.
_SEATED_WEIGHT = 6.0
_SILENT_WEIGHT = 0.1
# A seated talker believes a sighting fully once it and their recent ones weigh this much.
_TRUSTED_WEIGHT = 2.2
# That mean may lie this far behind the filter, which follows every sway.
_SLACK_DISTANCE = 0.45
# A sighting that is this far from the belief has a quarter of the say in the mean.
_NEAR_DISTANCE = 0.35
_LEAST_SHOWN_DISTANCE = 0.04


class Sighting(NamedTuple):
    """A sighting is an arrival as the tracks take it."""

    seconds: float
    place: complex
    weight: float


class Claim(NamedTuple):
    """A claim is what a track would believe without a sighting, and with it."""

    without: Motion
    given: Motion
    density: float
    """How likely the track makes that sighting, for each `Ruler.travel` of the line."""


class Track:
    """A track is a talker, or a candidate for one."""

    def __init__(self, key: int, first: Sighting, scale: Scale) -> None:
        self.key = key
        self.place = first.place
        self.seat: complex | None = None
        """Where the talker stood and spoke before they first walked."""
        self.is_clear = False
        self.has_walked = False
        self.heard = first.seconds
        self.born = first.seconds
        """When the evidence last began to gather."""
        self.evidence = 0.0
        self.weight = 0.0
        """The weight of their sightings in about the last quarter of a minute."""
        self.lately = 0.0
        """That in about the last half second."""
        self._motion = Motion.first_heard(scale.along(first.place), scale.ruler)
        self._believed = first.seconds
        self._walked = -math.inf
        self._averaged = first.weight
        self._start = first.place
        self._shown = first.place

    @property
    def walking_probability(self) -> float:
        """The probability that the talker walked when they were last heard."""
        return self._motion.walking.probability

    @property
    def speed(self) -> float:
        """How far they go along the line in a second, or 0 unless they probably walk."""
        is_walking = self.walking_probability > _WALKING_PROBABILITY
        return self._motion.walking.speed if is_walking else 0.0

    @property
    def was_walking(self) -> bool:
        """Whether they walked just before they were last heard, and so may be elsewhere now."""
        just_now = self.heard - self._walked < _JUST_WALKED_SECONDS
        return just_now and (self.has_walked or self.speed != 0)

    def is_lost(self, seconds: float) -> bool:
        """Whether they were on the move, and have not been heard for too long."""
        return self.speed != 0 and seconds - self.heard > _LOST_SECONDS

    def claim(self, sighting: Sighting, scale: Scale) -> Claim | None:
        """What follows if the sighting is this talker's, or None if it cannot be."""
        if self.is_lost(sighting.seconds):
            if self.was_walking:
                return None
            self.restart(scale)
        if self.seat is not None and not self.has_walked and self.lately < _SILENT_WEIGHT:
            # Whatever chance has taught the filter in a silence is forgotten.
            self._motion = Motion.standing_at(scale.along(self.place), scale.ruler)
        gap = min(max(sighting.seconds - self._believed, 0), _LONGEST_STRIDE_SECONDS)
        step, ruler = sighting.place - self.place, scale.ruler
        if abs(scale.along(step)) > 5 * ruler.stray + 1.5 * ruler.travel * gap:
            return None
        starts = _WALKERS_STARTS_A_SECOND if self.has_walked else _STARTS_A_SECOND
        without = self._motion.later(gap, starts, ruler)
        given = without.given(scale.along(sighting.place), ruler)
        density = given.probability * ruler.travel * math.exp(-2 * scale.across(step) ** 2)
        return Claim(without, given, density) if density > 1e-9 else None

    def take(self, sighting: Sighting, claim: Claim, share: float, scale: Scale) -> None:
        """Learn from a sighting that is this talker's with the probability `share`."""
        # Chance makes faint sightings, which must not lead a silent talker away from their seat.
        seat = None if self.has_walked else self.seat
        loudness = (sighting.weight + self.lately) / _TRUSTED_WEIGHT
        trust = 1 if seat is None else min(loudness, 1) ** 2
        self._motion = claim.without.towards(claim.given, share * trust)
        self._believed = max(sighting.seconds, self._believed)
        if share > 0.5:
            self.heard = self._believed
        believed = merged(self._motion).place
        if self.speed and (seat is None or scale.beside(seat, believed) > _SET_OFF_DISTANCE):
            self._walked = self._believed
        walks = self._believed - self._walked < _RESTED_SECONDS
        if not walks:
            believed = self._motion.standing.place

        miss = scale.beside(sighting.place, believed)
        pull = sighting.weight * share / (1 + (miss / _NEAR_DISTANCE) ** 2) ** 2
        self._averaged = min(self._averaged + pull, _WALKING_WEIGHT if walks else _STANDING_WEIGHT)
        self.place += pull / self._averaged * (sighting.place - self.place)
        behind = (believed - scale.along(self.place)) * scale.direction
        slack = 0 if walks else _SLACK_DISTANCE
        if scale.size(behind) > slack:
            self.place += behind * (1 - slack / scale.size(behind))

        if scale.beside(self._start, scale.along(self.place)) > _WALKED_DISTANCE:
            self.has_walked = True
        is_settled = self._averaged > _SEATED_WEIGHT and miss < _NEAR_DISTANCE and trust == 1
        if is_settled and not walks and (self.seat is None or not self.has_walked):
            self.seat = self.place

    def restart(self, scale: Scale) -> None:
        """Forget how the talker moved, and keep where they are."""
        self._motion = Motion.first_heard(scale.along(self.place), scale.ruler)

    def become(self, candidate: Track, has_walked: bool) -> None:
        """Carry on from where a candidate is, who has turned out to be this talker."""
        self.place = self._start = candidate.place
        self.heard = candidate.heard
        self.lately = candidate.lately
        self.has_walked = has_walked
        self._motion = candidate._motion
        self._believed = candidate._believed
        self._averaged = candidate._averaged
        self._walked = candidate.heard if has_walked else -math.inf

    def shown_at(self, seconds: float, scale: Scale) -> complex:
        """The place to show now. It looks ahead for a walker, and ignores the smallest changes."""
        place = self.place
        if self._walked == self._believed:
            place += self.speed * min(seconds - self._believed, _COASTING_SECONDS) * scale.direction
        if scale.size(place - self._shown) > _LEAST_SHOWN_DISTANCE:
            self._shown = place
        return self._shown
