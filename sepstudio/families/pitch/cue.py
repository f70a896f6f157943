"""A stem's pitch track."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.audio.decoding.sink import RATES
from sepstudio.core.marks.verdicts import Verdicts
from sepstudio.core.stem import Analysis, Cell, FoundCue, KeepArray, ReadArray, Stem
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.errors import SepStudioError
from sepstudio.families.pitch.nearest import nearest_harmonics
from sepstudio.families.pitch.regrouping import regrouped
from sepstudio.families.spatial.mixing_type import NO_POSITIONS, Scene
from sepstudio.features.f0.edits import UNVOICED, typical_pitch
from sepstudio.features.f0.salience import Candidates, find_candidates, pitch_hop
from sepstudio.features.f0.tracking import (
    ANY_PITCH,
    MOST_VOICES,
    Contour,
    Range,
    estimate_count,
    track,
)
from sepstudio.features.spatial_covariance import downmix
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split

NO_PITCH = "No pitched source found: this is noise, percussion, or too many sounds at once."


class TrackedAnalysis(Analysis, ABC):
    """What the editor of pitch tracks needs."""

    @property
    @abstractmethod
    def picture(self) -> np.ndarray:
        """The salience of each of `PITCHES` in each frame, as bytes."""

    @abstractmethod
    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        """The tracks again, one within each of the rising ranges."""


class Tracked(FoundCue):
    """A kind with pitch tracks that the user can edit."""

    @classmethod
    @abstractmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        """By the numbers of the stems that can have one."""

    @classmethod
    @abstractmethod
    def tracking(cls, contour: Contour) -> Tracked:
        """The cue of a stem with that track."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PitchAnalysis(TrackedAnalysis):
    candidates: Candidates

    @property
    def picture(self) -> np.ndarray:
        return self.candidates.picture

    def tracked(self, limits: Sequence[Range], progress: Progress) -> tuple[Contour, ...]:
        return track(self.candidates, limits, progress)


@dataclass(frozen=True)
class PitchTrack(Tracked):
    contour: Contour

    key, most, nothing_found = "pitch", MOST_VOICES, "no pitched source found"
    reading = "a few voices"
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
        return typical_pitch(self.contour) if self.contour.hertz.any() else None

    def saved(self, keep: KeepArray) -> Any:
        return {"hertz": keep(self.contour.hertz), "limits": self.contour.limits}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> PitchTrack:
        low, high = (limit.number(1, RATES[1]) for limit in data["limits"].each(2, 2))
        return cls(Contour(array(data["hertz"].text(), 1), (low, high)))

    def report(self, rate: int) -> dict[str, Any]:
        voiced = np.count_nonzero(self.contour.hertz) * pitch_hop(rate) / rate
        median = self.median and round(self.median, 1)
        return {"median_pitch_hz": median, "voiced_seconds": round(float(voiced), 2)}

    @classmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """A region gives the count and the sources' ranges. The tracks run through all."""
        count, region, weights = split.settings.count, split.region, downmix(clip)
        if count is not None and count > cls.most:
            raise SepStudioError(
                f"at most {cls.most} sources can be followed by pitch, not {count}"
            )
        heard = part = find_candidates(clip, weights, progress.part(0, 0.6))
        if region is not None:
            part = find_candidates(clip.between(region), weights, progress.part(0.6, 0.6))
        contours: tuple[Contour, ...] = ()
        doubts: tuple[str, ...] = (NO_PITCH,)
        if clear := estimate_count(part):
            contours = track(heard, [ANY_PITCH] * (count or clear), progress.part(0.6, 1), part)
            asked = (
                f"{count} sources were asked for, but no more than {clear} clearly sound at once."
            )
            doubts = (asked,) if clear < len(contours) else ()
        stems = tuple(Stem(n, cues=(cls(contour),)) for n, contour in enumerate(contours, 1))
        return PitchAnalysis(cls, clip, transform, NO_POSITIONS, stems, doubts, candidates=heard)

    @classmethod
    def blank(cls) -> PitchTrack:
        return cls(UNVOICED)

    @classmethod
    def taught(
        cls, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        rows = [row for row, stem in enumerate(split.stems) if stem.cue(cls)]
        stems = [split.stems[row] for row in rows]
        if not 1 < len(stems) <= cls.most:
            return split
        contours = regrouped(
            clip,
            list(cls.contours(stems).values()),
            lambda seconds, hertz: marks.allowed(seconds, hertz)[rows],
            split.by_hand,
            progress,
        )
        return split.with_cues_of(s.having(cls(c)) for s, c in zip(stems, contours, strict=True))

    @classmethod
    def owners(cls, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        view, transform = picture.viewport, picture.transform
        columns = (np.arange(view.columns) + 0.5) * (view.stop - view.start) / view.columns
        frames = np.rint((view.start + columns) / pitch_hop(transform.rate)).astype(np.intp)
        hertz = transform.frequencies.astype(np.float32)[picture.bands]
        return nearest_harmonics(list(cls.contours(stems).values()), frames, hertz)

    @classmethod
    def contours(cls, stems: Iterable[Stem]) -> dict[int, Contour]:
        tracked = (stem for stem in stems if not stem.only_advised)
        return {stem.number: (stem.cue(cls) or cls.blank()).contour for stem in tracked}

    @classmethod
    def tracking(cls, contour: Contour) -> PitchTrack:
        return cls(contour)
