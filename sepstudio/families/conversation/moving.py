"""Joining the places of someone who moves, so that they count as one person.

Two people answer each other from places that stay apart. Someone who walks passes from a place to
a near one, in the same voice. Someone who changes seats leaves a place for good. A *visit* is a
stretch of speech from one place, and a *handover* is the change from one visit to the next.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.spatial_signatures import APART, Arrivals

# The signatures on both sides of a handover are compared over a second each.
_EDGE_STEPS = 16
# A shorter stay at a place is no visit.
_MIN_VISIT_STEPS = 8
# A change of seats needs a pause longer than this.
_CHANGE_OF_SEAT_PAUSE_STEPS = 16
# It also needs more speech than this at each seat, so that the voices can be compared.
_SEAT_SPEECH_STEPS = 48
# Nobody is taken to change between two seats more often than this.
_MAX_CHANGES_OF_SEAT = 3


class _Comparison(NamedTuple):
    """What the speech from two groups of places says about who spoke it."""

    same_person: bool
    may_be_same_person: bool
    jump: float
    """The median distance between the spatial signatures before and after a handover."""


def join_places(
    steps_at_places: np.ndarray, arrivals: Arrivals, voices: SpeakerClustering
) -> tuple[np.ndarray, bool]:
    """Return a person's index for each place, and whether two more may be one who changed seats.

    `steps_at_places` (places, steps with arrivals) is true at the place that each step is from.
    Of the pairs that are one person, the one with the smallest jump is joined first.
    """
    visits = scipy.ndimage.binary_opening(
        scipy.ndimage.median_filter(steps_at_places, (1, 5)), np.ones((1, _MIN_VISIT_STEPS))
    )
    labels = np.arange(len(steps_at_places))
    while True:
        steps = {person: visits[labels == person].any(axis=0) for person in np.unique(labels)}
        movers = np.flatnonzero(np.bincount(labels) > 1)
        comparisons = {
            (one, other): _compare(
                steps[one], steps[other], arrivals, voices, one in movers or other in movers
            )
            for one, other in itertools.combinations(steps, 2)
        }
        joinable = [(each.jump, pair) for pair, each in comparisons.items() if each.same_person]
        if not joinable:
            in_doubt = any(each.may_be_same_person for each in comparisons.values())
            return np.unique(labels, return_inverse=True)[1], in_doubt
        _, (first, second) = min(joinable)
        labels[labels == second] = first


def _compare(
    one: np.ndarray,
    other: np.ndarray,
    arrivals: Arrivals,
    voices: SpeakerClustering,
    has_moved_before: bool,
) -> _Comparison:
    """Judge whether two masks of shape (steps with arrivals,) hold the speech of one person."""
    rows = np.flatnonzero(one | other)
    visits = np.split(rows, np.flatnonzero(np.diff(one[rows])) + 1)
    if len(visits) < 2:
        return _Comparison(same_person=True, may_be_same_person=True, jump=0.0)
    handovers = list(itertools.pairwise(visits))
    jump = _median_jump(handovers, arrivals)
    log_odds = voices.log_odds_different(arrivals.steps[one], arrivals.steps[other])

    # The smaller the jump, the less alike the voices need to be.
    walked = (jump < 0.5 and log_odds < 2) or (jump < 0.95 and log_odds < -1)
    if not walked and len(handovers) == 1 and log_odds < 1:
        walked = (
            jump < 1.3 or has_moved_before or log_odds < -3.5 or _glides(*handovers[0], arrivals)
        )

    pauses = [arrivals.steps[after[0]] - arrivals.steps[before[-1]] for before, after in handovers]
    could_change_seats = (
        min(pauses) > _CHANGE_OF_SEAT_PAUSE_STEPS and len(handovers) <= _MAX_CHANGES_OF_SEAT
    )
    # Each return to a seat makes two people likelier.
    changed_seats = (
        could_change_seats
        and log_odds < 1 - 2.5 * len(handovers)
        and min(one.sum(), other.sum()) > _SEAT_SPEECH_STEPS
    )
    return _Comparison(
        same_person=bool(walked or changed_seats),
        may_be_same_person=bool(could_change_seats and log_odds < 2 - len(handovers)),
        jump=jump,
    )


def _median_jump(handovers: list[tuple[np.ndarray, np.ndarray]], arrivals: Arrivals) -> float:
    """Return the median distance between the signatures across up to ten of the handovers."""
    distances = []
    for before, after in handovers[:: 1 + len(handovers) // 10]:
        leaving = arrivals.signature(before[-_EDGE_STEPS:])
        distances.append(leaving.distance(arrivals.signature(after[:_EDGE_STEPS])))
    return float(np.median(distances))


def _glides(before: np.ndarray, after: np.ndarray, arrivals: Arrivals) -> bool:
    """Return whether the signature is already moving before a handover, and still is after it."""
    if min(len(before), len(after)) < _EDGE_STEPS:
        return False
    quarters = np.split(np.concatenate([before[-_EDGE_STEPS:], after[:_EDGE_STEPS]]), 4)
    signatures = [arrivals.signature(quarter) for quarter in quarters]
    drift_before, jump, drift_after = (
        earlier.distance(later) for earlier, later in itertools.pairwise(signatures)
    )
    return jump < 4 * (drift_before + drift_after) and min(drift_before, drift_after) > APART / 2
