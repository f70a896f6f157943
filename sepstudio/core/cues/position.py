"""A stem's place in the stereo field, and how that is shown and typed in the table of stems."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sepstudio import typed
from sepstudio.core.stem import Cell, Cue, KeepArray, ReadArray, Retimer, Stem
from sepstudio.dsp.area import TOP
from sepstudio.errors import SettingError
from sepstudio.features.position import (
    MOST_POINTS,
    Path,
    Source,
    checked,
    fold_angle,
    level_difference,
    moved_to,
    pair_up,
    pan_text,
    wrap_angle,
)
from sepstudio.fields import Field

DEFAULT_WIDTH = 10.0
"""The width in degrees that a source gets when the user first limits it."""
SIDES = ("Left side", "Middle", "Right side")
"""The names for a lone position and what lies to either side."""
_MOVES = "↔"
"""The sign before the pan of a source that moves."""
_DEGREES_PER_PERCENT = 0.45
"""A pan of 100 % lies 45 degrees from the centre."""


def _pan_cell(place: PositionCue) -> str:
    text = pan_text(place.angle)
    return _MOVES + text.replace("Centre", "C") if place.path else text


def _typed_angle(place: PositionCue, text: str) -> PositionCue:
    """Return the cue at a typed pan, such as "L30", or at an angle, such as "20°".

    A source that moves is made to stand there, unless its sign is kept, which shifts its path.
    """
    keeps_moving = text.startswith(_MOVES)
    text = text.removeprefix(_MOVES).strip()
    angle = None
    if pan := re.fullmatch(r"(?:([lr])[a-z]*\s*([\d.,]*)\s*%?|c[a-z]*|0)\s*(ø?)", text.lower()):
        side, amount, anti_phase = pan.groups()
        percent = min(typed.number(amount or 100), 100) if side else 0
        angle = 45 + _DEGREES_PER_PERCENT * (percent if side == "r" else -percent)
        if anti_phase:
            angle = wrap_angle(-angle)
    elif re.search("°|deg", text):
        degrees = typed.number(text, "degrees")
        if -45 <= degrees <= 135:
            angle = degrees
    if angle is None:
        raise SettingError("type a pan such as L30, C or R100, or an angle from -45° to 135°")
    path = moved_to(place.source, angle).path if keeps_moving else ()
    return place.changed(angle=angle, path=path)


def _typed_width(place: PositionCue, text: str) -> PositionCue:
    if text in ("", "-", "–"):
        return place.changed(width=None)
    return place.changed(width=typed.number(text, "degrees") or None)


def range_text(frequencies: tuple[float, float] | None) -> str:
    """Return a text such as "80–250 Hz", "below 200 Hz" or "above 1000 Hz", or "" for None."""
    if frequencies is None:
        return ""
    low, high = (f"{round(edge, 1):g}" for edge in frequencies)
    if frequencies[1] >= TOP:
        return f"above {low} Hz"
    return f"{low}–{high} Hz" if frequencies[0] else f"below {high} Hz"


def _range_cell(place: PositionCue) -> str | None:
    if place.frequencies is None:
        return None
    low, high = (f"{f / 1000:.2g}k" if f >= 1000 else f"{f:.0f}" for f in place.frequencies)
    if place.frequencies[1] >= TOP:
        return f"> {low}"
    return f"{low}–{high}" if place.frequencies[0] else f"< {high}"


def _typed_range(place: PositionCue, text: str) -> PositionCue:
    text = text.lower()
    if text in ("", "-", "–"):
        return place.changed(frequencies=None)
    if edge := re.fullmatch(r"(?:(below|under|up to|<)|above|over|from|>)\s*([^-–]+)", text):
        hertz = typed.number(edge[2], "Hz")
        return place.changed(frequencies=(0, hertz) if edge[1] else (hertz, TOP))
    edges = re.split(r"\s*(?:[-–—]|to|\.\.)\s*", text)
    if len(edges) != 2 or not all(edges):
        raise SettingError("type a range such as 80-250 Hz, below 200 or above 1 kHz")
    low, high = (typed.number(edge, "Hz") for edge in edges)
    # In "1-4 kHz" the unit is that of both numbers, but not in "200-4 kHz".
    if "k" in edges[1] and edges[0][-1].isdigit() and 1000 * low < high:
        low *= 1000
    return place.changed(frequencies=(low, high))


@dataclass(frozen=True)
class PositionCue(Cue):
    """This cue is a `Source` without the number and the name, which belong to its stem."""

    angle: float
    """The pan in degrees, from 0 (left) to 90 (right). Beyond those it is in anti-phase."""
    delay: float = 0.0
    """The samples by which the right channel lags the left."""
    width: float | None = None
    """If given, only sound within this many degrees of the angle is taken."""
    path: Path = ()
    """For a source that moves, pairs of a time in seconds and an angle."""
    frequencies: tuple[float, float] | None = None
    """If given, only sound between these frequencies in Hz is taken."""

    key = "position"
    cells = (
        Cell(
            "Pan",
            "From L100, all left, to R100; ø is anti-phase. You may also type the papers' angle, "
            "from 0° (left) to 90° (right). ↔ marks the mean of a source that moves: keep it to "
            "shift the path, or type over it to make the source stand still.",
            "Centre",
            _pan_cell,
            _pan_cell,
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
            lambda place: f"{place.width:.3g}°" if place.width else None,
            lambda place: f"{place.width:g}" if place.width else "",
            _typed_width,
        ),
        Cell(
            "Range\n(Hz)",
            "Take only these frequencies: 80-250 Hz, below 200 or above 1 kHz. Empty takes all.",
            "250–2.5k",
            _range_cell,
            lambda place: range_text(place.frequencies),
            _typed_range,
        ),
    )

    @classmethod
    def of(cls, source: Source) -> PositionCue:
        """Return the cue for a `Source`, whose numbers are checked first."""
        source = checked(source)
        return cls(source.angle, source.delay, source.width, source.path, source.frequencies)

    @property
    def source(self) -> Source:
        """The position as a `Source` that has no number and no name."""
        return Source(**vars(self))

    def changed(self, **values: Any) -> PositionCue:
        """Return the cue with other values, which are checked."""
        return self.of(replace(self.source, **values))

    def saved(self, keep: KeepArray) -> Any:
        return dict(vars(self))

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> PositionCue:
        width = data["width"].number() if data["width"] else None
        path = tuple(_read_pair(point) for point in data.get("path", []).each(MOST_POINTS))
        limits = data.get("frequencies")
        frequencies = _read_pair(limits) if limits else None
        if frequencies and not 0 <= frequencies[0] < frequencies[1] <= TOP:
            limits.refuse(f"two rising frequencies from 0 to {TOP:.0f} Hz")
        angle = data["angle"].number()
        delay = data["delay"].number()
        return cls.of(Source(angle, delay, width, path=path, frequencies=frequencies))

    def report(self, rate: int) -> dict[str, Any]:
        level = level_difference(self.angle)
        low, high = self.frequencies or (0, TOP)
        return {
            "angle_degrees": round(self.angle, 3),
            "right_minus_left_db": round(level, 3) if math.isfinite(level) else None,
            "delay_samples": round(self.delay, 3),
            "delay_ms": round(1000 * self.delay / rate, 4),
            "width_degrees": self.width,
            "low_hz": round(low, 1) or None,
            "high_hz": round(high, 1) if high < TOP else None,
            "path": [[round(value, 3) for value in point] for point in self.path] or None,
        }

    @classmethod
    def blank(cls) -> PositionCue:
        return cls(45)

    def after(self, old: PositionCue) -> PositionCue:
        frequencies = self.frequencies or old.frequencies
        return replace(self, width=self.width or old.width, frequencies=frequencies)

    def retimed(self, retimer: Retimer) -> PositionCue:
        if not self.path:
            return self
        clock = retimer.clock(self.path[0][0], self.path[-1][0])
        return replace(self, path=tuple((clock(time), angle) for time, angle in self.path))


def _read_pair(data: Field) -> tuple[float, float]:
    first, second = data.each(2, 2)
    return first.number(), second.number()


def sources_of(stems: Iterable[Stem]) -> tuple[Source, ...]:
    """Return a `Source` for each stem. A stem without a position is put in the centre."""
    places = ((stem, stem.cue(PositionCue) or PositionCue.blank()) for stem in stems)
    return tuple(
        replace(place.source, number=stem.number, name=stem.name) for stem, place in places
    )


def match_positions(new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
    """Pair new stems with the nearest old ones, and map each new index to its old index."""
    return pair_up(sources_of(new), sources_of(old))


def stems_of(sources: Iterable[Source]) -> tuple[Stem, ...]:
    """Return a stem for each `Source`, with its number, its name and its position as a cue."""
    return tuple(Stem(source.number, source.name, (PositionCue.of(source),)) for source in sources)


def position_entry(number: int, stem: Stem, rate: int) -> dict[str, Any]:
    """Return a stem's entry in a report's positions. With no position, its figures are None."""
    place = stem.cue(PositionCue)
    figures = place.report(rate) if place else dict.fromkeys(PositionCue.blank().report(rate))
    return {"source": number, **figures}
