"""A row of bars for each person, to stretch, move to another, add and delete."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFontMetrics, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.families.conversation.cue import Turns, changed
from sepstudio.features.steps import step_count, step_length
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.controls.labels import literal
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, TimePlot
from sepstudio.project.plot_data import PlotData

_GRAB_PIXELS = 6
_NOTHING = (0, 0)


@dataclass(frozen=True)
class Turn:
    number: int
    steps: tuple[int, int]


class TurnsPlot(TimePlot):
    """Heights are rows, from the top."""

    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__("Turns", viewpoint, studio.audition)
        self.box.invertY()
        self.picked: Turn | None = None
        self._stems, self._finder, self._document = studio.stems, studio.finder, studio.document
        self._drawn: list[QGraphicsItem] = []
        self._gesture = object()
        self._before: dict[int, Turns] = {}
        self._held: Turn | None = None
        self._anchor: int | None = None
        """The end that stays, while the other is dragged."""
        for changes in (self._finder.changed, self._document.focus_changed, self._document.changed):
            changes.connect(self._draw)
        self.restyle()

    @property
    def turns(self) -> dict[int, Turns]:
        stems = self._document.split.stems if self._finder.kind.cue is Turns else ()
        return {stem.number: stem.cue(Turns) or Turns.blank() for stem in stems}

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def sources_shown(self) -> Sequence[int]:
        return list(self.turns)

    def numbers(self) -> PlotData:
        data: PlotData = {}
        for number, turns in self.turns.items():
            starts, ends = np.reshape(turns.runs, (-1, 2)).T * self._step
            data[f"{number} {self._document.tree.label(number)}"] = {
                "start_s": starts,
                "end_s": ends,
            }
        return data

    def describe(self, point: QPointF) -> str:
        number = self._row_at(point)
        return f"{point.x():.2f} s   {self._document.tree.label(number) if number else ''}"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._gesture, self._before, number = object(), self.turns, self._row_at(point)
        self._held = self.picked = self._turn_at(point)
        self._anchor = None
        if number is None or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._held = None
        elif self._held is None:
            self._held, self._anchor = Turn(number, _NOTHING), self._step_at(point)
        else:
            start, stop = self._held.steps
            step, reach = point.x() / self._step, min(self._reach, (stop - start) / 3)
            self._anchor = stop if step < start + reach else start if step > stop - reach else None
        self._stems.select(number)
        self._draw()

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        held = self._held
        if held is None or held.number not in self.turns:
            super().drag(start, point, event)
            return
        self._stems.hold(held.number)
        if self._anchor is None:
            self._give(held, self._row_at(point) or held.number, self._before, self._gesture)
            return
        first, last = sorted((self._anchor, self._step_at(point)))
        activity = changed(self._before[held.number].activity, held.steps, (first, last))
        text = "Add a turn" if held.steps == _NOTHING else "Change a turn"
        self.picked = Turn(held.number, (first, last))
        self._stems.set_cues({held.number: Turns(activity)}, text, self._gesture)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._stems.hold(None)
        super().release(point, dragged)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Up and Down give the picked turn away, and Return picks the next after the playhead."""
        numbers, picked = list(self.turns), self._still_picked()
        move = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            if picked:
                self._delete(picked)
        elif picked and move:
            self._give(picked, numbers[(numbers.index(picked.number) + move) % len(numbers)])
        elif event.key() == Qt.Key.Key_Return and not event.modifiers():
            self._pick_next()
        else:
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        point = self.to_data(pixel)
        if turn := self._turn_at(point):
            self.picked = turn
            self._draw()
            step, label = self._step_at(point), self._document.tree.label
            parts = {"it": turn, "the rest of it": Turn(turn.number, (step, turn.steps[1]))}
            for words, part in parts.items():
                for other in self.turns.keys() - {turn.number}:
                    text = literal(f"Give {words} to {label(other)}")
                    menu.addAction(text, partial(self._give, part, other))
            menu.addAction("Delete the turn", partial(self._delete, turn))
            menu.addSeparator()
        super().fill_menu(menu, pixel)

    def _give(
        self, turn: Turn, to: int, before: dict[int, Turns] | None = None, gesture: object = None
    ) -> None:
        cues = dict(before or self.turns)
        if to != turn.number:
            cues[turn.number] = Turns(changed(cues[turn.number].activity, turn.steps, _NOTHING))
            cues[to] = Turns(changed(cues[to].activity, _NOTHING, turn.steps))
        self.picked = Turn(to, turn.steps)
        if cues != self.turns:
            self._stems.set_cues(cues, "Give a turn away", gesture)

    def _delete(self, turn: Turn) -> None:
        activity = changed(self.turns[turn.number].activity, turn.steps, _NOTHING)
        self._stems.set_cues({turn.number: Turns(activity)}, "Delete a turn")

    def _pick_next(self) -> None:
        every = sorted((steps, n) for n, turns in self.turns.items() for steps in turns.runs)
        now = self._step_at(QPointF(self.audition.seconds, 0))
        picked = self._still_picked()
        after = (picked.steps, picked.number) if picked else ((now, 0), 0)
        if every:
            steps, number = next((each for each in every if each > after), every[0])
            self.picked = Turn(number, steps)
            self.audition.seek(steps[0] * self._step)
            self._draw()

    def _still_picked(self) -> Turn | None:
        """As it is now: it may have joined a neighbour, or be gone."""
        picked = self.picked
        if picked is None or picked.number not in self.turns:
            return None
        middle = sum(picked.steps) / 2
        runs = (run for run in self.turns[picked.number].runs if run[0] <= middle < run[1])
        return next((Turn(picked.number, run) for run in runs), None)

    def _turn_at(self, point: QPointF) -> Turn | None:
        number, step = self._row_at(point), point.x() / self._step
        runs = self.turns[number].runs if number else []
        away = {run: max(run[0] - step, step - run[1]) for run in runs}
        nearest = min(away, key=away.__getitem__, default=None)
        return Turn(number, nearest) if number and nearest and away[nearest] < self._reach else None

    def _row_at(self, point: QPointF) -> int | None:
        numbers = list(self.turns)
        return numbers[int(point.y())] if 0 <= point.y() < len(numbers) else None

    def _step_at(self, point: QPointF) -> int:
        steps = step_count(self._document.recording.clip) if self._document.recording else 0
        return min(max(round(point.x() / self._step), 0), steps)

    @property
    def _step(self) -> float:
        rate = self._document.recording.clip.rate if self._document.recording else 16000
        return step_length(rate) / rate

    @property
    def _reach(self) -> float:
        return _GRAB_PIXELS * self.box.viewRect().width() / max(self.box.width(), 1) / self._step

    def _draw(self) -> None:
        self.discard(self._drawn)
        turns, picked = self.turns, self._still_picked()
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
        """As much of the name as fits beside the row, or else the number."""
        stem, letters = self._document.tree.stem(number), QFontMetrics(self.small_font)
        name = stem.name if stem else ""
        return letters.elidedText(name, Qt.TextElideMode.ElideMiddle, LEFT_MARGIN - 6) or str(
            number
        )

    def _add_bars(self, row: int, runs: list[tuple[int, int]], **style: object) -> None:
        if runs:
            starts, stops = np.transpose(runs) * self._step
            bars = pg.BarGraphItem(x0=starts, x1=stops, y0=row + 0.15, height=0.7, **style)
            self.box.addItem(bars, ignoreBounds=True)
            self._drawn.append(bars)
