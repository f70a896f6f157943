"""A row of bars for each person, to stretch, move to another, add and delete."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetrics, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.editing.audition import Audition
from sepstudio.editing.editors.conversation import TurnEditing
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.menus import literal
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, TimePlot
from sepstudio.project.plot_data import PlotData

_GRAB_PIXELS = 6
# The axis leaves out a caption that does not fit beside its tick.
_CAPTION_PIXELS = LEFT_MARGIN - 10
_ROWS_DOWN = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class TurnsPlot(TimePlot):
    """The vertical axis counts the rows from the top."""

    def __init__(self, editing: TurnEditing, viewpoint: Viewpoint, audition: Audition) -> None:
        super().__init__("Turns", viewpoint, audition)
        self.box.invertY()
        self._editing = editing
        self._drawn: list[QGraphicsItem] = []
        editing.changed.connect(self._draw)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def sources_shown(self) -> Sequence[int]:
        return list(self._editing.turns)

    def numbers(self) -> PlotData:
        data: PlotData = {}
        for number, turns in self._editing.turns.items():
            starts, ends = np.reshape(turns.runs, (-1, 2)).T * self._editing.step_seconds
            data[f"{number} {self._editing.label(number)}"] = {"start_s": starts, "end_s": ends}
        return data

    def describe(self, point: QPointF) -> str:
        number = self._person_at(point)
        return f"{point.x():.2f} s   {self._editing.label(number) if number else ''}"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._editing.begin_drag(self._person_at(point), point.x(), self._reach_seconds)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._editing.end_drag()  # The drag scrolls instead.

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if not self._editing.continue_drag(self._person_at(point), point.x()):
            super().drag(start, point, event)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._editing.end_drag()
        super().release(point, dragged)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._editing.delete_picked()
        elif key in _ROWS_DOWN and self._editing.picked:
            self._editing.pass_picked(_ROWS_DOWN[key])
        elif key == Qt.Key.Key_Return and not event.modifiers():
            self._editing.pick_next()
        else:
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        point = self.to_data(pixel)
        if turn := self._editing.pick_at(self._person_at(point), point.x(), self._reach_seconds):
            for text, give in self._editing.ways_to_give(turn, point.x()):
                menu.addAction(literal(text), give)
            menu.addAction("Delete the turn", self._editing.delete_picked)
            menu.addSeparator()
        super().fill_menu(menu, pixel)

    def _person_at(self, point: QPointF) -> int | None:
        numbers = list(self._editing.turns)
        return numbers[int(point.y())] if 0 <= point.y() < len(numbers) else None

    @property
    def _reach_seconds(self) -> float:
        return _GRAB_PIXELS * self.box.viewRect().width() / max(self.box.width(), 1)

    def _draw(self) -> None:
        self.discard(self._drawn)
        turns = self._editing.turns
        picked = self._editing.picked
        self.box.setYRange(0, max(len(turns), 1))
        ticks = [(row + 0.5, self._caption(number)) for row, number in enumerate(turns)]
        self.plotItem.getAxis("left").setTicks([ticks])
        for row, (number, own) in enumerate(turns.items()):
            colour = source_colour(number)
            self._add_bars(row, own.runs, brush=translucent(colour, 0.65), pen=pen(colour))
            if picked and picked.number == number:
                clear = translucent(colour, 1)
                self._add_bars(row, [picked.steps], brush=clear, pen=pen(colours().text, 2))

    def _caption(self, number: int) -> str:
        """Return as much of a person's name as fits beside the row, or else the number."""
        letters = QFontMetrics(self.small_font)
        name = self._editing.names[number]
        fitting = letters.elidedText(name, Qt.TextElideMode.ElideMiddle, _CAPTION_PIXELS)
        return fitting or str(number)

    def _add_bars(self, row: int, runs: list[tuple[int, int]], **style: object) -> None:
        if runs:
            starts, stops = np.transpose(runs) * self._editing.step_seconds
            bars = pg.BarGraphItem(x0=starts, x1=stops, y0=row + 0.15, height=0.7, **style)
            self.box.addItem(bars, ignoreBounds=True)
            self._drawn.append(bars)
