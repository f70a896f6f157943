"""One bin under the glass: its two coefficients, and how the present method divides it."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPainterPath, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QGraphicsItem, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.core.tree import is_rest
from sepstudio.editing.scheduler import Priority
from sepstudio.families.spatial.division import Division, divided
from sepstudio.families.spatial.maps import on_disc
from sepstudio.features.position import pan_text
from sepstudio.gui.editors.spatial.markers import Markers
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.controls.labels import faint, placeholder, plain
from sepstudio.gui.views.plots.marker import RADIUS, paint_badge
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.project.plot_data import PlotData

_EMPTY = "Point at the spectrogram to put a bin under the glass, and click to keep it there."
_HOW = {
    "duet": "DUET gives most to the nearest marker.",
    "shortest-path": "Shortest path reaches the bin along two directions.",
}
_WIENER = "{}'s Wiener filter shares it by each source's variance."
_ROW = 20


class Glass(QWidget):
    shown = Signal(object)
    """With the bin as `StereoBins`, for the maps, or with None."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.setAccessibleName("Bin")
        self._studio, self._brushing, self._markers = studio, studio.brushing, Markers(studio)
        self.division: Division | None = None
        self._dividing = studio.scheduler.queue(Priority.INSTANT)
        self.figures, self.how, self._empty = (
            plain(wrap=True),
            faint(wrap=True),
            placeholder(_EMPTY),
        )
        self.vectors, self.shares, self._full = Vectors(), Shares(), QWidget()
        row = QHBoxLayout()
        row.addWidget(self.vectors, 1)
        row.addWidget(self.shares, 1)
        column = QVBoxLayout(self._full)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.figures)
        column.addLayout(row, 1)
        column.addWidget(self.how)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(6, 4, 4, 4)
        whole.addWidget(self._full)
        whole.addWidget(self._empty)
        self._full.hide()
        for changed in (studio.brushing.pointed, studio.results.changed):
            changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._brushing.magnify(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._brushing.magnify(False)

    def _refresh(self) -> None:
        spot, fit = self._brushing.spot, self._studio.results.fit
        found = self._markers.analysis
        if not (spot and found and self._brushing.magnifying):
            self._dividing.cancel()
            self._show("", None)
            return
        work = partial(divided, found.clip, fit, spot.transform, spot.band, spot.centre)
        show = partial(self._show, self._words())
        self._dividing.submit("Dividing a bin", lambda _: work(), show, interrupt=False)

    def _words(self) -> str:
        if (fit := self._studio.results.fit) is None:
            return "Add a marker to see the bin divided."
        method, wiener = (
            fit.method,
            fit.method.name in ("local-gaussian", "room", "full-rank", "rank-1"),
        )
        if fit.preview and not method.live:
            return f"Quick preview: {_HOW['duet']} Separate to see what {method.label} does."
        other = _WIENER if wiener else "What each stem of {} holds here."
        return _HOW.get(method.name, other.format(method.label))

    def _show(self, how: str, division: Division | None) -> None:
        if division is None and self.division is None:
            return
        self.division = division
        self._full.setVisible(division is not None)
        self._empty.setVisible(division is None)
        self.shown.emit(division and division.bin)
        if division is not None:
            self.figures.setText(_figures(division, self._brushing.pinned))
            self.how.setText(how)
            self.vectors.show_division(division)
            self.shares.show_division(division)


def _figures(division: Division, pinned: bool) -> str:
    one = division.bin
    left, right = (
        f"{20 * math.log10(abs(x) + 1e-10):.1f} dB ∠ {np.degrees(np.angle(x)):.0f}°"
        for x in division.mixture
    )
    kept = "kept (Esc lets go)" if pinned else "click to keep"
    return (
        f"{one.seconds[0]:.3f} s, {one.hertz[0]:.0f} Hz: {kept}\n"
        f"Left {left}    Right {right}\n"
        f"So it lies at {pan_text(float(one.pan[0]))} ({one.pan[0]:.1f}°), "
        f"and the right lags by {one.delay()[0]:.2f} samples"
    ).replace("-", "−")


class Vectors(Plot):
    """The bin as a point of the scatter plot, and the stems' parts as arrows that add up to it."""

    def __init__(self) -> None:
        super().__init__("The bin and its parts")
        self.setMinimumSize(100, 60)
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
        """The bin's two coefficients, and those of each stem's part of it."""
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
        self._division, shades, origin = division, colours(), QPointF()
        self.discard(self._items)
        tip, *parts = (QPointF(r - l, l + r) / math.sqrt(2) for l, r in division.vectors().tolist())  # noqa: E741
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
        distances, self.rows = division.distances(), []
        for key, share in zip(division.keys, division.shares().tolist(), strict=True):
            if not is_rest(key) or abs(share) > 0.005:
                far = distances.get(key)
                self.rows.append((key, "" if far is None else f"{far:.1f}°", share))
        self.setAccessibleDescription("; ".join(f"{k}: {far} {s:.0%}" for k, far, s in self.rows))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        shades, align, room = colours(), Qt.AlignmentFlag, max(self.height() // _ROW - 1, 1)
        rows = sorted(sorted(self.rows, key=lambda row: -abs(row[2]))[:room], key=self.rows.index)
        far, bar = QRectF(0, 0, 68, _ROW), QRectF(76, 0, self.width() - 78, _ROW)
        with QPainter(self) as painter:
            painter.setPen(QColor(shades.faint))
            painter.drawText(far, align.AlignRight | align.AlignVCenter, "Distance")
            painter.drawText(bar, align.AlignVCenter, "Share")
            for key, distance, share in rows:
                far.translate(0, _ROW)
                bar.translate(0, _ROW)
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
