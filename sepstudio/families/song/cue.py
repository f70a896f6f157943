"""The part of a song that a stem is, and for the vocals the melody."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sepstudio.core.cues.role import ROLES, SongRole, by_role
from sepstudio.core.cues.tracked import (
    Tracked,
    contour_report,
    loaded_contour,
    saved_contour,
)
from sepstudio.core.stem import KeepArray, ReadArray, Stem
from sepstudio.features.f0.edits import UNVOICED
from sepstudio.features.f0.tracking import Contour
from sepstudio.fields import Field


@dataclass(frozen=True)
class SongPart(SongRole, Tracked):
    """One of a song's four parts. The vocals have the melody too."""

    melody: Contour = UNVOICED

    @property
    def sung(self) -> bool:
        return self.role == "vocals" and bool(self.melody.hertz.any())

    def saved(self, keep: KeepArray) -> Any:
        melody = saved_contour(self.melody, keep) if self.role == "vocals" else {}
        return {"role": self.role, **melody}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> SongPart:
        if (role := data["role"].text()) not in ROLES:
            data["role"].refuse(f"one of {', '.join(ROLES)}")
        return cls(role, loaded_contour(data, array) if role == "vocals" else UNVOICED)

    def report(self, rate: int) -> dict[str, Any]:
        melody = contour_report(self.melody, rate) if self.role == "vocals" else {}
        return {"role": self.role, **melody}

    @classmethod
    def blank(cls) -> SongPart:
        return cls("other")

    @classmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        parts = ((stem.number, stem.cue(cls)) for stem in by_role(stems).values())
        return {number: part.melody for number, part in parts if part and part.role == "vocals"}

    @classmethod
    def tracking(cls, contour: Contour) -> SongPart:
        return cls("vocals", contour)
