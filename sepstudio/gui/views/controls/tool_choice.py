"""The choice of how a drag on the spectrogram selects."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import menu_button


class ToolChoice(QWidget):
    """One button, which wears the icon of the tool in use and lists the others."""

    def __init__(self, tools: Sequence[QAction]) -> None:
        super().__init__()
        self._tools = tools
        self.button = menu_button("", menu := QMenu(self))
        having(self.button, accessibleName="Tool for selecting", toolTip="How a drag selects")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.button)
        for tool in tools:
            menu.addAction(tool)
            tool.changed.connect(self._show_tool)
        self._show_tool()

    def _show_tool(self) -> None:
        for tool in self._tools:
            if tool.isChecked():
                self.button.setIcon(tool.icon())
