"""Finding sources one at a time: take the highest peak, drop the bins it explains, repeat."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sepstudio.families.spatial.evidence import Evidence, Floats, Votes
from sepstudio.features.position import MOST_SOURCES, Position, fold_angle, wrap_angle
from sepstudio.progress import Progress

# In degrees: wide at first to reach a peak, then narrow to stand on its top.
_CLIMB_RADII = (6, 6, 4, 4, 3, 3, 2, 2, 1.5, 1.5, 1, 1, 1)
_SPREADS = 2 ** np.arange(0, 4.1, 0.5)
# Leftovers of overlapping sources score under 0.003 and quiet true sources over 0.01, on
# anechoic speech and panned instruments. Reverberation leaves more behind, so the bar rises.
_LEAST_SCORE = 0.007
# Some rounds find an earlier peak's shoulder, so a given count gets more tries.
_MISSES_ALLOWED = 2
# Beside a peak this broad, others cannot be told from its own skirts. Onsets do better there.
_BROAD = 10
_FEWEST_VOTES = 10
# A codec that is short of bits gives whole bands one direction, most often the centre, and that
# makes sharp peaks where no source is. It does so least in the low bands, so these decide. The
# figures are tuned in benchmarks/lossy.py.
_CODED_WELL_HERTZ = 1000
_LEAST_LOW_SHARE = 0.02
_LEAST_LOW_SCORE = 0.012
_LEAST_HIGH_SCORE = 0.2
_SAME_DEGREES = 4
_NO_DELAY = 0.5


@dataclass(frozen=True)
class Peaks:
    """The positions that were picked from a map as sources."""

    positions: tuple[Position, ...]
    """Strongest first."""
    doubtful: int = 0
    """How many of them are there only to reach a requested count."""


def climb(votes: Votes, start: Position, *, delays: bool = True) -> Position:
    """The nearest maximum of the votes' density, by mean shift with a shrinking radius."""
    votes = votes.where(votes.distance(start) < 20)
    if not len(votes):
        return start
    angle, delay = start
    for radius in _CLIMB_RADII:
        real, imaginary = votes.aligned(delay)
        pull = votes.weight / (1 + (votes.distance_once_aligned(angle, real) / radius) ** 2) ** 3
        angle = math.degrees(math.atan2((pull * real).sum(), (pull * votes.direction[0]).sum())) / 2
        if not delays:
            continue
        stiffness = (pull * votes.omega**2 * np.hypot(real, imaginary)).sum()
        if stiffness > 0:
            polarity = math.copysign(1, angle)
            delay -= polarity * float((pull * votes.omega * imaginary).sum() / stiffness)
    from_edge = 45 - abs(fold_angle(angle) - 45)
    if from_edge < 0.15:  # Hard-panned: one channel is empty, so polarity and delay mean nothing.
        return Position(90.0 * round(fold_angle(angle) / 90))
    return Position(round(wrap_angle(angle), 2), round(delay, 3) + 0.0 if from_edge > 1 else 0.0)


def spread_around(votes: Votes, position: Position) -> float:
    """A peak's radius in degrees: 1 for panning or a plain delay, over 10 in a live room."""
    distance = votes.distance(position)
    return float(max(_SPREADS, key=lambda radius: votes.weight[distance < radius].sum() / radius))


def mass(votes: Votes, position: Position, radius: float) -> float:
    """The votes' weight under a Gaussian of `radius` degrees."""
    return float((votes.weight * np.exp(-((votes.distance(position) / radius) ** 2))).sum())


def sharpness(votes: Votes, position: Position, spread: float) -> float:
    """The share of the weight within three radii of a peak that lies within one."""
    return mass(votes, position, spread) / (mass(votes, position, 3 * spread) + 1e-30)


def reach_of(votes: Votes, spread: float) -> Floats:
    """For each vote, the degrees within which a peak of that radius accounts for it."""
    return 2 + 1.3 * spread + 0.7 * votes.uncertainty


