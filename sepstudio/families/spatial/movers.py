"""Finding the sources that move, beside those that stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sepstudio.families.spatial.evidence import Votes
from sepstudio.families.spatial.peaks import mass
from sepstudio.families.spatial.ridges import Ridges
from sepstudio.features.position import Path, Position, Source, checked
from sepstudio.progress import Progress

Places = Sequence[Position | Source]

# The figures are tuned in benchmarks/moving.py.
_TRIES = 4
# Of the votes, a moving source holds 2 % or more between the peaks, and overlaps make under 1 %.
LEAST_SHARE = 0.015
# A ridge must be this sharp. Chance makes ridges of a sharpness up to 0.6.
_LEAST_SHARPNESS = 0.5
# It must also travel this far, as a chance ridge is heard over no more than a few degrees.
_LEAST_TRAVEL_DEGREES = 8
# To take in a peak, a ridge may leave no more than this share of that peak's votes.
_MOST_LEFT_SHARE = 0.4
# It must keep this share of its own votes.
_LEAST_KEPT_SHARE = 0.88
# It may leap this much further than before.
_MOST_LEAP_DEGREES = 20
_FEWEST_VOTES = 100


def unexplained(votes: Votes, places: Places) -> Votes:
    """The votes that lie at none of the places."""
    for place in places:
        votes = votes.where(votes.distance(place) > 1.2 + 0.7 * votes.uncertainty)
    return votes


def path_through(votes: Votes, near: Source, beside: Places = ()) -> Path:
    """The path of the sound that passes a marker, which is none of those `beside` it.

    It is empty if that sound stays where it is, or cannot be made out.
    """
    trace = _Trace.of(votes, beside, near)
    return trace.path if trace and trace.sharp and trace.reach >= _LEAST_TRAVEL_DEGREES else ()


def find_movers(
    votes: Votes, peaks: Sequence[Position], most: int | None, progress: Progress
) -> list[Source]:
    """Up to `most` sources with paths. `peaks` are where sources would be, if all stood still."""
    still, movers = list(peaks), list[Source]()
    for _ in progress.over(range(_TRIES)):
        trace = None if len(movers) == most else _Trace.of(votes, [*still, *movers])
        if not (trace and trace.stands_out(votes)):
            break
        if trace.travel < _LEAST_TRAVEL_DEGREES:  # It is a peak that was overlooked.
            still.append(Position(float(trace.track[trace.support.argmax()])))
            continue
        trace, still = _with_its_peaks(unexplained(votes, movers), trace, still)
        movers.append(checked(Source(path=trace.path)))
    return movers


def retraced(votes: Votes, places: Places) -> list[Position | Source]:
    """The places, with the paths found anew beside the others. A path not found again is gone."""
    done: list[Position | Source] = [place for place in places if isinstance(place, Position)]
    for _ in range(len(places) - len(done)):
        trace = _Trace.of(votes, done)
        if trace and trace.stands_out(votes) and trace.reach >= _LEAST_TRAVEL_DEGREES:
            done.append(checked(Source(path=trace.path)))
    return done


@dataclass(frozen=True, eq=False)
class _Trace:
    """A ridge, and the measures that tell whether it is a source."""

    ridges: Ridges
    track: np.ndarray

    @classmethod
    def of(cls, votes: Votes, beside: Places, through: Source | None = None) -> _Trace | None:
        if len(left := unexplained(votes, beside)) < _FEWEST_VOTES:
            return None
        ridges = Ridges(left, through.delay if through else 0.0)
        return cls(ridges, ridges.refined(ridges.track(through)))

    @cached_property
    def support(self) -> np.ndarray:
        return self.ridges.support(self.track)

    @property
    def path(self) -> Path:
        return self.ridges.path(self.track)

    @property
    def travel(self) -> float:
        """Over how many degrees its support is spread."""
        seen = np.bincount(np.rint(self.track).astype(int) % 180, self.support)
        return float(seen.sum() ** 2 / ((seen**2).sum() + 1e-30))

    @property
    def reach(self) -> float:
        """The degrees between the two sides on which it is well heard."""
        return float(np.ptp(self.track[self.support >= 0.5 * self.support.mean()]))

    @property
    def sharp(self) -> bool:
        """Of the votes within 4 degrees, a quarter lie within 1 if they are spread evenly."""
        return bool(
            self.support.sum() > _LEAST_SHARPNESS * self.ridges.support(self.track, 4).sum()
        )

    def stands_out(self, votes: Votes) -> bool:
        return self.sharp and bool(self.support.sum() > LEAST_SHARE * votes.weight.sum())

    @property
    def leaps(self) -> float:
        """The degrees that it covers unheard."""
        unheard = self.support < 0.1 * self.support.mean()
        return float(np.abs(np.diff(self.track))[unheard[1:]].sum())


def _with_its_peaks(
    votes: Votes, trace: _Trace, still: list[Position]
) -> tuple[_Trace, list[Position]]:
    """A source makes a peak wherever it rests, turns or is loud, and that is no source of its own.

    A peak is the ridge's if that can take in most of it, without giving up what it had.
    """
    for peak in still[::-1]:
        others = [each for each in still if each != peak]
        own = unexplained(votes, others)
        longer = _Trace.of(own, ()) or trace
        source = Source(path=tuple(zip(longer.ridges.seconds, longer.track, strict=True)))
        kept = trace.ridges.support(source.angle_at(trace.ridges.seconds)).sum()
        if (
            mass(unexplained(own, [source]), peak, 1) < _MOST_LEFT_SHARE * mass(own, peak, 1)
            and kept > _LEAST_KEPT_SHARE * trace.support.sum()
            and longer.leaps < 1.2 * trace.leaps + _MOST_LEAP_DEGREES
        ):
            trace, still = longer, others
    return trace, still
