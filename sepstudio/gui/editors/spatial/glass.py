"""The panel that shows the bin under the glass, and how the present method divides it."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPainterPath, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QGraphicsItem,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from sepstudio.core.tree import is_rest
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.glass import BinUnderGlass
from sepstudio.families.spatial.division import Division
from sepstudio.families.spatial.maps import on_disc
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, magnification, scaled, usual_font
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.controls.labels import faint, placeholder, plain
from sepstudio.gui.views.plots.marker import RADIUS, paint_badge
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.project.plot_data import PlotData

_EMPTY = "Point at the spectrogram to put a bin under the glass, and click to keep it there."
_ROW_PIXELS = 20


class Glass(QWidget):
    def __init__(self, glass: BinUnderGlass, display: MapDisplay) -> None:
        super().__init__()
        self.setAccessibleName("Bin")
        self.model = glass
        self.figures = plain(wrap=True)
        self._display = display
        self.delay = plain(wrap=True)
        self.delays = plain(wrap=True)
        self.how = faint(wrap=True)
        self.vectors = Vectors()
        self.shares = Shares()
        self._empty = placeholder(_EMPTY)
        # With large text the panel may be too low for all of this, and then scrolls.
        self._full = having(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self._full.setWidget(contents := QWidget())
        follow_text_size(self, lambda: self.shares.setMinimumHeight(scaled(4 * _ROW_PIXELS)))
        row = QHBoxLayout()
        row.addWidget(self.vectors, 1)
        row.addWidget(self.shares, 1)
        column = QVBoxLayout(contents)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.figures)
        column.addWidget(self.delay)
        column.addLayout(row, 1)
        column.addWidget(self.delays)
        column.addWidget(self.how)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(6, 4, 4, 4)
        whole.addWidget(self._full)
        whole.addWidget(self._empty)
        self._full.hide()
        glass.changed.connect(self._draw)
        display.glass_changed.connect(self._list_delays)

    def showEvent(self, event: QShowEvent) -> None:
        self.model.set_in_view(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.model.set_in_view(False)

    def _list_delays(self) -> None:
        if delays := self._display.delays_under_glass:
            self.delay.setText(delays.explanation)
            self.delays.setText(delays.listing)

    def _draw(self) -> None:
        division = self.model.division
        self._full.setVisible(division is not None)
        self._empty.setVisible(division is None)
        if division is not None:
            self.figures.setText(self.model.figures)
            self.how.setText(self.model.explanation)
            self.vectors.show_division(division)
            self.shares.show_division(division)


class Vectors(Plot):
    """The bin as a point of the scatter plot, and the stems' parts as arrows that add up to it."""

    def __init__(self) -> None:
        super().__init__("The bin and its parts")
        self.setMinimumSize(100, 60)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.make_plan()
        self.arrows: dict[int, QPointF] = {}
        self._items: list[QGraphicsItem] = []
        self._division: Division | None = None
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        if self._division is not None:
            self.show_division(self._division)

    def sources_shown(self) -> list[int]:
        return list(self.arrows)

    def numbers(self) -> PlotData:
        """Return the bin's two coefficients, and those of each stem's part of it."""
        if (division := self._division) is None:
            return {}
        left, right = np.vstack([division.mixture, division.parts]).T
        names = [f"source {key}" for key in division.keys[:-1]]
        return {
            "bin": {"time_s": division.bin.seconds, "frequency_hz": division.bin.hertz},
            "parts": {
                "of": ["mixture", *names, "rest"][: len(left)],
                "left_real": left.real,
                "left_imaginary": left.imag,
                "right_real": right.real,
                "right_imaginary": right.imag,
            },
        }

    def show_division(self, division: Division) -> None:
        self._division = division
        shades = colours()
        origin = QPointF()
        self.discard(self._items)
        vectors = division.vectors().tolist()
        tip, *parts = (QPointF(right - left, left + right) / 2**0.5 for left, right in vectors)
        self.arrows = {
            key: part for key, part in zip(division.keys, parts, strict=True) if _size(part) > 0.02
        }
        for angle, name in ((0, "L"), (90, "R")):
            self._line(origin, _at(angle, 1.1), shades.line)
            self._items.append(self.text(name, *_at(angle, 1.2).toTuple(), (0.5, 0.5)))
        for source in division.sources:
            now = float(source.angle_at(float(division.bin.seconds[0])))
            self._line(origin, _at(now, 1.2), translucent(source_colour(source.number), 0.6))
        reached = origin
        for key, part in self.arrows.items():
            self._line(origin, part, source_colour(key), 3)
            if len(self.arrows) == 2:
                self._line(tip - part, tip, source_colour(key), 1.5, dashed=True)
            elif reached != origin:
                self._line(reached, reached + part, source_colour(key), 1.5, dashed=True)
            reached = reached + part
        dot = QPainterPath()
        dot.addEllipse(tip, 0.04, 0.04)
        self._items.append(self.shape(dot, pen(shades.lit), shades.lit))
        reach = max([1.3, *(1.1 * _size(part) for part in parts)])
        lowest = min([-0.05, *(part.y() for part in parts)])
        self.box.setRange(xRange=(-0.75 * reach, 0.75 * reach), yRange=(lowest, reach))

    def _line(
        self,
        start: QPointF,
        stop: QPointF,
        colour: QColor | str,
        width: float = 1,
        dashed: bool = False,
    ) -> None:
        path = QPainterPath(start)
        path.lineTo(stop)
        self._items.append(self.shape(path, pen(colour, width, dashed)))


