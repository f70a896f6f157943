"""When a stem's person speaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from sepstudio.arrays import SameArrays
from sepstudio.audio.clip import Clip, excerpt
from sepstudio.auto.listening import channels_differ
from sepstudio.core.cues.position import Place
from sepstudio.core.cues.role import Role
from sepstudio.core.marks.verdicts import Verdicts
from sepstudio.core.stem import Analysis, Cell, FoundCue, KeepArray, ReadArray, Stem
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.dsp.stretches import FAINTEST, runs
from sepstudio.families.conversation.diarization import People, Talk, position
from sepstudio.families.spatial.mixing_type import NO_POSITIONS, Scene
from sepstudio.features.position import MOST_SOURCES, left_to_right
from sepstudio.features.speech_frames import STEP_SECONDS, step_count, step_length, survey
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split

NO_VOICE = "No voice stands out from the noise, so there are no speakers: it is all background."
_TALKS: WeakKeyDictionary[Clip, Talk] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Turns(SameArrays, FoundCue):
    lead: np.ndarray
    """For each step: 0 outside the turns, and within them this person's share of the speech."""

    key, most, nouns = "turns", MOST_SOURCES, ("Speaker", "Background")
    may_be_none = named_by_marks = every_channel = True
    heard_as, reading = "talk", "a conversation"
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

    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        """Whether they have a turn between each of some rising times and the next."""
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
        pairs = zip(stems, _obeyed(leads, said), strict=False)
        return [s.having(cls(lead)) if s.cue(cls) or lead.any() else s for s, lead in pairs]

    @classmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """A region gives the count. The turns run through all."""
        talk, count = _talk(clip, progress), split.settings.count
        if split.region and not count:
            count = len(_talk(clip.between(split.region), Progress()).people(None).leads) or None
        people, other = talk.people(count), None
        stems, doubts = _stems(people, clip), people.doubts
        if people.or_else:
            words = "one person" if people.or_else == 1 else f"{people.or_else} people"
            other = f"Make it {words}", _stems(talk.people(people.or_else), clip)
        if not stems:
            doubts = (NO_VOICE,)
        elif count and len(stems) < count:
            doubts = (f"{count} people were asked for, but only {len(stems)} could be found.",)
        return Analysis(cls, clip, transform, NO_POSITIONS, stems, doubts, "", other)

    @classmethod
    def blank(cls) -> Turns:
        return _SILENT

    @classmethod
    def match(cls, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """By how much of their time they share."""
        leads = [(stem.cue(cls) or _SILENT).lead for stem in (*new, *old)]
        every = stacked(leads, max(map(len, leads), default=0))
        shared = every[: len(new)] @ every[len(new) :].T
        pairs = scipy.optimize.linear_sum_assignment(shared, maximize=True)
        return dict(zip(*(side.tolist() for side in pairs), strict=True))

    @classmethod
    def taught(
        cls, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        """The people are found again, each around their marks, unless turns were edited."""
        stems, steps = split.stems, step_count(clip)
        spans, boxes, denied = said = marks.in_time(steps, step_length(clip.rate) / clip.rate)
        claims = (spans | boxes) & ~denied
        alone = claims & (claims.sum(axis=0) == 1)
        leads = stacked([(stem.cue(cls) or _SILENT).lead for stem in stems], steps)
        stems = tuple(s if s.cue(cls) else s.having(_SILENT, Role("voice")) for s in stems)
        known: list[int] = np.flatnonzero(alone.any(axis=1)).tolist()
        if len(known) and not (split.by_hand and leads.any()):
            people = _talk(clip, progress).people(len(stems), alone[known])
            others = [stem for row, stem in enumerate(stems) if row not in known]
            found = [Stem(1, cues=(cls(lead),)) for lead in people.leads[len(known) :]]
            heirs = {new: stems.index(others[old]) for new, old in cls.match(found, others).items()}
            rows = {**dict(enumerate(known)), **{len(known) + n: row for n, row in heirs.items()}}
            leads[:], stems = 0, tuple(stem.without(Place) for stem in stems)
            for person, row in rows.items():
                leads[row] = people.leads[person]
        leads = _obeyed(leads, said)
        return split.with_cues_of(s.having(cls(lead)) for s, lead in zip(stems, leads, strict=True))

    @classmethod
    def owners(cls, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        view = picture.viewport
        columns = (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        steps = ((view.start + columns) // step_length(picture.transform.rate)).astype(np.intp)
        leads = leads_of(stems, max(steps.max() + 1, 1))[:, np.maximum(steps, 0)]
        owners = np.vstack([leads, np.full(len(steps), FAINTEST / 2)]).argmax(axis=0)
        return np.tile(owners, (len(picture.bands), 1))


_SILENT = Turns(np.zeros(1, np.float32))


def stacked(leads: Sequence[np.ndarray], steps: int) -> np.ndarray:
    return np.array([excerpt(lead, 0, steps) for lead in leads], np.float32).reshape(
        len(leads), steps
    )


def leads_of(stems: Sequence[Stem], steps: int) -> np.ndarray:
    """Shape (stems, steps)."""
    return stacked([(stem.cue(Turns) or _SILENT).lead for stem in stems], steps)


def _talk(clip: Clip, progress: Progress) -> Talk:
    if clip not in _TALKS:
        heard = survey(clip, channels_differ(clip), progress.part(0, 0.7))
        _TALKS[clip] = Talk(heard, progress.part(0.7, 1))
    return _TALKS[clip]


def _stems(people: People, clip: Clip) -> tuple[Stem, ...]:
    """From left to right if all have positions, and else in the order that they first speak."""
    places = [position(seat, clip) if seat else None for seat in people.seats]
    keys = [
        left_to_right(place) if place and all(places) else int((lead > 0).argmax())
        for place, lead in zip(places, people.leads, strict=True)
    ]
    stems = []
    for number, row in enumerate(sorted(range(len(keys)), key=keys.__getitem__), 1):
        stem = Stem(number).having(Turns(people.leads[row]), Role("voice"))
        stems.append(stem.having(Place(*place)) if (place := places[row]) else stem)
    return tuple(stems)


def _obeyed(leads: np.ndarray, said: np.ndarray) -> np.ndarray:
    """Leads of shape (rows, steps), changed in place as `Verdicts.in_time` says."""
    spans, boxes, denied = said
    claims = (spans | boxes) & ~denied
    leads[denied | (spans.any(axis=0) & ~claims)] = 0
    leads[claims] = np.maximum(leads, np.where(leads.any(axis=0), FAINTEST, 1))[claims]
    leads[spans & claims & (claims.sum(axis=0) == 1)] = 1
    return leads
