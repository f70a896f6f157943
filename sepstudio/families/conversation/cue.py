"""The cue of a conversation: the turns in which a stem's person speaks.

Time is counted in *steps* of about 64 ms. A *turn* is a stretch of steps in which one person
speaks, and their *activity* in a step is their share of its speech, or 0 outside their turns.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sepstudio.arrays import SameArrays
from sepstudio.audio.clip import Clip, excerpt
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Cell, KeepArray, ReadArray, Stem
from sepstudio.dsp.stretches import runs
from sepstudio.features.steps import STEP_SECONDS, step_count, step_length
from sepstudio.fields import Field

MIN_ACTIVITY = 0.02
"""The activity of someone who has a turn, but is not heard in that step."""


def _format_speaking_time(turns: Turns) -> str:
    minutes, seconds = divmod(round(turns.active_steps * STEP_SECONDS), 60)
    return f"{minutes}:{seconds:02}"


@dataclass(frozen=True, eq=False)
class Turns(SameArrays, SpeakerActivity):
    """The turns of one person, or the stretches in which a stem of music plays."""

    activity: np.ndarray
    """Shape (steps,): 0 outside the turns, and within them this person's share of the speech."""

    key = "turns"
    basis = "who speaks when"
    cells = (Cell("Speaks", "The length of all their turns.", "00:00", _format_speaking_time),)

    @cached_property
    def active_steps(self) -> int:
        """The total length of the turns, in steps."""
        return int(np.count_nonzero(self.activity))

    @cached_property
    def runs(self) -> list[tuple[int, int]]:
        """The first step of each turn, and the step after its last."""
        return runs(self.activity)

    def spans(self, rate: int) -> list[tuple[float, float]]:
        step_seconds = step_length(rate) / rate
        return [(start * step_seconds, stop * step_seconds) for start, stop in self.runs]

    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        edges = np.clip(seconds * rate / step_length(rate), 0, len(self.activity))
        active_before = np.append(0, np.cumsum(self.activity > 0))
        starts = edges[:-1].astype(int)
        stops = np.ceil(edges[1:]).astype(int)
        return active_before[stops] > active_before[starts]

    def with_steps(self, change: Callable[[np.ndarray], np.ndarray]) -> Turns:
        return Turns(change(self.activity))

    def saved(self, keep: KeepArray) -> Any:
        return {"lead": keep(self.activity)}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Turns:
        activity = array(data["lead"].text(), 1)
        if not ((activity >= 0) & (activity <= 1)).all():
            data.refuse("shares from 0 to 1")
        return cls(activity)

    def report(self, rate: int) -> dict[str, Any]:
        seconds = self.active_steps * step_length(rate) / rate
        return {"turns": len(self.runs), "speaking_seconds": round(seconds, 2)}

    @classmethod
    def merged(cls, cues: Sequence[Turns]) -> Turns:
        steps = max(len(cue.activity) for cue in cues)
        activities = stack_activities([cue.activity for cue in cues], steps)
        return cls(np.minimum(activities.sum(axis=0), 1))

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: MarkConstraints, clip: Clip) -> Sequence[Stem]:
        """Return the stems with their turns changed to agree with the marks.

        If any of the stems has turns, a marked stem gets turns even if it had none.
        """
        if not any(stem.cue(cls) for stem in stems):
            return stems
        steps = step_count(clip)
        marks_by_step = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        activities = np.zeros(marks_by_step.shape[1:], np.float32)
        activities[: len(stems)] = activities_of(stems, steps)
        apply_marks(activities, marks_by_step)
        return [
            stem.having(cls(activity)) if stem.cue(cls) or activity.any() else stem
            for stem, activity in zip(stems, activities, strict=False)
        ]

    @classmethod
    def blank(cls) -> Turns:
        return _NO_TURNS


_NO_TURNS = Turns(np.zeros(1, np.float32))


def stack_activities(activities: Sequence[np.ndarray], steps: int) -> np.ndarray:
    """Return the activities as one array (rows, steps), each cut short or padded with zeros."""
    rows = [excerpt(activity, 0, steps) for activity in activities]
    return np.array(rows, np.float32).reshape(len(activities), steps)


def activities_of(stems: Sequence[Stem], steps: int) -> np.ndarray:
    """Return the stems' activities, shape (stems, steps). A stem without turns has zeros."""
    return stack_activities([(stem.cue(Turns) or _NO_TURNS).activity for stem in stems], steps)


def apply_marks(activities: np.ndarray, marks_by_step: np.ndarray) -> None:
    """Change activities (rows, steps) in place, so that they agree with the user's marks.

    `marks_by_step` (3, rows, steps) comes from `MarkConstraints.in_time`. A *span* covers all
    frequencies, so it silences everybody who is not marked there. A *box* covers only some, so it
    gives its row a turn and leaves the others theirs. A negated span takes a turn away.
    """
    in_span, in_box, denied = marks_by_step
    marked = (in_span | in_box) & ~denied
    activities[denied | (in_span.any(axis=0) & ~marked)] = 0
    least_activity = np.where(activities.any(axis=0), MIN_ACTIVITY, 1)
    activities[marked] = np.maximum(activities, least_activity)[marked]
    activities[in_span & marked & (marked.sum(axis=0) == 1)] = 1


def replace_turn(activity: np.ndarray, old: tuple[int, int], new: tuple[int, int]) -> np.ndarray:
    """Return a copy of an activity (steps,) with the turn `old` taken out and `new` put in.

    Each turn is (start, stop) in steps, and may be empty. Where the person was already heard
    during `new`, they keep their share.
    """
    edited = np.pad(activity, (0, max(new[1] - len(activity), 0)))
    previous = edited[slice(*new)].copy()
    edited[slice(*old)] = 0
    edited[slice(*new)] = np.where(previous > MIN_ACTIVITY, previous, 1)
    return edited
