"""Measuring when several microphones started and how their clocks drift, by the sound they share.

The lag between two is their offset plus the time that a sound takes to reach one rather than the
other, which depends on who speaks. So lags lie on parallel lines, one for each person. Their slope
is the drift, and the offset lies midway between the outermost. A change of speaker also moves the
lag, so a slope counts as a drift only if each person's own lags bear it out.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.correlation import Match, look, loudest_stretches, search
from sepstudio.audio.timing import Timing
from sepstudio.progress import Progress

# Sound takes this long to cross a room of 10 m.
_ROOM_SECONDS = 0.03
# Sound takes this long to cross a small array of microphones.
_ARRAY_SECONDS = 0.001
# Files are compared in stretches of this length, if they are long enough.
_WINDOW_SECONDS = 4.0
# No stretch is shorter than this.
_SHORTEST_WINDOW_SECONDS = 0.1
# The lags of one person agree to this.
_TOLERANCE = 1.5e-4
# Over a brief overlap, in which people hardly move, they agree to this.
_BRIEF_TOLERANCE = 4e-5
# In seconds. A longer overlap holds many turns, so that one change of speaker counts for little.
_LONG_OVERLAP = 45
_STEEPEST = 3e-4
# A match counts if its correlation is this many times what chance gives.
_STRONG_MATCH = 6.5
# In a search through a whole file, a match of this strength is worth following.
_PROMISING_MATCH = 5.0
# This many of a file's loudest stretches are searched for in the other.
_PROBES = 24
# At most this many of the lags that are found are followed through the files.
_CANDIDATES = 5
# This many stretches are compared to see whether the files are already in step.
_GLANCES = 6
# This many stretches are compared to follow a lag.
_LOOKS = 48
# The search ends if this share of the stretches that were compared match.
_CONVINCING_SHARE = 0.6
# A timing is doubtful if less than this share match.
_DOUBTFUL_SHARE = 0.15
# A file, or the overlap of two, is cut into at least so many stretches.
_FEWEST_STRETCHES = 4
# A drift needs so many votes, and two more for each vote against it.
_FEWEST_VOTES = 4
# Over a long overlap, taking a drift out makes so many times more pairs of lags agree.
_LEAST_SHARPENING = 2.5

SHORTEST_FILE_SECONDS = _FEWEST_STRETCHES * _SHORTEST_WINDOW_SECONDS
"""A shorter file is not compared with the others."""


@dataclass(frozen=True)
class _Lines:
    """Matches whose lags grow by `slope` a second."""

    matches: list[Match]
    slope: float
    looked: int
    window: float
    """The length of each stretch, in seconds."""

    @property
    def starts(self) -> np.ndarray:
        """Each match's lag, followed back to the first clip's start."""
        return np.array([match.lag - self.slope * match.time for match in self.matches])

    @property
    def support(self) -> float:
        return sum(match.strength for match in self.matches)

    @property
    def lag(self) -> float:
        """At the start, midway between the outermost lines that are well attested."""
        starts, strengths = self.starts, np.array([match.strength for match in self.matches])
        weights = (np.abs(starts[:, None] - starts) < _TOLERANCE) * strengths**2
        sizes = weights.sum(axis=1)
        lines = (weights @ starts / sizes)[sizes > 0.1 * sizes.max()]
        return float(lines.min() + lines.max()) / 2


def measure_timings(
    clips: Sequence[Clip], progress: Progress, reach: float = math.inf
) -> list[Timing]:
    """For mono clips that start up to `reach` seconds apart, against the first that each matches.

    A clip that matches none, or is too short to be compared, has the basis "nothing shared".
    """
    timings, groups = [Timing()] * len(clips), list(range(len(clips)))

    def link(a: int, b: int, found: Timing) -> None:
        """Join the groups of two clips, where `found` is the timing of b in the time of a.

        A doubtful link moves the smaller group, and makes all of its timings doubtful.
        """
        unsure = found.basis == "doubtful"
        sizes = [groups.count(groups[n]) if unsure else 0 for n in (a, b)]
        if (sizes[0], -groups[a]) < (sizes[1], -groups[b]):
            a, b, found = b, a, found.inverse()
        joining = groups[b]
        shift = timings[b].inverse().within(found).within(timings[a])
        for n in [n for n, group in enumerate(groups) if group == joining]:
            timings[n], groups[n] = timings[n].within(shift), groups[a]
            if unsure or n == joining:
                timings[n] = replace(timings[n], basis=found.basis)

    pairs, doubtful = _pairs(clips, every=reach == math.inf), []
    for done, (a, b) in enumerate(pairs):
        stage = progress.part(done / len(pairs), (done + 1) / len(pairs))
        if groups[a] == groups[b] or not (found := _timing(clips[a], clips[b], reach, stage)):
            continue
        if found.basis == "doubtful":
            doubtful.append((a, b, found))  # A third clip may yet link the two more surely.
        else:
            link(a, b, found)
    for a, b, found in doubtful:
        if groups[a] != groups[b]:
            link(a, b, found)
    alone = Timing(basis="nothing shared")
    return [t if groups.count(g) > 1 else alone for t, g in zip(timings, groups, strict=True)]


def _pairs(clips: Sequence[Clip], *, every: bool) -> list[tuple[int, int]]:
    """The pairs of clips to compare, in order: `every` pair, or neighbours and those of the first.

    Clips of one length come first, since they may be from one recorder and stay in step. Then long
    clips come before short ones, which could not pass a drift on from one to another.
    """
    usable = [n for n, clip in enumerate(clips) if clip.duration >= SHORTEST_FILE_SECONDS]
    pairs = [(a, b) for a, b in itertools.combinations(usable, 2) if every or a == 0 or b - a <= 2]

    def rank(pair: tuple[int, int]) -> tuple[bool, float]:
        one, other = clips[pair[0]], clips[pair[1]]
        return one.length != other.length, -min(one.duration, other.duration)

    return sorted(pairs, key=rank)


def _timing(one: Clip, other: Clip, reach: float, progress: Progress) -> Timing | None:
    """That of the other, in the time of the one. None if they share nothing."""
    window = min(_WINDOW_SECONDS, min(one.duration, other.duration) / _FEWEST_STRETCHES)
    together, alike = Match(0, 0, 0), one.duration == other.duration
    glance = _followed(one, other, together, window, _GLANCES, progress)
    if len(glance.matches) > _CONVINCING_SHARE * glance.looked:
        if alike and max(abs(match.lag) for match in glance.matches) < _ARRAY_SECONDS:
            return Timing(basis="in step")
        candidates = [together]
    else:
        candidates = [together, *_candidates(one, other, window, reach, progress)]
    followed = (_followed(one, other, each, window, _LOOKS, progress) for each in candidates)
    rough = max(followed, key=lambda lines: lines.support)
    if len(rough.matches) < 2:
        return None
    tested = _with_tested_slope(one, other, rough, progress)
    known = Match(0, tested.lag, 0)
    lines = _followed(one, other, known, tested.window, _LOOKS, progress, tested.slope, hop=0.25)
    lines = lines if len(lines.matches) > 1 else tested
    lines = lines if tested.slope else replace(lines, slope=0.0)
    drifted = abs(lines.slope) * min(one.duration, other.duration)
    if abs(lines.lag) < _ROOM_SECONDS and not (
        drifted > _ARRAY_SECONDS * alike and _is_steady(lines)
    ):
        steady = max(abs(match.lag) for match in lines.matches) < 2 * _ROOM_SECONDS
        if steady or not drifted:
            return Timing(basis="in step")
    doubtful = len(rough.matches) < max(3, _DOUBTFUL_SHARE * rough.looked)
    offset = -lines.lag / (1 + lines.slope)
    return Timing(offset, 1e6 * lines.slope, "doubtful" if doubtful else "lined up")


def _with_tested_slope(one: Clip, other: Clip, rough: _Lines, progress: Progress) -> _Lines:
    """The same lines, with a slope only if the clips' overlap shows one.

    It takes several stretches of one person's speech to show a slope. If the overlap holds too few,
    shorter ones are tried, which need louder bleed.
    """
    strongest = max(rough.matches, key=lambda match: match.strength)
    for window in (rough.window, rough.window / 2, rough.window / 4):
        lines = rough
        if window < rough.window:
            lines = _followed(one, other, strongest, window, _LOOKS, progress)
        if lines.slope:
            # A drift blurs each match, so they are measured again with the slope taken out.
            known = Match(0, lines.lag, 0)
            lines = _followed(one, other, known, window, _LOOKS, progress, lines.slope)
            if _shows_drift(lines):
                return lines
        if lines.looked == _LOOKS or window / 2 < _SHORTEST_WINDOW_SECONDS:
            break
    return replace(rough, slope=0.0)


def _candidates(
    one: Clip, other: Clip, window: float, reach: float, progress: Progress
) -> list[Match]:
    """Lags at which loud stretches of either are heard in the other, best attested first."""

    def found(a: Clip, b: Clip, stage: Progress) -> list[Match]:
        return search(a, loudest_stretches(a, window, _PROBES), window, b, reach, stage)

    matches = found(one, other, progress.part(0, 0.5))
    back = found(other, one, progress.part(0.5, 1))
    matches += [Match(m.time + m.lag, -m.lag, m.strength) for m in back]
    matches, chosen = (
        [match for match in matches if match.strength > _PROMISING_MATCH],
        list[Match](),
    )

    def agree(a: Match, b: Match) -> bool:
        return abs(a.lag - b.lag) < 2 * _ROOM_SECONDS + _STEEPEST * abs(a.time - b.time)

    while matches and len(chosen) < _CANDIDATES:
        best = max(matches, key=lambda a: sum(b.strength - 4 for b in matches if agree(a, b)))
        chosen.append(max((m for m in matches if agree(best, m)), key=lambda m: m.strength))
        matches = [match for match in matches if not agree(best, match)]
    return chosen


def _followed(
    one: Clip,
    other: Clip,
    known: Match,
    window: float,
    most: int,
    progress: Progress,
    slope: float | None = None,
    hop: float = 1,
) -> _Lines:
    """Look for a lag all along the clips' overlap, in stretches at least `hop` windows apart."""
    start, stop = max(0, -known.lag), min(one.duration, other.duration - known.lag)
    window = min(window, max((stop - start) / _FEWEST_STRETCHES, window / 2))
    count = min(most, 1 + int(max(stop - start - window, 0) / (hop * window) + 1e-6))
    matches = []
    for time in np.linspace(start + window / 2, stop - window / 2, count).tolist():
        progress.silent().report(0)
        since = time - known.time
        reach = 2 * _ROOM_SECONDS + (_STEEPEST * abs(since) if slope is None else 0)
        near = Match(time, known.lag + (slope or 0) * since, 0)
        matches.append(look(one, other, near, window, reach, slope or 0))
    matches = [match for match in matches if match.strength > _STRONG_MATCH]
    if len(matches) < 2:
        return _Lines([], 0, count, window)
    starts = (lines := _Lines(matches, _slope(matches), count, window)).starts
    near_by = np.abs(starts[:, None] - starts) < 2 * _ROOM_SECONDS
    kept = near_by[near_by.sum(axis=1).argmax()]
    return replace(lines, matches=list(itertools.compress(matches, kept)))


