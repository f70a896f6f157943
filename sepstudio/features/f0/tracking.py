"""Multi-pitch (f0) tracking: which candidates sound, and whose they are.

A search finds the pitches, first freely and then near the ranges that it came upon. Grouping deals
them to the sources by their timbre.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.arrays import SameArrays
from sepstudio.features.f0.counting import count_pitches, is_pitched
from sepstudio.features.f0.grouping import group
from sepstudio.features.f0.salience import PITCHES, Candidates
from sepstudio.features.f0.search import Prices, search
from sepstudio.features.f0.timbre import describe
from sepstudio.progress import Progress

# The search tries every combination of candidates, which grows too fast for more.
MOST_VOICES = 4
Range = tuple[float, float]
ANY_PITCH: Range = (float(PITCHES[0]), float(round(PITCHES[-1])))

# Tuned on pairs of LibriSpeech readers. `Prices` says what each one discourages.
_TRACKING = Prices(voicing=0.06, switch=0.16, related=0.03, ghost=0.14)
# With one source, what is left out is noise, and no other voice takes the faint candidates.
_ALONE = replace(_TRACKING, voicing=0.09)
# The cost of a pitch that lies one spread from its source's centre.
_STRAYING_COST = 0.007
# The most that straying from that centre costs.
_MOST_STRAYING_COST = 0.15
# In octaves. A voice that happened to be monotonous must still be free to move.
_LEAST_SPREAD = 0.22
_BARRED = 1e3


@dataclass(frozen=True, eq=False)
class Contour(SameArrays):
    """One source's pitch track."""

    hertz: np.ndarray
    """For each frame; 0 where it is not voiced."""
    limits: Range = ANY_PITCH


def estimate_count(found: Candidates) -> int:
    """How many pitches often sound together; 0 if hardly anything is pitched."""
    return count_pitches(found, MOST_VOICES) if is_pitched(found) else 0


def track(
    found: Candidates,
    limits: Sequence[Range],
    progress: Progress,
    typical: Candidates | None = None,
) -> tuple[Contour, ...]:
    """A contour within each of the ranges. Where those are equal, the lowest voice comes first.

    Where the voices usually lie is learned from `typical`, a part of the recording, if given.
    """
    octaves, barred = np.log2(found.pitches)[..., None], _BARRED * ~within(found.pitches, limits)
    prices = _TRACKING if len(limits) > 1 else _ALONE
    typical = typical or found
    first = search(typical, _BARRED * ~within(typical.pitches, limits), prices)
    centres, spreads = _ranges(first, limits)
    progress.report(0.1)
    straying = np.minimum(
        _STRAYING_COST * ((octaves - centres) / spreads) ** 2, _MOST_STRAYING_COST
    )
    hertz = search(found, straying + barred, prices)
    if len(limits) > 1:
        timbres = describe(found.clip, found.weights, hertz, progress.part(0.2, 0.7))
        hertz = group(hertz, timbres, within(hertz, limits), progress.part(0.7, 1))
    return tuple(
        Contour(row.copy(), limit)
        for row, limit in zip(_rising(hertz, limits), limits, strict=True)
    )


def within(hertz: np.ndarray, limits: Sequence[Range]) -> np.ndarray:
    """Whether each pitch is in each range, which is a new last axis."""
    low, high = np.transpose(limits)
    return (hertz[..., None] > 0.999 * low) & (hertz[..., None] < 1.001 * high)


def _rising(hertz: np.ndarray, limits: Sequence[Range]) -> np.ndarray:
    """The columns of `hertz` as rows, sorted by median pitch among those with equal limits."""
    middles = np.array([np.median(row[row > 0]) if row.any() else np.inf for row in hertz.T])
    order = np.arange(len(limits))
    for limit in set(limits):
        peers = np.flatnonzero([other == limit for other in limits])
        order[peers] = peers[middles[peers].argsort()]
    return hertz.T[order]


def _ranges(hertz: np.ndarray, limits: Sequence[Range]) -> tuple[np.ndarray, np.ndarray]:
    """Rising centres of the pitches heard, by k-medians, and the spread about each, in octaves."""
    count, octaves = len(limits), np.log2(hertz[hertz > 0])
    if not len(octaves):
        return np.log2(limits).mean(axis=1), np.ones(count)
    centres = np.quantile(octaves, (np.arange(count) + 0.5) / count)
    spreads = np.full(count, _LEAST_SPREAD)
    for _ in range(10):
        nearest = np.abs(octaves[:, None] - centres).argmin(axis=1)
        for voice in np.unique(nearest):
            own = octaves[nearest == voice]
            centres[voice] = np.median(own)
            spreads[voice] = max(1.25 * np.abs(own - centres[voice]).mean(), _LEAST_SPREAD)
    return np.clip(centres, *np.log2(limits).T), spreads
