"""Keeping decoded sound where the container's time stamps put it."""

from __future__ import annotations

import statistics
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.audio.decoding.sink import Block
from sepstudio.text import clock, duration, listed

# Stamps wobble by some milliseconds, and one lost packet of a common codec lasts 20 or more.
_LEAST_GAP = 0.015
# A gap moves every later stamp, and a wobble does not. This many blocks tell them apart.
_WITNESSES = 12
# Sound that has crept this far from the picture is seen to be out of step.
_LARGEST_DRIFT = 0.08
# A decoder drops up to this much from its first block, and may leave the stamp as it was.
_LONGEST_PRIMING = 0.15
# Stamps that go back further than this have started again.
_LONGEST_OVERLAP = 0.5


@dataclass
class Container:
    """What the stamps of one file mean."""

    origin: float | None = None
    """The stamp at which playback begins. None if that is wherever the sound does."""
    longest_gap: float = 3600.0
    """A longer jump is a new clock, not a pause, unless the picture runs through it."""
    tick: float = 0.0
    pictured: set[int] = field(default_factory=set)
    """The seconds in which a picture has been seen so far."""


class Timeline:
    """Fills one track's gaps with silence, and remembers what it did."""

    def __init__(self, container: Container, offset: float) -> None:
        """`offset` is the time in the recording at which this file's sound will stand."""
        self._container, self._offset = container, offset
        self._lead = 0.0
        self._gaps: list[tuple[float, float]] = []
        self._jumps: list[float] = []
        self._dropped = 0.0
        self._elapsed = 0.0
        self._zero: float | None = None

    @property
    def notes(self) -> list[str]:
        """Sentences for the user on each kind of gap, jump or overlap that was met."""
        notes = []
        if self._lead > 0.05:  # Less is the delay of a codec.
            notes.append(
                f"The sound starts {duration(self._lead)} into the file, so silence comes first "
                "and the stems stay in step with it."
            )
        if self._gaps:
            total = duration(sum(length for _, length in self._gaps))
            places = _places([time for time, _ in self._gaps])
            notes.append(
                f"{total} of sound is missing at {places}; silence stands in for it, so that the "
                "rest keeps its time."
            )
        if self._jumps:
            notes.append(
                f"The file's clock jumps at {_places(self._jumps)}; the parts are used end to end."
            )
        if self._dropped:
            notes.append(
                f"{duration(self._dropped)} of sound overlapped the rest and was left out, to stay "
                "in step with the picture."
            )
        return notes

    def placed(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The blocks at their stamped times: gaps become silence, and overlaps are cut."""
        recent: deque[float] = deque([0.0], _WITNESSES)
        surplus = 0.0
        for ahead in _with_what_follows(blocks):
            block = ahead[0]
            if block.time is None:
                pass
            elif self._zero is None:
                yield from self._silence(block, self._begin(ahead))
            else:
                late = block.time - self._zero - self._elapsed + surplus
                usual = statistics.median(recent) if abs(late) > _LEAST_GAP else late
                drifted = abs(late) > _LARGEST_DRIFT and self._container.pictured
                if abs(late - usual) > _LEAST_GAP or drifted:
                    shift = self._lasting(ahead, self._zero + self._elapsed - surplus)
                    if abs(shift) > _LEAST_GAP and (abs(shift - usual) > _LEAST_GAP or drifted):
                        silence, overlap = self._mend(shift)
                        yield from self._silence(block, silence)
                        surplus += overlap
                        late -= shift
                        recent.clear()
                recent.append(late)
            if cut := min(round(surplus * block.rate), block.samples.shape[1]):
                surplus -= cut / block.rate
                block = replace(block, samples=block.samples[:, cut:])
            self._elapsed += block.duration
            yield block

    def _begin(self, ahead: deque[Block]) -> float:
        """Set the clock by the first blocks, and return how much silence precedes them."""
        first, *later = _lateness(ahead, self._elapsed)
        start = self._steady(later) if later else first
        start = start if abs(start - first) < _LONGEST_PRIMING else first
        origin = self._container.origin
        if origin is not None and 0.002 < start - origin <= self._container.longest_gap:
            self._lead = start - origin
        self._zero = start - self._lead
        return self._lead

    def _lasting(self, ahead: deque[Block], due: float) -> float:
        """By how much the first block is late, if those after it bear that out; else 0."""
        first, *later = lateness = _lateness(ahead, due)
        if abs(first) > _LONGEST_OVERLAP and later and abs(later[0] - first) < _LEAST_GAP:
            lateness = [each for each in lateness if abs(each - first) < _LEAST_GAP]
        elif len(later) < 2 and abs(first) < _LONGEST_PRIMING:
            return 0.0  # The stamps of the last packets allow for padding in many ways.
        if min(lateness) > 0:
            return self._steady(lateness)
        return -self._steady([-each for each in lateness]) if max(lateness) < 0 else 0.0

    def _steady(self, lateness: list[float]) -> float:
        """The least of them, without the error of the stamps' rounding."""
        least, tick = min(lateness), self._container.tick
        mean = statistics.fmean(each for each in lateness if each <= least + 1.5 * tick)
        return round(mean / tick) * tick if 0 < tick < _LEAST_GAP else mean

    def _mend(self, shift: float) -> tuple[float, float]:
        """The seconds to fill and to drop, for stamps that have moved by `shift`."""
        assert self._zero is not None
        container, now = self._container, self._offset + self._elapsed
        middle = int(self._zero + self._elapsed + shift / 2)
        if shift > 0 and (shift <= container.longest_gap or middle in container.pictured):
            self._gaps.append((now, shift))
            return shift, 0.0
        if -_LONGEST_OVERLAP < shift < 0 and container.pictured:
            self._dropped -= shift
            return 0.0, -shift
        if abs(shift) >= _LONGEST_OVERLAP:
            self._jumps.append(now)
        self._zero += shift
        return 0.0, 0.0

    def _silence(self, like: Block, seconds: float) -> Iterator[Block]:
        for start, stop in spans(0, round(seconds * like.rate), 2**16):
            self._elapsed += (stop - start) / like.rate
            yield replace(like, samples=np.zeros((len(like.layout), stop - start), np.float32))


def _lateness(blocks: Iterable[Block], due: float) -> list[float]:
    """How much later each stamp is than if the blocks followed each other from `due` on."""
    lateness = []
    for block in blocks:
        if block.time is not None:
            lateness.append(block.time - due)
        due += block.duration
    return lateness


def _with_what_follows(blocks: Iterable[Block]) -> Iterator[deque[Block]]:
    ahead: deque[Block] = deque()
    for block in blocks:
        ahead.append(block)
        if len(ahead) > _WITNESSES:
            yield ahead
            ahead.popleft()
    while ahead:
        yield ahead
        ahead.popleft()


def _places(times: list[float]) -> str:
    named = [clock(time) for time in times[:3]]
    return listed([*named, f"{len(times) - 3} more places"] if times[3:] else named)
