"""Moving whatever has a time along with the sound, when a recording's files are lined up anew.

Each file may move by an amount of its own, so every mark, turn or section has to follow one file.
What belongs to a person follows that person's own microphone. Anything else follows a file in
which that stretch is clearly louder, or else the files that have moved together.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import LEVEL_SECONDS, Clip
from sepstudio.audio.timing import Timing
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.marks import Marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.tracked import Tracked
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.microphones import Microphones
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.stretches import runs
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.sections import Section, corrected
from sepstudio.features.steps import step_length
from sepstudio.project.state import State

_CLEARLY_LOUDER = 4.0
"""A ratio of power: 6 dB."""

_Clock = Callable[[float], float]
"""Takes a time in the old recording, and gives the time of that sound in the new one."""


def retimed(state: State, old: Clip, new: Clip) -> State:
    """A state that was made for `old`, fitted to `new`, which has the same files as channels."""
    tree, splits = state.tree, {}
    own = Microphones(old, tree.root.stems).own

    def mover(key: int) -> _Mover:
        """The parts of a person's stem follow that person's microphone too."""
        return _Mover(old, new, next((own[each] for each in tree.path(key) if each in own), None))

    for key, split in tree.top_down():
        stems = [mover(stem.number).stem(stem) for stem in split.stems]
        splits[key] = mover(key).split(split).with_stems(stems)
    return replace(state, tree=Tree(splits))


class _Mover:
    """Moves the things of one stem or split. `own` is the channel of its person, if it has one."""

    def __init__(self, old: Clip, new: Clip, own: int | None) -> None:
        self._old, self._new, self._own = old, new, own
        # The files of an old project have no timings, and all start together.
        self._before = old.file.timings or (Timing(),) * old.channels
        self._after = new.file.timings or (Timing(),) * new.channels
        pairs = zip(self._before, self._after, strict=True)
        shifts = [round((after.offset - before.offset) * old.rate) for before, after in pairs]
        self._usual = shifts.index(statistics.mode(shifts))

    def split(self, split: Split) -> Split:
        """With its region, its sections and the marks of its rest moved, but not its stems."""
        region = split.region and self._region(*split.region)
        moved = [self._section(section) for section in split.sections]
        sections = corrected((), (each for each in moved if each.start < each.end))
        marks = tuple(map(self._mark, split.rest_marks))
        return replace(split, region=region, sections=sections, rest_marks=marks)

    def stem(self, stem: Stem) -> Stem:
        """With each of its cues moved."""
        return stem.having(*(self._cue(cue, stem) for cue in stem.cues))

    def _cue(self, cue: Cue, stem: Stem) -> Cue:
        rate = self._old.rate
        if isinstance(cue, Marks):
            return Marks(tuple(map(self._mark, cue.marks)))
        if isinstance(cue, SpeakerActivity):
            return cue.with_steps(lambda values: self._series(values, step_length(rate)))
        if isinstance(cue, Tracked) and (contour := cue.contours([stem]).get(stem.number)):
            hertz = self._series(contour.hertz, pitch_hop(rate))
            return cue.tracking(replace(contour, hertz=hertz))
        if isinstance(cue, PositionCue) and cue.path:
            clock = self._clock(cue.path[0][0], cue.path[-1][0])
            return replace(cue, path=tuple((clock(time), angle) for time, angle in cue.path))
        return cue

    def _mark(self, mark: Mark) -> Mark:
        area, lasso = mark.area, mark.area.lasso
        clock = self._clock(area.bounds.start, area.bounds.stop)
        boxes = []
        for box in area.boxes:
            start, stop = self._span(box.start, box.stop, clock)
            boxes.append(box._replace(start=start, stop=stop))
        if lasso and lasso.plane == "time":
            outline = tuple((angle, clock(time)) for angle, time in lasso.outline)
            lasso = replace(lasso, outline=outline)
        return replace(mark, area=replace(area, boxes=tuple(boxes), lasso=lasso))

    def _section(self, section: Section) -> Section:
        start, end = self._span(section.start, section.end, self._clock(section.start, section.end))
        return replace(section, start=round(start, 3), end=round(end, 3))

    def _region(self, first: int, last: int) -> tuple[int, int] | None:
        rate = self._old.rate
        start, stop = self._span(first / rate, last / rate, self._clock(first / rate, last / rate))
        first, last = round(start * rate), round(stop * rate)
        return (first, last) if first < last else None

    def _series(self, values: np.ndarray, hop: int) -> np.ndarray:
        """Values that lie `hop` samples apart, with each stretch that is not 0 moved as a whole."""
        seconds = hop / self._old.rate
        moved = np.zeros(math.ceil(self._new.length / hop), values.dtype)
        for first, last in runs(values):
            middle = (first + last) / 2 * seconds
            shift = round((self._clock(first * seconds, last * seconds)(middle) - middle) / seconds)
            start, stop = max(first + shift, 0), min(last + shift, len(moved))
            if start < stop:
                moved[start:stop] = values[start - shift : stop - shift]
        return moved

    def _span(self, start: float, stop: float, clock: _Clock) -> tuple[float, float]:
        """Moved, and kept within the recording. What covered all of it still does."""
        duration = self._new.duration
        if start <= 0 and stop >= self._old.duration:
            return 0.0, duration
        return min(max(clock(start), 0.0), duration), min(max(clock(stop), 0.0), duration)

    def _clock(self, start: float, stop: float) -> _Clock:
        """The clock of the file that the sound between two times follows."""
        per_second = self._old.rate / round(LEVEL_SECONDS * self._old.rate)
        first, last = max(int(start * per_second), 0), math.ceil(stop * per_second)
        power = self._old.levels[:, first:last].sum(axis=1)
        if self._own is not None and power[self._own] > 0:
            channel = self._own
        elif power.max() > _CLEARLY_LOUDER * power[self._usual]:
            channel = int(power.argmax())
        else:
            channel = self._usual
        before, after = self._before[channel], self._after[channel]
        return lambda time: after.offset + (time - before.offset) * before.pace / after.pace