class Shares(QWidget):
    """A row for each stem: how far the bin is from its marker, and its share as a bar."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Each stem's distance and share")
        self.setToolTip(
            "The distance is the angle between the bin and a marker's mixing vector, delay and "
            "all.\nA share is how much of the bin a stem's part makes up. They add up to 100 %."
        )
        self.rows: list[tuple[int, str, float]] = []

    def show_division(self, division: Division) -> None:
        distances = division.distances()
        self.rows = []
        for key, share in zip(division.keys, division.shares().tolist(), strict=True):
            if not is_rest(key) or abs(share) > 0.005:
                far = distances.get(key)
                self.rows.append((key, "" if far is None else f"{far:.1f}°", share))
        self.setAccessibleDescription("; ".join(f"{k}: {far} {s:.0%}" for k, far, s in self.rows))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        align = Qt.AlignmentFlag
        size = self.size() / magnification()
        room = max(size.height() // _ROW_PIXELS - 1, 1)
        rows = sorted(sorted(self.rows, key=lambda row: -abs(row[2]))[:room], key=self.rows.index)
        has_distances = any(distance for _, distance, _ in rows)
        far = QRectF(0, 0, 68 if has_distances else 2 * RADIUS, _ROW_PIXELS)
        bar = QRectF(far.right() + 8, 0, size.width() - far.right() - 10, _ROW_PIXELS)
        with QPainter(self) as painter:
            painter.scale(magnification(), magnification())
            painter.setFont(usual_font())
            painter.setPen(QColor(shades.faint))
            if has_distances:
                painter.drawText(far, align.AlignRight | align.AlignVCenter, "Distance")
            painter.drawText(bar, align.AlignVCenter, "Share")
            for key, distance, share in rows:
                far.translate(0, _ROW_PIXELS)
                bar.translate(0, _ROW_PIXELS)
                paint_badge(painter, QPointF(RADIUS + 1, far.center().y()), key)
                filled = bar.adjusted(0, 2, (min(abs(share), 1) - 1) * bar.width(), -2)
                painter.fillRect(filled, translucent(source_colour(key), 0.55))
                painter.setPen(QColor(shades.text))
                painter.drawText(far, align.AlignRight | align.AlignVCenter, distance)
                percent = f" {round(100 * share)} %".replace("-", "−")
                painter.drawText(bar, align.AlignVCenter, percent)


def _at(angle: float, radius: float) -> QPointF:
    return QPointF(*map(float, on_disc(angle, radius)))


def _size(point: QPointF) -> float:
    return math.hypot(point.x(), point.y())
