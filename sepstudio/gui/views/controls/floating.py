"""A small bar that lies over another widget, so that nothing moves when it comes or goes."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, RIGHT_MARGIN


class Floating(QWidget):
    def __init__(self, over: QWidget, along: float) -> None:
        """At the top of a plot or its container, `along` the way from left (0) to right (1)."""
        super().__init__(over)
        self._over, self._along = over, along
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(6, 2, 4, 2)
        self.row.setSpacing(4)
        over.installEventFilter(self)
        self.hide()

    def place(self) -> None:
        self.adjustSize()
        room = self._over.width() - LEFT_MARGIN - RIGHT_MARGIN - self.width() - 8
        self.move(LEFT_MARGIN + 4 + round(self._along * room), 6)
        self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.place()
        return False

    def showEvent(self, event: QShowEvent) -> None:
        self.place()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours().accent))
            painter.setBrush(QColor(colours().window))
            painter.drawRoundedRect(self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
