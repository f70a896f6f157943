"""A dot and a word or two that say whether what is heard is the finished result."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy

from sepstudio.editing.status import Quality, Status
from sepstudio.gui.theme import LIGHT

_AMBER = "#d98e04"
_GREEN = "#2e9e5b"
_VIOLET = "#9068d8"
_DOT_COLOURS = {
    Quality.PREVIEW: _AMBER,
    Quality.REFINING: _AMBER,
    Quality.FINAL: _GREEN,
    Quality.OTHER_RUN: _VIOLET,
    Quality.STOPPED_EARLY: _VIOLET,
}
_DOT_RADIUS_LINES = 0.27
_TEXT_INDENT_LINES = 1.1
# Qt measures angles in sixteenths of a degree.
_FULL_CIRCLE = 360 * 16

_SEPARATE_STYLE = f"""
QPushButton {{ background: transparent; padding: 5px 16px; border-radius: 5px;
               border: 1px solid rgba(128, 135, 145, 0.5) }}
QPushButton:hover {{ background: rgba(128, 135, 145, 0.15) }}
QPushButton:pressed {{ background: rgba(128, 135, 145, 0.3) }}
QPushButton[lit="true"] {{ background: {LIGHT.accent}; border-color: {LIGHT.accent}; color: white }}
QPushButton[lit="true"]:hover {{ background: #3574e0 }}
QPushButton[lit="true"]:pressed {{ background: #174ea6 }}
QPushButton:focus {{ border: 1px dashed #6ea1f5 }}
QPushButton:disabled {{ background: transparent; color: #8d939c;
                        border-color: rgba(128, 135, 145, 0.25) }}
"""


class Indicator(QLabel):
    """It is as wide as its longest text, so that nothing beside it moves."""

    def __init__(self, status: Status) -> None:
        super().__init__()
        self._status = status
        self.setAccessibleName("What is heard")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._fraction = 0.0
        status.changed.connect(self._refresh)
        status.progressed.connect(self._show_progress)
        self._refresh()

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        widest = max(metrics.horizontalAdvance(quality.value) for quality in Quality)
        return QSize(self._indent() + widest + metrics.averageCharWidth(), metrics.height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        """The dot is hollow for a preview, and fills up like a clock while that is refined."""
        quality = self._status.quality
        if quality is Quality.NOTHING:
            return
        colour = QColor(_DOT_COLOURS[quality])
        radius = _DOT_RADIUS_LINES * self.fontMetrics().height()
        with QPainter(self) as painter:
            text_area = self.rect().adjusted(self._indent(), 0, 0, 0)
            painter.drawText(text_area, Qt.AlignmentFlag.AlignVCenter, self.text())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour, radius / 3))
            centre = QPointF(self._indent() / 2, self.height() / 2)
            painter.drawEllipse(centre, radius, radius)
            filled = {Quality.PREVIEW: 0.0, Quality.REFINING: self._fraction}.get(quality, 1.0)
            dot = QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawPie(dot, _FULL_CIRCLE // 4, -round(filled * _FULL_CIRCLE))

    def _show_progress(self) -> None:
        if self._status.fraction != self._fraction:
            self._fraction = self._status.fraction
            self.update()

    def _indent(self) -> int:
        return round(_TEXT_INDENT_LINES * self.fontMetrics().height())

    def _refresh(self) -> None:
        self.setText(self._status.quality.value)
        self.setToolTip(self._status.details())


class SeparateButton(QPushButton):
    """It is lit only while pressing it would improve what is heard."""

    def __init__(self, status: Status) -> None:
        super().__init__("Separate")
        self._status = status
        self.setStyleSheet(_SEPARATE_STYLE)
        status.changed.connect(self._refresh)
        self._refresh()

    @property
    def is_lit(self) -> bool:
        return bool(self.property("lit"))

    def _refresh(self) -> None:
        is_needed = self._status.needs_separate
        self.setToolTip(
            "Make the final result" if is_needed else "Keep this result to come back to"
        )
        if is_needed != self.is_lit:
            self.setProperty("lit", is_needed)
            self.style().polish(self)
            self.update()
