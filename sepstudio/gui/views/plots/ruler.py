"""The time ruler above the plots, on which the playhead and the loop are handled."""

from __future__ import annotations

import math
from enum import Enum, auto

from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPolygonF
from PySide6.QtWidgets import QMenu

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.viewpoint import Viewpoint, within
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours, translucent
from sepstudio.gui.views.plots.loop_plot import LoopPlot

_HEIGHT_PIXELS = 22
_TICKS_PER_LABEL = 5
_TOOLTIP = (
    "Click to move the playhead, or drag it.\n"
    "Drag anywhere else to draw a loop. Its ends and its middle can then be dragged,\n"
    "and a double-click clears it. The wheel zooms."
)


class _Grip(Enum):
    """What a drag takes hold of."""

    NOTHING = auto()
    PLAYHEAD = auto()
    LOOP_END = auto()
    LOOP = auto()


_CURSORS = {
    _Grip.NOTHING: Qt.CursorShape.IBeamCursor,
    _Grip.PLAYHEAD: Qt.CursorShape.SplitHCursor,
    _Grip.LOOP_END: Qt.CursorShape.SizeHorCursor,
    _Grip.LOOP: Qt.CursorShape.OpenHandCursor,
}


class Ruler(LoopPlot):
    """Shows the time, the playhead and the loop. It stands in for the plots' own time axes."""

    shown = Signal(bool)
    """Emitted with False when the ruler itself is hidden, and with True when it is back."""

    def __init__(
        self, document: Document, viewpoint: Viewpoint, audition: Audition, finder: Finder
    ) -> None:
        super().__init__("Time ruler", document, viewpoint, audition, finder)
        self.setToolTip(_TOOLTIP)
        follow_text_size(self, lambda: self.setFixedHeight(scaled(_HEIGHT_PIXELS)))
        self.plotItem.getAxis("left").setTicks([[]])
        self._grip = _Grip.NOTHING
        self._loop_when_pressed = (0.0, 0.0)
        # The ruler paints these two itself, with their handles.
        self.box.removeItem(self.region)
        self.box.removeItem(self.playhead)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        for changed in (audition.moved, audition.changed, viewpoint.changed):
            changed.connect(self._repaint)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.setBackground(colours().window)
        self.plotItem.getAxis("left").setPen(translucent(colours().line, 0))

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        clear = menu.addAction("Clear the loop", lambda: self.audition.set_region(None))
        clear.setEnabled(self.audition.region is not None)
        menu.addAction("Show everything", self.viewpoint.show_all)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._grip = self._grip_at(point)
        self._loop_when_pressed = self.audition.region or (0.0, 0.0)

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._grip is _Grip.PLAYHEAD:
            self.audition.scrub(point.x())
        elif self._grip is _Grip.LOOP:
            first, last = (end + point.x() - start.x() for end in self._loop_when_pressed)
            self.audition.set_region(within((first, last), (0, self.viewpoint.duration)))
        else:
            super().drag(start, point, event)

    def release(self, point: QPointF, dragged: bool) -> None:
        if not (dragged and self._grip is _Grip.PLAYHEAD):
            super().release(point, dragged)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not event.buttons():
            self.viewport().setCursor(_CURSORS[self._grip_at(self.to_data(event.position()))])
        super().mouseMoveEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self.shown.emit(not self.isHidden())
        return bool(super().event(event))

    def drawForeground(self, painter: QPainter, exposed: QRectF | QRect) -> None:
        area = self.box.sceneBoundingRect()
        painter.save()
        painter.setClipRect(area.adjusted(-1, 0, 1, 0))
        self._paint_loop(painter, area)
        self._paint_ticks(painter, area)
        painter.restore()
        self._paint_playhead(painter, area)

    def _grip_at(self, point: QPointF) -> _Grip:
        """Where the playhead stands on an end of the loop, it has the ruler's lower half."""
        is_on_playhead = self.is_near(point, self.audition.seconds)
        if self.far_end(point) is not None and not (is_on_playhead and point.y() < 0):
            return _Grip.LOOP_END
        if is_on_playhead:
            return _Grip.PLAYHEAD
        region = self.audition.region
        return _Grip.LOOP if region and region[0] < point.x() < region[1] else _Grip.NOTHING

    def _repaint(self, *_: object) -> None:
        self.box.update()

    def _x(self, seconds: float, area: QRectF) -> float:
        first, last = self.viewpoint.time
        return area.left() + area.width() * (seconds - first) / (last - first)

    def _paint_loop(self, painter: QPainter, area: QRectF) -> None:
        """Paint a bar with a grip at each end. It is grey while looping is off."""
        if self.audition.region is None:
            return
        colour = QColor(colours().accent if self.audition.looping else colours().faint)
        grip = area.height() / 7
        # Far outside the ruler, a bar that is zoomed into would be too long to paint.
        left, right = (
            min(max(self._x(end, area), area.left() - 2 * grip), area.right() + 2 * grip)
            for end in self.audition.region
        )
        bar = QRectF(left, area.top(), right - left, area.height())
        painter.fillRect(bar, translucent(colour, 0.28))
        for x in (left, right - grip):
            painter.fillRect(QRectF(x, bar.top(), grip, bar.height()), colour)

    def _paint_ticks(self, painter: QPainter, area: QRectF) -> None:
        first, last = self.viewpoint.time
        axis = self.plotItem.getAxis("bottom")
        ((spacing, _),) = axis.tickSpacing(first, last, area.width())
        step = spacing / _TICKS_PER_LABEL
        ticks = range(math.ceil(first / step), math.floor(last / step) + 1)
        painter.setPen(translucent(colours().faint, 0.6))
        for tick in ticks:
            x = self._x(tick * step, area) // 1
            share = 0.15 if tick % _TICKS_PER_LABEL else 0.8
            painter.drawLine(QLineF(x, area.bottom() - share * area.height(), x, area.bottom()))
        times = [tick * step for tick in ticks if tick % _TICKS_PER_LABEL == 0]
        metrics = QFontMetrics(self.small_font)
        painter.setFont(self.small_font)
        painter.setPen(QColor(colours().faint))
        for seconds, label in zip(times, axis.tickStrings(times, 1, spacing), strict=True):
            x = self._x(seconds, area) + metrics.averageCharWidth()
            if x + metrics.horizontalAdvance(label) <= area.right():
                painter.drawText(QPointF(x, area.top() + metrics.ascent() + 1), label)

    def _paint_playhead(self, painter: QPainter, area: QRectF) -> None:
        """Paint a triangle that points down at the playhead of the plots below."""
        first, last = self.viewpoint.time
        if not first <= self.audition.seconds <= last:
            return
        tip = QPointF(self._x(self.audition.seconds, area), area.bottom() + 1)
        size = 0.42 * area.height()
        corners = [tip, tip + QPointF(-0.7 * size, -size), tip + QPointF(0.7 * size, -size)]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().text))
        painter.drawPolygon(QPolygonF(corners))
