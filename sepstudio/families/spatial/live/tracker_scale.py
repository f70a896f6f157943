"""Distances between the places of talkers, which depend on the microphones and the room.

A place is a complex number: the delay in milliseconds, plus `1j` times the pan in degrees.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from sepstudio.families.spatial.live.arrivals import Acoustics
from sepstudio.families.spatial.live.tracker_motion import Ruler

# Travel times in milliseconds. Under the first, the microphones are nearly at one point.
_COINCIDENT_TRAVEL = 0.08
_SHORTEST_TRAVEL = 0.15
# This is one metre, beyond which the estimate of the spacing is a guess.
_LONGEST_TRAVEL = 3.0
# As a share of the travel time: people do not stand nearer each other than this, about 12 degrees.
_ELBOW_ROOM = 0.2
_LEAST_APART_MILLISECONDS = 0.04
_MOST_APART_MILLISECONDS = 0.35
_MOST_APART_DRY_MILLISECONDS = 0.12
_APART_PANNED_DEGREES = 5.0
_APART_DRY_DEGREES = 15.0
_APART_ROOM_DEGREES = 35.0
_PANNED_RULER = Ruler(travel=35.0, scatter=0.7, stray=2.0)
_LEAST_SCATTER_MILLISECONDS = 0.005
_SCATTER_SHARE_OF_TRAVEL = 0.019


class Scale(NamedTuple):
    """A scale says which places count as one, and along which line talkers walk."""

    milliseconds: float
    """Delays this far apart are two talkers'."""
    degrees: float
    """So are pans this far apart."""
    direction: complex
    """1 if talkers walk along the delay, and `1j` if along the pan."""
    ruler: Ruler

    @classmethod
    def of(cls, acoustics: Acoustics, longest_delay: float) -> Scale:
        """The scale where talkers have been heard at delays of up to `longest_delay` ms."""
        travel = max(min(acoustics.travel, _LONGEST_TRAVEL), longest_delay)
        most = _MOST_APART_DRY_MILLISECONDS if acoustics.is_dry else _MOST_APART_MILLISECONDS
        apart = min(max(_ELBOW_ROOM * travel, _LEAST_APART_MILLISECONDS), most)
        if acoustics.is_panned:
            return cls(apart, _APART_PANNED_DEGREES, 1j, _PANNED_RULER)
        by_pan = acoustics.is_dry or travel < _COINCIDENT_TRAVEL
        scatter = _LEAST_SCATTER_MILLISECONDS + _SCATTER_SHARE_OF_TRAVEL * travel
        ruler = Ruler(max(travel, _SHORTEST_TRAVEL), scatter, stray=apart / 2)
        return cls(apart, _APART_DRY_DEGREES if by_pan else _APART_ROOM_DEGREES, 1, ruler)

    def size(self, step: complex) -> float:
        """The length of a step between places. Two talkers are at least 1 apart."""
        return math.hypot(step.real / self.milliseconds, step.imag / self.degrees)

    def along(self, place: complex) -> float:
        """Where a place is on the line of walking, in milliseconds or in degrees."""
        return (place / self.direction).real

    def beside(self, place: complex, point: float) -> float:
        """The size of the step along the line of walking, from a place to a point on that line."""
        return self.size((point - self.along(place)) * self.direction)

    def across(self, step: complex) -> float:
        """The size of the part of a step that is not along the line of walking."""
        return self.size(step - self.along(step) * self.direction)
