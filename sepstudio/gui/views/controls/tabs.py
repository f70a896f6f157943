"""Tabs whose chosen one is plain to see in both themes."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QStyle, QStyleOptionTab, QTabBar

from sepstudio.gui.theme import colours, translucent

_State = QStyle.StateFlag


class Tabs(QTabBar):
    """Painted here, since a tab bar's style sheet keeps its parent from changing theme."""

    def __init__(self) -> None:
        super().__init__(drawBase=False, expanding=False)

    def paintEvent(self, event: QPaintEvent) -> None:
        shades, tab = colours(), QStyleOptionTab()
        with QPainter(self) as painter:
            for index in filter(self.isTabVisible, range(self.count())):
                self.initStyleOption(tab, index)
                area, chosen = self.tabRect(index), index == self.currentIndex()
                if tab.state & _State.State_HasFocus:
                    painter.fillRect(area, translucent(shades.accent, 0.2))
                elif tab.state & _State.State_MouseOver:
                    painter.fillRect(area, translucent(shades.faint, 0.15))
                underline = area.adjusted(0, area.height() - 2, 0, 0)
                painter.fillRect(underline, QColor(shades.accent if chosen else shades.line))
                painter.setPen(QColor(shades.text if self.isTabEnabled(index) else shades.line))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, self.tabText(index))
