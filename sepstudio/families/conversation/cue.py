"""When a stem's person speaks."""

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

FAINTEST = 0.02
"""The activity of someone who has a turn, but is not heard in that step."""


@dataclass(frozen=True, eq=False)
class Turns(SameArrays, SpeakerActivity):
    activity: np.ndarray
    """For each step: 0 outside the turns, and within them this person's share of the speech."""

    key, basis = "turns", "who speaks when"
    cells = (
        Cell(
            "Speaks",
            "The length of all their turns.",
            "00:00",
            lambda own: "{}:{:02}".format(*divmod(round(own.steps * STEP_SECONDS), 60)),
        ),
    )

    @cached_property
    def steps(self) -> int:
        return int(np.count_nonzero(self.activity))

    @cached_property
    def runs(self) -> list[tuple[int, int]]:
        return runs(self.activity)

    def spans(self, rate: int) -> list[tuple[float, float]]:
        seconds = step_length(rate) / rate
        return [(start * seconds, stop * seconds) for start, stop in self.runs]

    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        steps = np.clip(seconds * rate / step_length(rate), 0, len(self.activity))
        so_far = np.append(0, np.cumsum(self.activity > 0))
        return so_far[np.ceil(steps[1:]).astype(int)] > so_far[steps[:-1].astype(int)]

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
        seconds = self.steps * step_length(rate) / rate
        return {"turns": len(self.runs), "speaking_seconds": round(seconds, 2)}

    @classmethod
    def merged(cls, cues: Sequence[Turns]) -> Turns:
        activities = stacked([cue.activity for cue in cues], max(len(cue.activity) for cue in cues))
        return cls(np.minimum(activities.sum(axis=0), 1))

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: MarkConstraints, clip: Clip) -> Sequence[Stem]:
        """Among people, a stem that is marked gets turns even if it had none."""
        if not any(stem.cue(cls) for stem in stems):
            return stems
        steps = step_count(clip)
        said = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        activities = np.zeros(said.shape[1:], np.float32)
        activities[: len(stems)] = activities_of(stems, steps)
        pairs = zip(stems, obeyed(activities, said), strict=False)
        return [
            s.having(cls(activity)) if s.cue(cls) or activity.any() else s for s, activity in pairs
        ]

    @classmethod
    def blank(cls) -> Turns:
        return _SILENT


_SILENT = Turns(np.zeros(1, np.float32))


def stacked(activities: Sequence[np.ndarray], steps: int) -> np.ndarray:
    return np.array([excerpt(activity, 0, steps) for activity in activities], np.float32).reshape(
        len(activities), steps
    )


def activities_of(stems: Sequence[Stem], steps: int) -> np.ndarray:
    """Shape (stems, steps)."""
    return stacked([(stem.cue(Turns) or _SILENT).activity for stem in stems], steps)


def obeyed(activities: np.ndarray, said: np.ndarray) -> np.ndarray:
    """Activities of shape (rows, steps), changed in place as `MarkConstraints.in_time` says."""
    spans, boxes, denied = said
    claims = (spans | boxes) & ~denied
    activities[denied | (spans.any(axis=0) & ~claims)] = 0
    activities[claims] = np.maximum(activities, np.where(activities.any(axis=0), FAINTEST, 1))[
        claims
    ]
    activities[spans & claims & (claims.sum(axis=0) == 1)] = 1
    return activities


def changed(activities: np.ndarray, old: tuple[int, int], new: tuple[int, int]) -> np.ndarray:
    """With the turn `old` taken out and `new` put in. Either may be empty."""
    made = np.pad(activities, (0, max(new[1] - len(activities), 0)))
    kept = made[slice(*new)].copy()
    made[slice(*old)] = 0
    made[slice(*new)] = np.where(kept > FAINTEST, kept, 1)
    return made
