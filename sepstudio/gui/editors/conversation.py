"""Who speaks when, as bars along each person's lane, to stretch, give away, add and delete."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.editing.editors.conversation import TurnEditing
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.menus import literal
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.lanes import Lanes
from sepstudio.gui.views.plots.plot import pen
from sepstudio.project.plot_data import PlotData

_BAND_SHARE = 0.28
# A bar begins this share of a lane's height under the line between two lanes.
_GAP_SHARE = 0.05
_GRAB_PIXELS = 6
_ROWS_DOWN = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}


class TurnsLayer:
    """A turn is a bar in the band of its lane, over a tint that reaches down the whole lane."""

    def __init__(self, bench: Workbench, lanes: Lanes) -> None:
        self.editing = TurnEditing(
            bench.document, bench.stems, bench.finder, bench.results, bench.audition
        )
        self._lanes = lanes
        self._marking = bench.marking
        self._drawn: list[QGraphicsItem] = []
        self.destroyed = lanes.destroyed
        """The watches end with the lanes."""
        self.editing.changed.connect(self.draw)
        bench.graph.watch(lambda: [self.editing.people_in(key) for key in lanes.keys], self.draw)

    @property
    def share(self) -> float:
        return _BAND_SHARE if self.editing.turns else 0.0

    def draw(self) -> None:
        self._lanes.discard(self._drawn)
        picked = self.editing.picked
        bar_share = _BAND_SHARE - _GAP_SHARE
        for row, key in enumerate(self._lanes.keys):
            for number in self.editing.people_in(key):
                runs = self.editing.turns[number].runs
                colour = source_colour(number)
                no_line = pg.mkPen(None)
                top = row + _GAP_SHARE
                self._add(runs, top, 1 - _GAP_SHARE, brush=translucent(colour, 0.13), pen=no_line)
                self._add(runs, top, bar_share, brush=translucent(colour, 0.6), pen=pen(colour))
                if picked and picked.number == number:
                    outline = pen(colours().text, 2)
                    self._add([picked.steps], top, bar_share, brush=colour, pen=outline)

    def press(self, point: QPointF) -> bool:
        number = self._person_in_band(point)
        if number is None:
            self.editing.drop_pick()
        else:
            self.editing.begin_drag(number, point.x(), self._reach_seconds)
        return number is not None

    def drag(self, point: QPointF) -> None:
        self.editing.continue_drag(self._person_at(point), point.x())

    def release(self) -> None:
        self.editing.end_drag()

    def span_at(self, point: QPointF) -> tuple[float, float] | None:
        turn = self.editing.turn_at(self._person_at(point), point.x(), self._reach_seconds)
        if turn is None:
            return None
        first, last = turn.steps
        return first * self.editing.step_seconds, last * self.editing.step_seconds

    def cursor_at(self, point: QPointF) -> Qt.CursorShape | None:
        number = self._person_in_band(point)
        if number is None:
            return None
        turn = self.editing.turn_at(number, point.x(), self._reach_seconds)
        if turn is None:
            return Qt.CursorShape.CrossCursor
        if self.editing.is_at_an_end(turn, point.x(), self._reach_seconds):
            return Qt.CursorShape.SizeHorCursor
        return Qt.CursorShape.SizeVerCursor

    def take_key(self, event: QKeyEvent) -> bool:
        """Return picks the next turn, Up and Down give it away, and Delete removes it."""
        key = Qt.Key(event.key())
        is_picked = self.editing.picked is not None and self._marking.selection is None
        if key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and is_picked:
            self.editing.delete_picked()
        elif key in _ROWS_DOWN and is_picked:
            self.editing.pass_picked(_ROWS_DOWN[key])
        elif key == Qt.Key.Key_Return and self.editing.turns and not event.modifiers():
            self._marking.select(None)
            self.editing.pick_next()
        else:
            return False
        return True

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        if turn := self.editing.pick_at(self._person_at(point), point.x(), self._reach_seconds):
            for text, give in self.editing.ways_to_give(turn, point.x()):
                menu.addAction(literal(text), give)
            menu.addAction("Delete the turn", self.editing.delete_picked)
            menu.addSeparator()

    def numbers(self) -> PlotData:
        data: PlotData = {}
        for number, turns in self.editing.turns.items():
            starts, ends = np.reshape(turns.runs, (-1, 2)).T * self.editing.step_seconds
            name = f"Turns of {number} {self.editing.label(number)}"
            data[name] = {"start_s": starts, "end_s": ends}
        return data

    @property
    def _reach_seconds(self) -> float:
        box = self._lanes.box
        return _GRAB_PIXELS * box.viewRect().width() / max(box.width(), 1)

    def _person_at(self, point: QPointF) -> int | None:
        return self.editing.person_at(self._lanes.key_at(point), point.x(), self._reach_seconds)

    def _person_in_band(self, point: QPointF) -> int | None:
        return self._person_at(point) if point.y() % 1 < self.share + _GAP_SHARE else None

    def _add(self, runs: list[tuple[int, int]], top: float, height: float, **style: object) -> None:
        if runs:
            starts, stops = np.transpose(runs) * self.editing.step_seconds
            bars = pg.BarGraphItem(x0=starts, x1=stops, y0=top, height=height, **style)
            self._lanes.box.addItem(bars, ignoreBounds=True)
            self._drawn.append(bars)


LANE_LAYER = TurnsLayer
