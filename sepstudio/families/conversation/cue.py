"""When a stem's person speaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sepstudio.arrays import SameArrays
from sepstudio.audio.clip import Clip, excerpt
from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.stem import Cell, KeepArray, ReadArray, Stem
from sepstudio.core.verdicts import Verdicts
from sepstudio.dsp.stretches import FAINTEST, runs
from sepstudio.features.speech_frames import STEP_SECONDS, step_count, step_length
from sepstudio.fields import Field


@dataclass(frozen=True, eq=False)
class Turns(SameArrays, SpeakerActivity):
    lead: np.ndarray
    """For each step: 0 outside the turns, and within them this person's share of the speech."""

    key = "turns"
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
        return int(np.count_nonzero(self.lead))

    @cached_property
    def runs(self) -> list[tuple[int, int]]:
        return runs(self.lead)

    def spans(self, rate: int) -> list[tuple[float, float]]:
        seconds = step_length(rate) / rate
        return [(start * seconds, stop * seconds) for start, stop in self.runs]

    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        steps = np.clip(seconds * rate / step_length(rate), 0, len(self.lead))
        so_far = np.append(0, np.cumsum(self.lead > 0))
        return so_far[np.ceil(steps[1:]).astype(int)] > so_far[steps[:-1].astype(int)]

    def saved(self, keep: KeepArray) -> Any:
        return {"lead": keep(self.lead)}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Turns:
        lead = array(data["lead"].text(), 1)
        if not ((lead >= 0) & (lead <= 1)).all():
            data.refuse("shares from 0 to 1")
        return cls(lead)

    def report(self, rate: int) -> dict[str, Any]:
        seconds = self.steps * step_length(rate) / rate
        return {"turns": len(self.runs), "speaking_seconds": round(seconds, 2)}

    @classmethod
    def merged(cls, cues: Sequence[Turns]) -> Turns:
        leads = stacked([cue.lead for cue in cues], max(len(cue.lead) for cue in cues))
        return cls(np.minimum(leads.sum(axis=0), 1))

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: Verdicts, clip: Clip) -> Sequence[Stem]:
        """Among people, a stem that is marked gets turns even if it had none."""
        if not any(stem.cue(cls) for stem in stems):
            return stems
        steps = step_count(clip)
        said = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        leads = np.zeros(said.shape[1:], np.float32)
        leads[: len(stems)] = leads_of(stems, steps)
        pairs = zip(stems, obeyed(leads, said), strict=False)
        return [s.having(cls(lead)) if s.cue(cls) or lead.any() else s for s, lead in pairs]

    @classmethod
    def blank(cls) -> Turns:
        return _SILENT


_SILENT = Turns(np.zeros(1, np.float32))


def stacked(leads: Sequence[np.ndarray], steps: int) -> np.ndarray:
    return np.array([excerpt(lead, 0, steps) for lead in leads], np.float32).reshape(
        len(leads), steps
    )


def leads_of(stems: Sequence[Stem], steps: int) -> np.ndarray:
    """Shape (stems, steps)."""
    return stacked([(stem.cue(Turns) or _SILENT).lead for stem in stems], steps)


def obeyed(leads: np.ndarray, said: np.ndarray) -> np.ndarray:
    """Leads of shape (rows, steps), changed in place as `Verdicts.in_time` says."""
    spans, boxes, denied = said
    claims = (spans | boxes) & ~denied
    leads[denied | (spans.any(axis=0) & ~claims)] = 0
    leads[claims] = np.maximum(leads, np.where(leads.any(axis=0), FAINTEST, 1))[claims]
    leads[spans & claims & (claims.sum(axis=0) == 1)] = 1
    return leads
