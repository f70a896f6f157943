"""Marks and the selection, drawn over a plot."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.dsp.area import Area, cover
from sepstudio.editing.marking import Marking
from sepstudio.gui.theme import source_colour
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from sepstudio.gui.views.plots.plot import Plot

Placing = Callable[[Area, int | None], np.ndarray]
"""An area's patches in the plot's coordinates, as a stem's mark or, with None, as the selection."""
_Groups = dict[tuple[int, bool, str], list[np.ndarray]]
"""Placed marks, by their key, whether they deny, and any sign for their badge."""
_MOST_BADGES = 40


class MarksLayer:
    """A mark is outlined in its stem's colour, and hatched if it says "not". Maps draw lassos."""

    def __init__(self, plot: Plot, marking: Marking, placing: Placing, *, badges: bool) -> None:
        self._plot, self._marking, self._placing, self._badged = plot, marking, placing, badges
        self._marks, self._selection = plot.image(15), plot.image(16)
        self._badges: list[QGraphicsItem] = []
        self._drawn: tuple[object, object] = (None, None)

    def refresh(self, look: object, ink: str) -> None:
        """`look` stands for all that changes the placing, and `ink` draws the selection."""
        box, marking = self._plot.box, self._marking
        marks = [(number, mark) for number, mark in marking.marks if not mark.area.lasso]
        selection = None if marking.lasso else marking.selection
        look = (look, box.viewRect(), box.size())
        if (look, marks) != self._drawn[0]:
            groups: _Groups = {}
            for number, mark in marks:
                groups.setdefault((number, mark.negated, "↓" * bool(mark.down)), []).append(
                    self._placing(mark.area, number)
                )
            inked = [(np.vstack(each), source_colour(n), no) for (n, no, _), each in groups.items()]
            self._paint(self._marks, inked, 2)
            self._place_badges(groups)
        if (look, selection, ink) != self._drawn[1]:
            inked = [(self._placing(selection, None), QColor(ink), False)] if selection else []
            self._paint(self._selection, inked, 1)
        self._drawn = ((look, marks), (look, selection, ink))

    def _paint(
        self, image: pg.ImageItem, inked: list[tuple[np.ndarray, QColor, bool]], line: int
    ) -> None:
        image.setVisible(bool(inked))
        if not inked:
            return
        box, view = self._plot.box, self._plot.box.viewRect()
        columns, rows = max(round(box.width()), 4), max(round(box.height()), 4)
        across, up = view.width() / columns, view.height() / rows
        x, y = (
            view.x() + across * (np.arange(columns) + 0.5),
            view.y() + up * (np.arange(rows) + 0.5),
        )
        pixels = np.zeros((rows, columns), np.uint32)
        for patches, colour, hatched in inked:
            inside = cover(patches, x, y, (across / 2, up / 2))
            shades = np.array([[*colour.getRgb()[:3], alpha] for alpha in (40, 150, 255)], np.uint8)  # type: ignore[index]
            wash, hatch, edge = shades.view(np.uint32).ravel()
            if hatched:
                pixels[inside & (np.add.outer(np.arange(rows), np.arange(columns)) % 9 == 0)] = (
                    hatch
                )
            else:
                pixels[inside] = wash
            pixels[inside & ~_shrunk(inside, line)] = edge
        image.setImage(
            pixels.view(np.uint8).reshape(rows, columns, 4), levels=None, autoLevels=False
        )
        image.setRect(view)

    def _place_badges(self, groups: _Groups) -> None:
        """At each mark's upper left corner, or as near to it as is in view."""
        self._plot.discard(self._badges)
        box, view = self._plot.box, self._plot.box.viewRect()
        across, up = view.width() / max(box.width(), 1), view.height() / max(box.height(), 1)
        for (number, negated, sign), marks in groups.items() if self._badged else ():
            for patches in marks:
                start, stop, low, high = patches[0]
                seen = stop > view.left() and start < view.right()
                if (
                    seen
                    and high > view.top()
                    and low < view.bottom()
                    and len(self._badges) < _MOST_BADGES
                ):
                    x = max(start, view.left() + RADIUS * across)
                    y = min(high, view.bottom() - (RADIUS + 1) * up)
                    self._badges.append(Marker(number, QPointF(x, y), struck=negated, sign=sign))
                    box.addItem(self._badges[-1], ignoreBounds=True)


def _shrunk(inside: np.ndarray, pixels: int) -> np.ndarray:
    for _ in range(pixels):
        wider = np.pad(inside, 1)
        inside = inside & wider[:-2, 1:-1] & wider[2:, 1:-1] & wider[1:-1, :-2] & wider[1:-1, 2:]
    return inside
