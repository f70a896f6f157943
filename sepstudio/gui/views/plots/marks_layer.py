"""Marks and the selection, drawn over a plot."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area, cover
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.graph import Graph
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

    def __init__(
        self, plot: Plot, marking: Marking, place: Placing, ink: Callable[[], str], *, badges: bool
    ) -> None:
        """`ink` gives the colour of the selection."""
        self._plot = plot
        self._marking = marking
        self._place = place
        self._ink = ink
        self._has_badges = badges
        self._marks_image = plot.image(15)
        self._selection_image = plot.image(16)
        self._badges: list[QGraphicsItem] = []
        plot.locate_selection = self._locate_selection
        self.destroyed = plot.destroyed
        """The watches end with the plot."""

    def follow(self, graph: Graph, placing_inputs: Callable[[], object]) -> None:
        """Draw again when the marks, the plot's range or what decides their places has changed."""
        graph.watch(lambda: (self._marks(), placing_inputs()), self._draw_marks)
        graph.watch(lambda: (self._selection(), placing_inputs()), self._draw_selection)
        self._plot.box.sigRangeChanged.connect(lambda: self.draw())
        self._plot.box.sigResized.connect(lambda: self.draw())

    def draw(self) -> None:
        self._draw_marks()
        self._draw_selection()

    def _marks(self) -> list[tuple[int, Mark]]:
        return [(number, mark) for number, mark in self._marking.marks if not mark.area.lasso]

    def _selection(self) -> Area | None:
        return None if self._marking.lasso else self._marking.selection

    def _locate_selection(self) -> QRectF | None:
        selection = self._selection()
        if selection is None or not len(patches := self._place(selection, None)):
            return None
        start, _, low, _ = patches.min(axis=0)
        _, stop, _, high = patches.max(axis=0)
        return QRectF(QPointF(start, low), QPointF(stop, high))

    def _draw_marks(self) -> None:
        groups: _Groups = {}
        for number, mark in self._marks():
            group = (number, mark.negated, "↓" if mark.down else "")
            groups.setdefault(group, []).append(self._place(mark.area, number))
        inked = [
            (np.vstack(patches), source_colour(number), negated)
            for (number, negated, _), patches in groups.items()
        ]
        self._paint(self._marks_image, inked, line=2)
        self._place_badges(groups)

    def _draw_selection(self) -> None:
        selection = self._selection()
        inked = [(self._place(selection, None), QColor(self._ink()), False)] if selection else []
        self._paint(self._selection_image, inked, line=1)

    def _paint(
        self, image: pg.ImageItem, inked: list[tuple[np.ndarray, QColor, bool]], line: int
    ) -> None:
        """Fill each group of patches in its colour, and outline it `line` pixels wide."""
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
        """Put a badge at each mark's upper left corner, or as near to it as is in view."""
        self._plot.discard(self._badges)
        box, view = self._plot.box, self._plot.box.viewRect()
        across, up = view.width() / max(box.width(), 1), view.height() / max(box.height(), 1)
        for (number, negated, sign), marks in groups.items() if self._has_badges else ():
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
