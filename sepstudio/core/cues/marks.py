"""What the user has marked as a stem's, or as not its."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.stem import Cell, Cue, KeepArray, ReadArray, Stem
from sepstudio.dsp.area import MOST_BOXES, MOST_HARMONICS, TOP, Area, Box
from sepstudio.dsp.lasso import MOST_CORNERS, PLANES, Lasso
from sepstudio.fields import Field

MOST_MARKS, MOST_LASSOS = 5000, 20
MOST_PATCHES = 500_000
"""Each for one stem. A patch is one box of a mark at one harmonic."""
LATEST = 1e7
"""In seconds."""
MOST_DOWN = 60.0
"""In dB."""
UNMARKED = "Select a little of each sound on the spectrogram, and mark it as a stem's."


@dataclass(frozen=True)
class Marks(Cue):
    """The areas of the spectrogram that the user has given to a stem, or denied it."""

    marks: tuple[Mark, ...] = ()

    key, advisory = "marks", True
    cells = (
        Cell("Marks", "How many marks are about it.", "Marks", lambda own: str(len(own.marks))),
    )

    @property
    def lasting(self) -> bool:
        return bool(self.marks)

    def saved(self, keep: KeepArray) -> Any:
        """The boxes of all the marks are the rows of one array."""
        boxes = np.array([box for mark in self.marks for box in mark.area.boxes], float)
        sizes = [(len(m.area.boxes), m.area.harmonics, int(m.negated)) for m in self.marks]
        arrays = {"boxes": boxes, "marks": np.array(sizes, float)}
        data: dict[str, Any] = {name: keep(each) for name, each in arrays.items() if sizes}
        drawn = [
            {"mark": n, **asdict(m.area.lasso)} for n, m in enumerate(self.marks) if m.area.lasso
        ]
        return data | ({"lassos": drawn} if drawn else {})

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
            mark = marks[index := drawn["mark"].whole(0, len(marks) - 1)]
            marks[index] = replace(mark, area=replace(mark.area, lasso=_lasso(drawn)))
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


def _lasso(data: Field) -> Lasso:
    if data["plane"].text() not in PLANES:
        data["plane"].refuse(f"one of {', '.join(PLANES)}")
    corners = (corner.each(2, 2) for corner in data["outline"].each(MOST_CORNERS, 3))
    outline = tuple((x.number(-180, 180), y.number(-LATEST, LATEST)) for x, y in corners)
    return Lasso(data["plane"].text(), outline, data["inverted"].flag())


def marks_of(stem: Stem) -> tuple[Mark, ...]:
    """What the user has marked for a stem, which may be nothing."""
    return cue.marks if (cue := stem.cue(Marks)) else ()


def with_marks(stem: Stem, marks: Sequence[Mark]) -> Stem:
    """A stem that marks made keeps the cue even with none, and so waits for more."""
    return stem.having(Marks(tuple(marks))) if marks or stem.only_advised else stem.without(Marks)


def constraints_on(stems: Sequence[Stem], *, rest: bool = False) -> MarkConstraints:
    """With a row for each stem, and perhaps one for their rest."""
    marks = (([row], mark) for row, stem in enumerate(stems) for mark in marks_of(stem))
    return MarkConstraints(len(stems) + rest, marks)
