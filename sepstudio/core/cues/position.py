"""A stem's place in the stereo field."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sepstudio import typed
from sepstudio.audio.clip import Clip
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.marks.verdicts import Verdicts
from sepstudio.core.stem import Analysis, Cell, FoundCue, KeepArray, ReadArray, Stem
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.errors import SepStudioError, SettingError
from sepstudio.families.spatial.duet_histogram import HistogramSettings
from sepstudio.families.spatial.evidence import Evidence, EvidenceSettings, gather
from sepstudio.families.spatial.maps import Maps, draw_maps
from sepstudio.families.spatial.marked import pointed_at
from sepstudio.families.spatial.mixing_type import Scene
from sepstudio.families.spatial.proposal import find_positions
from sepstudio.features.position import (
    MOST_SOURCES,
    Position,
    Source,
    checked,
    fold_angle,
    level_difference,
    numbered,
    pair_up,
    pan_text,
    wrap_angle,
)
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.features.steering import Steering
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split

DEFAULT_WIDTH = 10.0
SIDES = ("Left side", "Middle", "Right side")
"""The names for a lone position and what lies to either side."""


def _typed_angle(place: Place, text: str) -> Place:
    if side := re.fullmatch(r"(?:([lr])[a-z]*\s*([\d.,]*)\s*%?|c[a-z]*|0)\s*(ø?)", text.lower()):
        percent = min(typed.number(side[2] or 100), 100) if side[1] else 0
        angle = 45 + (0.45 if side[1] == "r" else -0.45) * percent
        angle = wrap_angle(-angle) if side[3] else angle
    elif not re.search("°|deg", text) or not -45 <= (angle := typed.number(text, "degrees")) <= 135:
        raise SettingError("type a pan such as L30, C or R100, or an angle from -45° to 135°")
    return Place.of(Source(angle, place.delay, place.width))


def _typed_width(place: Place, text: str) -> Place:
    width = None if text in ("", "-", "–") else typed.number(text, "degrees") or None
    return Place.of(Source(place.angle, place.delay, width))


@dataclass(frozen=True, eq=False, kw_only=True)
class PositionAnalysis(Analysis):
    evidence: Evidence
    histogram: HistogramSettings

    @cached_property
    def maps(self) -> Maps:
        return draw_maps(self.evidence, self.histogram)

    def prepare_pictures(self) -> None:
        _ = self.maps


@dataclass(frozen=True)
class Place(FoundCue):
    """Its fields are those of `Source`."""

    angle: float
    delay: float = 0.0
    width: float | None = None

    key, most, groups = "position", MOST_SOURCES, (HistogramSettings, EvidenceSettings)
    reading = "a few sources"
    cells = (
        Cell(
            "Pan",
            "From L100, all left, to R100; ø is anti-phase. You may also type the papers' angle, "
            "from 0° (left) to 90° (right).",
            "Centre",
            lambda place: pan_text(place.angle),
            lambda place: pan_text(place.angle),
            _typed_angle,
            lambda place: fold_angle(place.angle) / 90,
        ),
        Cell(
            "Delay\n(samples)",
            "Samples by which the right channel lags the left.",
            "samples",
            lambda place: f"{round(place.delay, 1) + 0.0:.1f}",
            lambda place: f"{place.delay:g}",
            lambda place, text: replace(place, delay=typed.number(text, "samples")),
        ),
        Cell(
            "Width",
            "Take only sound within this many degrees. Empty sets no limit.",
            "Width",
            lambda place: place.width and f"{place.width:.3g}°",
            lambda place: f"{place.width:g}" if place.width else "",
            _typed_width,
        ),
    )

    @classmethod
    def of(cls, source: Source) -> Place:
        source = checked(source)
        return cls(source.angle, source.delay, source.width)

    def saved(self, keep: KeepArray) -> Any:
        return asdict(self)

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Place:
        width = data["width"].number() if data["width"] else None
        return cls.of(Source(data["angle"].number(), data["delay"].number(), width))

    def report(self, rate: int) -> dict[str, Any]:
        level = level_difference(self.angle)
        return {
            "angle_degrees": round(self.angle, 3),
            "right_minus_left_db": round(level, 3) if math.isfinite(level) else None,
            "delay_samples": round(self.delay, 3),
            "delay_ms": round(1000 * self.delay / rate, 4),
            "width_degrees": self.width,
        }

    @classmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        settings, method = split.settings, split.settings.chosen
        group, histogram = settings.group(EvidenceSettings), settings.group(HistogramSettings)
        evidence = gather(clip, transform, group, progress.part(0, 0.4), split.region)
        found = find_positions(
            clip.between(split.region),
            evidence,
            histogram,
            settings.count,
            progress.part(0.4, 1),
            either_map=method is None or not method.own_proposal,
            delays=method is None or method.uses_delays,
        )
        stems, wording, alternative = stems_of(numbered(found.positions)), "", None
        if found.lone is not None:
            isolated = Stem(1, cues=(cls(*found.lone, DEFAULT_WIDTH),))
            alternative = ("Isolate it instead", (isolated,))
            if len(stems) == len(SIDES):
                stems = tuple(replace(s, name=name) for s, name in zip(stems, SIDES, strict=True))
                wording = "One position and its sides,"
        return PositionAnalysis(
            cls,
            clip,
            transform,
            found.scene,
            stems,
            found.doubts,
            wording,
            alternative,
            evidence=evidence,
            histogram=histogram,
        )

    @classmethod
    def obstacle(cls, clip: Clip, split: Split, method: str) -> str | None:
        try:
            why = why_not_stereo(clip)
        except SepStudioError as error:
            return str(error)
        return why and f"{why}, and {method} separates by position; use the method pitch"

    @classmethod
    def blank(cls) -> Place:
        return cls(45)

    @classmethod
    def one_more(cls, found: Analysis, split: Split, progress: Progress) -> FoundCue | None:
        """At the strongest peak that has no stem yet. With no peak left, in the centre."""
        asked = replace(split, settings=replace(split.settings, count=len(split.stems) + 1))
        peaks = cls.find(found.clip, asked, found.transform, progress).stems
        claimed = cls.match(split.stems, peaks).values()
        return next((s.cue(cls) for i, s in enumerate(peaks) if i not in claimed), cls.blank())

    @classmethod
    def match(cls, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        return pair_up(sources_of(new), sources_of(old))

    @classmethod
    def taught(
        cls, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        """A stem goes where its marks point, if no stem is there and it leaves nothing behind.

        In a room or a wide mix no position explains much, so that cannot be told.
        """
        for stem in progress.over(split.stems):
            if stem.cue(cls) and (split.by_hand or scene.kind not in ("panned", "delayed")):
                continue
            claims = Verdicts(1, [([0], mark) for mark in marks_of(stem) if not mark.negated])
            others = (s.cue(cls) for s in split.stems if s.number != stem.number)
            taken = [Position(each.angle, each.delay) for each in others if each]
            own = stem.cue(cls)
            spans, now = (
                claims.spans(clip.rate, clip.length, 10),
                Position(own.angle, own.delay) if own else None,
            )
            if found := spans and pointed_at(clip, spans, claims.marked, now, taken):
                split = split.with_cues_of([stem.having(cls(*found, own.width if own else None))])
        return split

    def after(self, old: Place) -> Place:
        return replace(self, width=self.width or old.width)

    @classmethod
    def owners(cls, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        steering = Steering.of(sources_of(stems), picture.transform)
        return steering.owners(picture.values, picture.bands)


def sources_of(stems: Iterable[Stem]) -> tuple[Source, ...]:
    """The stems as the maps and the methods that go by position see them."""
    places = ((stem, stem.cue(Place) or Place.blank()) for stem in stems)
    return tuple(Source(p.angle, p.delay, p.width, s.number, s.name) for s, p in places)


def stems_of(sources: Iterable[Source]) -> tuple[Stem, ...]:
    return tuple(Stem(source.number, source.name, (Place.of(source),)) for source in sources)


def position_entry(number: int, stem: Stem, rate: int) -> dict[str, Any]:
    """For a list of positions. If the stem has none, the figures are None."""
    place = stem.cue(Place)
    figures = place.report(rate) if place else dict.fromkeys(Place.blank().report(rate))
    return {"source": number, **figures}
