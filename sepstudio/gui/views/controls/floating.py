"""Small bars that lie over another widget, so that nothing moves when they come or go."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, RIGHT_MARGIN

_GAP_PIXELS = 6


class Bar(QWidget):
    """A row of controls in a rounded frame. It is hidden at first."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(6, 2, 4, 2)
        self.row.setSpacing(4)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours().accent))
            painter.setBrush(QColor(colours().window))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)


class Floating(Bar):
    def __init__(self, over: QWidget, along: float) -> None:
        """At the top of a plot or its container, `along` the way from left (0) to right (1)."""
        super().__init__(over)
        self._over = over
        self._along = along
        over.installEventFilter(self)

    def place(self) -> None:
        self.adjustSize()
        room = self._over.width() - scaled(LEFT_MARGIN + RIGHT_MARGIN) - self.width() - 8
        self.move(max(scaled(LEFT_MARGIN) + 4 + round(self._along * room), 0), _GAP_PIXELS)
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self.place()
        return False

    def showEvent(self, event: QShowEvent) -> None:
        self.place()


def beside(target: QRect, size: QSize, room: QRect, others: Sequence[QRect] = ()) -> QRect:
    """Return the place in the `room` for a bar of that `size` that belongs to the `target`.

    It is above the target, or else below, to the right or to the left of it, or at an edge of the
    room. The first place that covers least of the target, and then of the `others`, is taken.
    """
    middle = target.center().x() - size.width() // 2
    corners = (
        QPoint(middle, target.top() - _GAP_PIXELS - size.height()),
        QPoint(middle, target.bottom() + _GAP_PIXELS),
        QPoint(target.right() + _GAP_PIXELS, target.top()),
        QPoint(target.left() - _GAP_PIXELS - size.width(), target.top()),
        QPoint(middle, room.top()),
        QPoint(middle, room.bottom()),
    )

    def inside_room(corner: QPoint) -> QRect:
        x = max(min(corner.x(), room.right() + 1 - size.width()), room.left())
        y = max(min(corner.y(), room.bottom() + 1 - size.height()), room.top())
        return QRect(QPoint(x, y), size)

    def covered(place: QRect) -> tuple[int, int]:
        overlaps = (place & each for each in (target, *others))
        of_target, *of_others = (overlap.width() * overlap.height() for overlap in overlaps)
        return of_target, sum(of_others)

    return min(map(inside_room, corners), key=covered)