def pick_peaks(
    evidence: Evidence,
    highest: Callable[[Votes], Position],
    count: int | None,
    progress: Progress,
    least_score: float = _LEAST_SCORE,
) -> Peaks:
    """Find `count` sources, or as many as stand out; `highest` gives the top peak of some votes."""
    votes = evidence.votes
    low = votes.omega < 2 * np.pi * _CODED_WELL_HERTZ / evidence.rate
    if evidence.coarse and votes.weight[low].sum() > _LEAST_LOW_SHARE * votes.weight.sum():
        scores = _scores(votes.where(low), highest, count, progress.part(0, 0.5), _LEAST_LOW_SCORE)
        high = _scores(votes, highest, count, progress.part(0.5, 1), _LEAST_HIGH_SCORE)
        scores = _with_high_bands(scores, high, votes)
    else:
        scores = _scores(votes, highest, count, progress, least_score)
    ranked = sorted(scores, key=lambda position: -scores[position])[:MOST_SOURCES]
    clear = sum(score >= 1 for score in scores.values())
    kept = ranked[: clear if count is None else count]
    return Peaks(tuple(kept), max(0, len(kept) - clear))


def _scores(
    votes: Votes,
    highest: Callable[[Votes], Position],
    count: int | None,
    progress: Progress,
    least_score: float,
) -> dict[Position, float]:
    """Candidates, each with a score that is at least 1 if it stands out.

    A candidate's score is the unexplained weight near it times its sharpness squared, relative
    to the first peak's. Overlaps of true sources leave weight behind, but not a sharp peak.
    """
    scores: dict[Position, float] = {}
    remaining, misses = votes, 0
    spread = bar = 0.0
    limit = MOST_SOURCES if count is None else count + _MISSES_ALLOWED
    for _ in progress.over(range(limit)):
        enough = misses >= _MISSES_ALLOWED and len(scores) >= (count or 0)
        if enough or len(remaining) < _FEWEST_VOTES:
            break
        position = highest(remaining)
        spread = spread or spread_around(votes, position)
        score = mass(remaining, position, spread) * sharpness(votes, position, spread) ** 2
        scores.setdefault(position, score)
        bar = bar or score * least_score * math.sqrt(spread)
        misses += score < bar
        if count is None and spread > _BROAD:
            break
        remaining = remaining.where(remaining.distance(position) > reach_of(remaining, spread))
    return {position: score / bar if bar else 1.0 for position, score in scores.items()}


def _with_high_bands(
    low: dict[Position, float], whole: dict[Position, float], votes: Votes
) -> dict[Position, float]:
    """Add what all bands show. In the centre that may be the codec's doing, and is never clear."""
    scores = dict(low)
    for position, score in whole.items():
        same = [each for each in low if abs(each.angle - position.angle) < _SAME_DEGREES]
        if abs(position.angle - 45) < 1 and abs(position.delay) < _NO_DELAY:
            scores |= {} if same else {position: min(score, 0.99)}
        elif same:
            scores[max(same, key=low.__getitem__)] += score
        else:
            scores[position] = score
    # Low bands tell a delay only roughly.
    sides = votes.where(votes.distance(Position(45)) > 1)
    return {p if abs(p.delay) < _NO_DELAY else climb(sides, p): s for p, s in scores.items()}


def peaks_above(heights: np.ndarray, threshold: float, count: int | None) -> tuple[np.ndarray, int]:
    """The papers' rule: indices of the local maxima over `threshold` percent of the highest.

    With a `count`, that many of the highest instead. Also gives how many of them fall short.
    """
    order = np.argsort(-heights, kind="stable")[:MOST_SOURCES]
    clear = int((heights[order] >= heights.max(initial=0) * threshold / 100).sum())
    kept = order[: clear if count is None else count]
    return kept, max(0, len(kept) - clear)
