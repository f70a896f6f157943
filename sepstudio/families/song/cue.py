"""The part of a song that a stem is, and for the vocals the melody."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.cues.role import Role
from sepstudio.core.marks.verdicts import Verdicts
from sepstudio.core.stem import Analysis, KeepArray, ReadArray, Stem
from sepstudio.dsp.base import Transform
from sepstudio.families.pitch.cue import PitchTrack, Tracked, TrackedAnalysis
from sepstudio.families.song.melody import marked_melody, strongest_line
from sepstudio.families.song.salience import find_salience
from sepstudio.families.spatial.mixing_type import NO_POSITIONS, Scene
from sepstudio.features.f0.edits import UNVOICED
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.f0.tracking import Contour, Range
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split

ROLES = ("vocals", "drums", "bass", "other")
FAINT_VOICE = (
    "The singer is faint, or is an instrument that wavers as a voice does. Listen to the vocals, "
    "and erase from the melody what is not sung."
)
_FULL_SALIENCE = 3
_SALIENCES: WeakKeyDictionary[Clip, np.ndarray] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class SongAnalysis(TrackedAnalysis):
    salience: np.ndarray

    @cached_property
    def picture(self) -> np.ndarray:
        shades = np.linspace(0, 255, 64 * _FULL_SALIENCE).astype(np.uint8)
        pieces = np.array_split(self.salience, 1 + len(self.salience) // 4096)
        steps = ((64 * piece.astype(np.float32)).astype(np.int16) for piece in pieces)
        return np.vstack([shades.take(each, mode="clip") for each in steps]).T

    def prepare_pictures(self) -> None:
        _ = self.picture

    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        line = strongest_line(self.salience, progress, limits[0])
        return (line.where(line.sung),)


@dataclass(frozen=True)
class SongPart(Tracked):
    role: str
    """One of `ROLES`."""
    melody: Contour = UNVOICED

    key, most, tints = "song", len(ROLES), False
    heard_as, reading = "song", "a song"

    def saved(self, keep: KeepArray) -> Any:
        melody = PitchTrack(self.melody).saved(keep) if self.role == "vocals" else {}
        return {"role": self.role, **melody}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> SongPart:
        if (role := data["role"].text()) not in ROLES:
            data["role"].refuse(f"one of {', '.join(ROLES)}")
        return cls(role, PitchTrack.loaded(data, array).contour if role == "vocals" else UNVOICED)

    def report(self, rate: int) -> dict[str, Any]:
        melody = PitchTrack(self.melody).report(rate) if self.role == "vocals" else {}
        return {"role": self.role, **melody}

    @classmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        salience = _salience(clip, progress.part(0, 0.8))
        line = strongest_line(salience, progress.part(0.8, 1))
        melody = line.where(line.sung)
        parts = (cls.tracking(melody), *map(cls, ROLES[1:]))
        stems = tuple(
            Stem(number, part.role.capitalize()).having(part, Role(part.role))
            for number, part in enumerate(parts, 1)
        )
        doubts = [FAINT_VOICE] * bool(melody.hertz.any() and not line.is_sure)
        if (count := split.settings.count) not in (None, len(ROLES)):
            doubts.append(f"{count} sources were asked for, but a song always has four parts.")
        return SongAnalysis(
            cls, clip, transform, NO_POSITIONS, stems, (*doubts,), salience=salience
        )

    @classmethod
    def blank(cls) -> SongPart:
        return cls("other")

    @classmethod
    def one_more(cls, found: Analysis, split: Split, progress: Progress) -> SongPart | None:
        """A part that was deleted."""
        missing = (
            s for role, s in by_role(found.stems).items() if role not in by_role(split.stems)
        )
        return next((stem.cue(cls) for stem in missing), None)

    @classmethod
    def match(cls, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """By role. A stem that had none, but has marks, stays what it is."""
        before = {role: old.index(stem) for role, stem in by_role(old).items()}
        return {new.index(s): before[role] for role, s in by_role(new).items() if role in before}

    @classmethod
    def taught(
        cls, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        """The melody is found again through the marks, unless it was edited."""
        vocals = by_role(split.stems).get("vocals")
        if vocals is None or split.by_hand:
            return split
        salience, row = _salience(clip, progress.part(0, 0.8)), split.stems.index(vocals)

        def said(frames: np.ndarray, hertz: np.ndarray) -> np.ndarray:
            allowed = marks.allowed(frames * pitch_hop(clip.rate) / clip.rate, hertz)
            return np.where(allowed[row], allowed.sum(axis=0) == 1, -1)

        melody = marked_melody(salience, said, progress.part(0.8, 1))
        return split.with_cues_of([vocals.having(cls.tracking(melody))])

    @classmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        parts = ((stem.number, stem.cue(cls)) for stem in by_role(stems).values())
        return {number: part.melody for number, part in parts if part and part.role == "vocals"}

    @classmethod
    def tracking(cls, contour: Contour) -> SongPart:
        return cls("vocals", contour)


def by_role(stems: Iterable[Stem]) -> dict[str, Stem]:
    """The first of each role, in the order given."""
    found: dict[str, Stem] = {}
    for stem in stems:
        if part := stem.cue(SongPart):
            found.setdefault(part.role, stem)
    return found


def is_sung(stems: Iterable[Stem]) -> bool:
    return any(melody.hertz.any() for melody in SongPart.contours(stems).values())


def _salience(clip: Clip, progress: Progress) -> np.ndarray:
    if clip not in _SALIENCES:
        _SALIENCES[clip] = find_salience(clip, progress)
    return _SALIENCES[clip]
