"""Marks: areas of the spectrogram that the user says belong, or do not belong, to a stem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.stem import Cell, Cue, KeepArray, ReadArray, Retimer, Stem
from sepstudio.dsp.area import MOST_BOXES, MOST_HARMONICS, TOP, Area, Box
from sepstudio.dsp.lasso import MOST_CORNERS, MOST_PEAKS, PLANES, Lasso
from sepstudio.fields import Field

MOST_MARKS = 5000
"""The most marks that one stem can have."""
MOST_LASSOS = 20
"""The most of a stem's marks that can have been drawn as a lasso on a map."""
MOST_PATCHES = 500_000
"""The most patches that one stem can have. A patch is one box of a mark at one harmonic."""
LATEST = 1e7
"""The latest time that a file may name, in seconds."""
MOST_DOWN = 60.0
"""The most by which a mark can turn sound down, in dB."""
UNMARKED = "Select a little of each sound on the spectrogram, and mark it as a stem's."


@dataclass(frozen=True)
class Marks(Cue):
    """This cue holds the areas of the spectrogram that the user has given or denied to a stem."""

    marks: tuple[Mark, ...] = ()

    key = "marks"
    advisory = True
    cells = (
        Cell("Marks", "How many marks are about it.", "Marks", lambda cue: str(len(cue.marks))),
    )

    @property
    def lasting(self) -> bool:
        return bool(self.marks)

    def saved(self, keep: KeepArray) -> Any:
        """Store all the marks' boxes as the rows of one array, and a row per mark in another.

        A mark's row holds its number of boxes, its number of harmonics and whether it is negated.
        """
        if not self.marks:
            return {}
        boxes = [box for mark in self.marks for box in mark.area.boxes]
        sizes = [(len(mark.area.boxes), mark.area.harmonics, mark.negated) for mark in self.marks]
        data: dict[str, Any] = {
            "boxes": keep(np.array(boxes, float)),
            "marks": keep(np.array(sizes, float)),
        }
        lassos = [
            {"mark": index, **asdict(mark.area.lasso)}
            for index, mark in enumerate(self.marks)
            if mark.area.lasso
        ]
        if lassos:
            data["lassos"] = lassos
        return data

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Marks:
        if not data.get("marks"):
            return cls()
        boxes, sizes = (array(data[name].text(), 2) for name in ("boxes", "marks"))
        if not (
            (boxes.shape[1], sizes.shape[1]) == (4, 3)
            and len(sizes) <= MOST_MARKS
            and ((sizes >= (1, 1, 0)) & (sizes <= (MOST_BOXES, MOST_HARMONICS, 1))).all()
            and sizes[:, 0].astype(int).sum() == len(boxes)
            and (sizes[:, 0] * sizes[:, 1]).sum() <= MOST_PATCHES
            and ((boxes >= 0) & (boxes <= (LATEST, LATEST, TOP, TOP))).all()
            and (boxes[:, ::2] <= boxes[:, 1::2]).all()
        ):
            data.refuse(f"up to {MOST_MARKS} marks, in seconds and hertz")
        rows = iter(boxes.tolist())
        marks = [
            Mark(Area(tuple(Box(*next(rows)) for _ in range(count)), harmonics), bool(negated))
            for count, harmonics, negated in sizes.astype(int).tolist()
        ]
        for drawn in data.get("lassos", []).each(MOST_LASSOS):
            index = drawn["mark"].whole(0, len(marks) - 1)
            area = replace(marks[index].area, lasso=_read_lasso(drawn))
            marks[index] = replace(marks[index], area=area)
        return cls(tuple(marks))

    def report(self, rate: int) -> dict[str, Any]:
        return {"marks": len(self.marks)}

    @classmethod
    def merged(cls, cues: Sequence[Marks]) -> Marks:
        return cls(tuple(mark for cue in cues for mark in cue.marks))

    @classmethod
    def blank(cls) -> Marks:
        return cls()

    def after(self, old: Marks) -> Marks:
        return old

    def retimed(self, retimer: Retimer) -> Marks:
        return Marks(tuple(_retime_mark(mark, retimer) for mark in self.marks))


def _retime_mark(mark: Mark, retimer: Retimer) -> Mark:
    """Move all of a mark by one clock, so that it keeps its shape."""
    area = mark.area
    clock = retimer.clock(area.bounds.start, area.bounds.stop)
    boxes = []
    for box in area.boxes:
        start, stop = retimer.span(box.start, box.stop, clock)
        boxes.append(box._replace(start=start, stop=stop))
    lasso = area.lasso
    if lasso and lasso.is_in_time:
        outline = tuple((place, clock(time)) for place, time in lasso.outline)
        lasso = replace(lasso, outline=outline)
    return replace(mark, area=replace(area, boxes=tuple(boxes), lasso=lasso))


def _read_lasso(data: Field) -> Lasso:
    """Read a lasso. One that was saved without peaks holds all that its outline does."""
    plane = data["plane"].text()
    if plane not in PLANES:
        data["plane"].refuse(f"one of {', '.join(PLANES)}")

    def read_points(points: list[Field], widest: float) -> tuple[tuple[float, float], ...]:
        pairs = (point.each(2, 2) for point in points)
        return tuple((x.number(-widest, widest), y.number(-LATEST, LATEST)) for x, y in pairs)

    widest = LATEST if plane == "delay by time" else 180
    return Lasso(
        plane,
        read_points(data["outline"].each(MOST_CORNERS, 3), widest),
        data["inverted"].flag(),
        read_points(data.get("peaks", []).each(MOST_PEAKS), 180),
        data.get("margin", 0).number(0, 1),
    )


def marks_of(stem: Stem) -> tuple[Mark, ...]:
    """Return the marks that a stem has, which may be none."""
    return cue.marks if (cue := stem.cue(Marks)) else ()


def with_marks(stem: Stem, marks: Sequence[Mark]) -> Stem:
    """Return the stem with these marks in place of its earlier ones.

    A stem that was made by marking keeps the cue even with no marks, and so waits for more.
    """
    return (
        stem.having(Marks(tuple(marks)))
        if marks or stem.has_only_advisory_cues
        else stem.without(Marks)
    )


def constraints_on(stems: Sequence[Stem], *, rest: bool = False) -> MarkConstraints:
    """Return the stems' marks as constraints, with a row per stem and with `rest` one more."""
    marks = (([row], mark) for row, stem in enumerate(stems) for mark in marks_of(stem))
    return MarkConstraints(len(stems) + 1 if rest else len(stems), marks)
