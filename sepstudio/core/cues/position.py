"""A stem's place in the stereo field."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sepstudio import typed
from sepstudio.core.stem import Cell, Cue, KeepArray, ReadArray, Stem
from sepstudio.errors import SettingError
from sepstudio.features.position import (
    Path,
    Source,
    checked,
    fold_angle,
    level_difference,
    pair_up,
    pan_text,
    wrap_angle,
)
from sepstudio.fields import Field

DEFAULT_WIDTH = 10.0
SIDES = ("Left side", "Middle", "Right side")
"""The names for a lone position and what lies to either side."""


def _typed_angle(place: PositionCue, text: str) -> PositionCue:
    if side := re.fullmatch(r"(?:([lr])[a-z]*\s*([\d.,]*)\s*%?|c[a-z]*|0)\s*(ø?)", text.lower()):
        percent = min(typed.number(side[2] or 100), 100) if side[1] else 0
        angle = 45 + (0.45 if side[1] == "r" else -0.45) * percent
        angle = wrap_angle(-angle) if side[3] else angle
    elif not re.search("°|deg", text) or not -45 <= (angle := typed.number(text, "degrees")) <= 135:
        raise SettingError("type a pan such as L30, C or R100, or an angle from -45° to 135°")
    return PositionCue.of(Source(angle, place.delay, place.width))


def _typed_width(place: PositionCue, text: str) -> PositionCue:
    width = None if text in ("", "-", "–") else typed.number(text, "degrees") or None
    return PositionCue.of(Source(place.angle, place.delay, width))


@dataclass(frozen=True)
class PositionCue(Cue):
    """A `Source` without the number and the name, which are its stem's."""

    angle: float
    delay: float = 0.0
    width: float | None = None
    path: Path = ()
    frequencies: tuple[float, float] | None = None

    key = "position"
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
    def of(cls, source: Source) -> PositionCue:
        """The cue for a `Source`, whose numbers are checked first."""
        source = checked(source)
        return cls(source.angle, source.delay, source.width, source.path, source.frequencies)

    def saved(self, keep: KeepArray) -> Any:
        return {"angle": self.angle, "delay": self.delay, "width": self.width}

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> PositionCue:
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
    def blank(cls) -> PositionCue:
        return cls(45)

    def after(self, old: PositionCue) -> PositionCue:
        return replace(self, width=self.width or old.width)


def sources_of(stems: Iterable[Stem]) -> tuple[Source, ...]:
    """The stems as the maps and the methods that go by position see them."""
    places = ((stem, stem.cue(PositionCue) or PositionCue.blank()) for stem in stems)
    return tuple(
        Source(p.angle, p.delay, p.width, s.number, s.name, p.path, p.frequencies)
        for s, p in places
    )


def match_positions(new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
    """For as many new stems as can be, the index of the old one that is nearest."""
    return pair_up(sources_of(new), sources_of(old))


def stems_of(sources: Iterable[Source]) -> tuple[Stem, ...]:
    """A stem for each `Source`, with its number, its name and its position as a cue."""
    return tuple(Stem(source.number, source.name, (PositionCue.of(source),)) for source in sources)


def position_entry(number: int, stem: Stem, rate: int) -> dict[str, Any]:
    """For a list of positions. If the stem has none, the figures are None."""
    place = stem.cue(PositionCue)
    figures = place.report(rate) if place else dict.fromkeys(PositionCue.blank().report(rate))
    return {"source": number, **figures}
