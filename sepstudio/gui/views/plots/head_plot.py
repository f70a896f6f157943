"""The stems around a listener's head, to drag."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.editing.audition import Audition
from sepstudio.editing.stems import Stems
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.project.plot_data import PlotData


class HeadPlot(Plot):
    """Shows from above where the stems are heard through headphones."""

    def __init__(self, stems: Stems, audition: Audition) -> None:
        super().__init__("Stems around the listener")
        self.setToolTip("Drag a stem around the head, or select it and use the arrow keys.")
        self.make_plan()
        self._stems = stems
        self._document = stems.document
        self._audition = audition
        self._items: list[QGraphicsItem] = []
        self._gesture: object = None
        self.box.sigResized.connect(lambda: self.box.setRange(QRectF(-1.3, -1.2, 2.6, 2.4)))
        stems.document.graph.watch(self._inputs, self._draw)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def showEvent(self, event: object) -> None:
        self._draw()

    def numbers(self) -> PlotData:
        placed = self._document.state.placements()
        return {"stems": {"number": [*placed], "azimuth_degrees": [*placed.values()]}}

    def describe(self, point: QPointF) -> str:
        azimuth = _azimuth(point)
        return f"{abs(azimuth):.0f}° to the {'left' if azimuth < 0 else 'right'}"

    def sources_shown(self) -> Sequence[int]:
        return list(self._document.state.placements())

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        near = [
            number
            for number, azimuth in self._document.state.placements().items()
            if QLineF(self.to_pixel(_place(azimuth)), event.position()).length()
            < scaled(RADIUS + 4)
        ]
        self._stems.select(near[-1] if near else None)
        self._gesture = object()

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        self._move(lambda _: _azimuth(point))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        turn = {Qt.Key.Key_Left: -5, Qt.Key.Key_Right: 5}.get(Qt.Key(event.key()))
        if turn is None:
            event.ignore()
        else:
            self._move(lambda azimuth: azimuth + turn)

    def _move(self, change: Callable[[float], float]) -> None:
        source, state = self._stems.selected, self._document.state
        if source is not None and source.number in state.placements():
            azimuth = (change(state.placements()[source.number]) + 180) % 360 - 180
            moved = state.with_azimuth(source.number, azimuth)
            self._document.edit(f"Place {source.label}", moved, self._gesture)
            self._audition.hear("headphones")

    def _inputs(self) -> object:
        if not self.isVisible():
            return None
        return self._document.state.placements(), self._stems.selected_key

    def _draw(self) -> None:
        if not self.isVisible():
            return
        self.discard(self._items)
        shades, orbit, head = colours(), QPainterPath(), QPainterPath()
        orbit.addEllipse(QPointF(), 1, 1)
        head.addEllipse(QPointF(), 0.24, 0.28)
        for x, y, across, along in (
            (-0.25, 0, 0.04, 0.08),
            (0.25, 0, 0.04, 0.08),
            (0, 0.28, 0.045, 0.07),
        ):
            (feature := QPainterPath()).addEllipse(QPointF(x, y), across, along)
            head = head.united(feature)
        self._items += [
            self.shape(orbit, pen(shades.line)),
            self.shape(head, pen(shades.faint), shades.window),
        ]
        for words, x, y in (("front", 0, 0.6), ("left", -0.62, 0), ("right", 0.62, 0)):
            self._items.append(self.text(words, x, y, (0.5, 0.5)))
        selected = self._stems.selected
        for number, azimuth in self._document.state.placements().items():
            marker = Marker(
                number, _place(azimuth), selected is not None and selected.number == number
            )
            self.box.addItem(marker, ignoreBounds=True)
            self._items.append(marker)


def _place(azimuth: float) -> QPointF:
    return QPointF(math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth)))


def _azimuth(point: QPointF) -> float:
    return float(round(math.degrees(math.atan2(point.x(), point.y()))))