def _slope(matches: list[Match]) -> float:
    """That which most pairs of matches agree on. It is 0 unless it stands out of their scatter."""
    times, lags, strengths = np.array([(m.time, m.lag, m.strength) for m in matches]).T
    a, b = np.triu_indices(len(matches), 1)
    spans, rises, weights = times[b] - times[a], lags[b] - lags[a], strengths[a] * strengths[b]
    slopes = np.append(0, (rises / spans)[np.abs(rises) < _STEEPEST * spans])
    brief = spans.max() < _LONG_OVERLAP
    tolerance = _BRIEF_TOLERANCE if brief else _TOLERANCE
    votes = 1 / (1 + np.square((rises - slopes[:, None] * spans) / tolerance)) * weights
    if brief:
        votes /= b - a  # Neighbours are the likeliest to be of one person.
    slope = slopes[votes.sum(axis=1).argmax()]
    for _ in range(4):
        trust = weights / (1 + np.square(2 * (rises - slope * spans) / tolerance)) ** 2
        slope = (trust * spans) @ rises / (trust @ spans**2)
    scatter = trust @ np.square(rises - slope * spans) / trust.sum()
    risen = slope**2 * (trust @ spans**2) / trust.sum()
    return float(slope) if risen > scatter + (_TOLERANCE / 20) ** 2 else 0.0


