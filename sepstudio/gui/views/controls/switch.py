"""A switch between a few choices, such as the workspaces."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from sepstudio.gui.text_size import magnification
from sepstudio.gui.theme import colours, translucent

_CORNER_PIXELS = 7
_PADDING = QSize(30, 10)
_COMPACT_PADDING = QSize(18, 5)


class Switch(QWidget):
    """A row of checkable actions in one groove, of which the checked one stands out."""

    def __init__(self, actions: Sequence[QAction], *, compact: bool = False) -> None:
        super().__init__()
        padding = _COMPACT_PADDING if compact else _PADDING
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 2, 2, 2)
        row.setSpacing(0)
        self.buttons = {action.iconText(): _Segment(action, padding) for action in actions}
        for button in self.buttons.values():
            row.addWidget(button)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(translucent(colours().faint, 0.18))
            painter.drawRoundedRect(self.rect(), _CORNER_PIXELS, _CORNER_PIXELS)


class _Segment(QToolButton):
    def __init__(self, action: QAction, padding: QSize) -> None:
        super().__init__()
        self._padding = padding
        self.setDefaultAction(action)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def sizeHint(self) -> QSize:
        return self.fontMetrics().size(0, self.text()) + self._padding * magnification()

    def minimumSizeHint(self) -> QSize:
        return self.fontMetrics().size(0, f" {self.text()} ")

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        is_lit = self.isChecked() or (self.underMouse() and self.isEnabled())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.isChecked() or self.hasFocus():
                painter.setPen(QColor(shades.accent if self.hasFocus() else shades.line))
                painter.setBrush(translucent(shades.raised, self.isChecked()))
                face = self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5)
                painter.drawRoundedRect(face, _CORNER_PIXELS - 2, _CORNER_PIXELS - 2)
            font = painter.font()
            font.setBold(self.isChecked())
            painter.setFont(font)
            painter.setPen(QColor(shades.text if is_lit else shades.faint))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.text())
