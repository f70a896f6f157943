"""Joining the places of someone who moves."""

from __future__ import annotations

import itertools

import numpy as np
import scipy

from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.spatial_signatures import APART, Arrivals

_EDGE_STEPS, _SETTLED_STEPS, _LONG_STEPS = 16, 8, 48
_MOST_MOVES = 3


def people_at(
    nearest: np.ndarray, arrivals: Arrivals, voices: SpeakerClustering
) -> tuple[np.ndarray, bool]:
    """A person's index for each place, and whether two more might be one who changed seats.

    `nearest` (places, steps) says where each of the arrivals' steps is from.
    """
    settled = scipy.ndimage.binary_opening(
        scipy.ndimage.median_filter(nearest, (1, 5)), np.ones((1, _SETTLED_STEPS))
    )
    owners = np.arange(len(nearest))
    while True:
        steps = {owner: settled[owners == owner].any(axis=0) for owner in np.unique(owners)}
        walking = np.flatnonzero(np.bincount(owners) > 1)
        pairs = {
            (a, b): _relation(steps[a], steps[b], arrivals, voices, a in walking or b in walking)
            for a, b in itertools.combinations(steps, 2)
        }
        linked = [(jump, pair) for pair, (same, _, jump) in pairs.items() if same]
        if not linked:
            unsure = any(perhaps for _, perhaps, _ in pairs.values())
            return np.unique(owners, return_inverse=True)[1], unsure
        first, second = min(linked)[1]
        owners[owners == second] = first


def _relation(
    one: np.ndarray, other: np.ndarray, arrivals: Arrivals, voices: SpeakerClustering, walking: bool
) -> tuple[bool, bool, float]:
    """Whether they are one person, whether they may be, and how far the sound jumps between them.

    Two people answer each other from places that stay apart. One who walks passes from a place to
    a near one, in the same voice. One who changes seats leaves a place for good.
    """
    rows = np.flatnonzero(one | other)
    visits = np.split(rows, np.flatnonzero(np.diff(one[rows])) + 1)
    if len(visits) < 2:
        return True, True, 0.0
    handovers = list(itertools.pairwise(visits))
    edges = (
        (arrivals.signature(a[-_EDGE_STEPS:]), arrivals.signature(b[:_EDGE_STEPS]))
        for a, b in handovers[:: 1 + len(handovers) // 10]
    )
    jump = float(np.median([a.distance(b) for a, b in edges]))
    odds, once = voices.apart(arrivals.steps[one], arrivals.steps[other]), len(handovers) == 1
    pauses = [arrivals.steps[after[0]] - arrivals.steps[before[-1]] for before, after in handovers]
    walked = (jump < 0.5 and odds < 2) or (jump < 0.95 and odds < -1)
    walked |= (
        once
        and odds < 1
        and (jump < 1.3 or walking or odds < -3.5 or _glides(*handovers[0], arrivals))
    )
    left = min(pauses) > _EDGE_STEPS and len(handovers) <= _MOST_MOVES
    # Each return to a seat makes two people likelier.
    moved = left and odds < 1 - 2.5 * len(handovers) and min(one.sum(), other.sum()) > _LONG_STEPS
    return bool(walked or moved), bool(left and odds < 2 - len(handovers)), jump


def _glides(before: np.ndarray, after: np.ndarray, arrivals: Arrivals) -> bool:
    """Whether the sound is already on its way before the change of place, and still is after."""
    if min(len(before), len(after)) < _EDGE_STEPS:
        return False
    pieces = np.split(np.concatenate([before[-_EDGE_STEPS:], after[:_EDGE_STEPS]]), 4)
    first, across, last = (
        a.distance(b) for a, b in itertools.pairwise(map(arrivals.signature, pieces))
    )
    return across < 4 * (first + last) and min(first, last) > APART / 2