def _shows_drift(lines: _Lines) -> bool:
    """Whether the matches bear the slope out, rather than a lag that only jumps between people."""
    if not lines.slope:
        return False
    span = lines.matches[-1].time - lines.matches[0].time
    rise = abs(lines.slope) * span
    if rise > 2 * _ROOM_SECONDS:
        return True  # No two seats in a room differ by so much.
    return _rises_in_each_step(lines) or (span >= _LONG_OVERLAP and _sharpens(lines, rise / 10))


def _sharpens(lines: _Lines, tolerance: float) -> bool:
    """Whether far more lags agree with the slope taken out. That holds if people shift about."""

    def agreeing_pairs(lags: np.ndarray) -> int:
        return int(np.triu(np.abs(lags[:, None] - lags) < tolerance, 1).sum())

    as_measured = agreeing_pairs(np.array([match.lag for match in lines.matches]))
    return agreeing_pairs(lines.starts) >= _LEAST_SHARPENING * max(as_measured, _FEWEST_VOTES)


def _rises_in_each_step(lines: _Lines) -> bool:
    """Whether the lag follows the slope from one match of a person to their next.

    Each match is compared with the last one before it that may be of the same person, with the
    slope or without, and votes for whichever explains it better. Some slope fits any two matches,
    so a few votes prove nothing.
    """
    votes = []
    for n, match in enumerate(lines.matches):
        for earlier in reversed(lines.matches[:n]):
            rise = match.lag - earlier.lag
            unexplained = rise - lines.slope * (match.time - earlier.time)
            if min(abs(rise), abs(unexplained)) < _TOLERANCE:
                votes.append(abs(unexplained) < abs(rise))
                break
    return votes.count(True) >= _FEWEST_VOTES + 2 * votes.count(False)


def _is_steady(lines: _Lines) -> bool:
    """Whether the lag grows as evenly as a clock makes it, and not as someone who moves does."""
    starts, times = lines.starts, np.array([match.time for match in lines.matches])
    far = np.abs(times[:, None] - times) > np.ptp(times) / 3
    met = (np.abs(starts[:, None] - starts) < _TOLERANCE / 3) & far
    return bool(met.any(axis=1).mean() > 0.75)
