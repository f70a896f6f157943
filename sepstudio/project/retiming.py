"""Moving whatever has a time along with the sound, when a recording's files are lined up anew.

Each file may move by an amount of its own, so every mark, turn or section has to follow one file.
What belongs to a person follows that person's own microphone. Anything else follows a file in
which that stretch is clearly louder, or else the files that have moved together. Each kind of
cue moves its own times, in `Cue.retimed`.
"""

from __future__ import annotations

import math
import statistics
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import LEVEL_SECONDS, Clip
from sepstudio.audio.timing import Timing
from sepstudio.core.cues.marks import Marks
from sepstudio.core.registry import microphones_of
from sepstudio.core.stem import Clock, Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.stretches import runs
from sepstudio.features.sections import Section, corrected
from sepstudio.project.state import State

_CLEARLY_LOUDER_POWER_RATIO = 4.0
"""A file is followed where it is this much louder than the usual one, which is 6 dB."""


def retimed(state: State, old: Clip, new: Clip) -> State:
    """Fit a state that was made for `old` to `new`, which has the same files as its channels."""
    tree = state.tree
    personal = microphones_of(old, tree.root.stems).personal

    def retimer_for(key: int) -> _Retimer:
        # The parts of a person's stem follow that person's microphone too.
        channels = (personal[each] for each in tree.path(key) if each in personal)
        return _Retimer(old, new, next(channels, None))

    splits = {}
    for key, split in tree.top_down():
        stems = [retimer_for(stem.number).move_stem(stem) for stem in split.stems]
        splits[key] = retimer_for(key).move_split(split).with_stems(stems)
    return replace(state, tree=Tree(splits))


class _Retimer:
    """This moves the times of one stem or split. It is the `Retimer` that cues are given."""

    def __init__(self, old: Clip, new: Clip, personal_channel: int | None) -> None:
        self.rate = old.rate
        self._old = old
        self._new = new
        self._personal_channel = personal_channel
        # The files of an old project have no timings, and all start together.
        self._before = old.file.timings or (Timing(),) * old.channels
        self._after = new.file.timings or (Timing(),) * new.channels
        pairs = zip(self._before, self._after, strict=True)
        shifts = [round((after.offset - before.offset) * old.rate) for before, after in pairs]
        self._usual_channel = shifts.index(statistics.mode(shifts))

    def move_split(self, split: Split) -> Split:
        """Move a split's region, its sections and the marks of its rest, but not its stems."""
        region = self._move_region(*split.region) if split.region else None
        moved = [self._move_section(section) for section in split.sections]
        sections = corrected((), (section for section in moved if section.start < section.end))
        marks = Marks(split.rest_marks).retimed(self).marks
        return replace(split, region=region, sections=sections, rest_marks=marks)

    def move_stem(self, stem: Stem) -> Stem:
        """Move the times in each of a stem's cues."""
        return stem.having(*(cue.retimed(self) for cue in stem.cues))

    def series(self, values: np.ndarray, hop: int) -> np.ndarray:
        """Move each run of non-zero values as a whole. The values lie `hop` samples apart."""
        hop_seconds = hop / self.rate
        moved = np.zeros(math.ceil(self._new.length / hop), values.dtype)
        for first, last in runs(values):
            clock = self.clock(first * hop_seconds, last * hop_seconds)
            middle = (first + last) / 2 * hop_seconds
            shift = round((clock(middle) - middle) / hop_seconds)
            start = max(first + shift, 0)
            stop = min(last + shift, len(moved))
            if start < stop:
                moved[start:stop] = values[start - shift : stop - shift]
        return moved

    def span(self, start: float, stop: float, clock: Clock) -> tuple[float, float]:
        """Move a span in seconds, within the recording. One that covered all of it still does."""
        duration = self._new.duration
        if start <= 0 and stop >= self._old.duration:
            return 0.0, duration
        return min(max(clock(start), 0.0), duration), min(max(clock(stop), 0.0), duration)

    def clock(self, start: float, stop: float) -> Clock:
        """Return the clock of the file that the sound between two times, in seconds, follows."""
        levels_per_second = self.rate / round(LEVEL_SECONDS * self.rate)
        first = max(int(start * levels_per_second), 0)
        last = math.ceil(stop * levels_per_second)
        power = self._old.levels[:, first:last].sum(axis=1)
        if self._personal_channel is not None and power[self._personal_channel] > 0:
            channel = self._personal_channel
        elif power.max() > _CLEARLY_LOUDER_POWER_RATIO * power[self._usual_channel]:
            channel = int(power.argmax())
        else:
            channel = self._usual_channel
        before = self._before[channel]
        after = self._after[channel]
        return lambda time: after.offset + (time - before.offset) * before.pace / after.pace

    def _move_section(self, section: Section) -> Section:
        start, end = self.span(section.start, section.end, self.clock(section.start, section.end))
        return replace(section, start=round(start, 3), end=round(end, 3))

    def _move_region(self, first: int, last: int) -> tuple[int, int] | None:
        """Move a span in samples. The result is None if nothing of it is left."""
        seconds = (first / self.rate, last / self.rate)
        first, last = (
            round(time * self.rate) for time in self.span(*seconds, self.clock(*seconds))
        )
        return (first, last) if first < last else None
