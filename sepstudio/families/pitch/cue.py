"""A stem's pitch track."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sepstudio.core.cues.tracked import Tracked, contour_report, loaded_contour, saved_contour
from sepstudio.core.stem import Cell, KeepArray, ReadArray, Stem
from sepstudio.features.f0.edits import UNVOICED, typical_pitch
from sepstudio.features.f0.tracking import (
    Contour,
)
from sepstudio.fields import Field


@dataclass(frozen=True)
class PitchTrack(Tracked):
    """The f0 contour of a stem that is separated by its harmonics."""

    contour: Contour

    key = "pitch"
    cells = (
        Cell(
            "Pitch",
            "The median of its pitch track.",
            "0000 Hz",
            lambda own: own.median and f"{own.median:.0f} Hz",
        ),
    )

    @property
    def median(self) -> float | None:
        """Its usual pitch in Hz, or None if it is never voiced."""
        return typical_pitch(self.contour) if self.contour.hertz.any() else None

    def saved(self, keep: KeepArray) -> Any:
        return saved_contour(self.contour, keep)

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> PitchTrack:
        return cls(loaded_contour(data, array))

    def report(self, rate: int) -> dict[str, Any]:
        return contour_report(self.contour, rate)

    @classmethod
    def blank(cls) -> PitchTrack:
        return cls(UNVOICED)

    @classmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        tracked = (stem for stem in stems if not stem.has_only_advisory_cues)
        return {stem.number: (stem.cue(cls) or cls.blank()).contour for stem in tracked}

    @classmethod
    def tracking(cls, contour: Contour) -> PitchTrack:
        return cls(contour)
