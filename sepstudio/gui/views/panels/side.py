"""The side panel: the method, the table of stems, and the tabs of settings and inspectors."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSizePolicy, QTabWidget, QWidget

from sepstudio.editing.split_settings import SplitSettings
from sepstudio.features.position import MOST_SOURCES
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.method_box import MethodBox
from sepstudio.gui.views.controls.tabs import Tabs

# The tabs make do with this, where their widest panel would ask for more than there is.
_LEAST_SIZE = QSize(280, 100)


class MethodRow(QWidget):
    """The choice of the method, and of how many sources to look for."""

    def __init__(self, settings: SplitSettings) -> None:
        super().__init__()
        self._settings = settings
        self.method = MethodBox()
        self.method.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.count = having(QComboBox(), toolTip="How many sources to look for", maxVisibleItems=17)
        self.count.addItems(["Auto", *map(str, range(1, MOST_SOURCES + 1))])
        self.count.setPlaceholderText("Edited")
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 2, 0, 6)
        for name, box in (("Method", self.method), ("Sources", self.count)):
            box.setAccessibleName(name)
            row.addWidget(QLabel(name))
            row.addWidget(box, int(box is self.method))
        self.method.activated.connect(lambda: settings.choose_method(self.method.currentData()))
        self.count.activated.connect(lambda index: settings.choose_count(index or None))
        settings.graph.watch(
            lambda: (settings.settings, settings.is_count_overruled), self._show_settings
        )
        settings.obstacles_changed.connect(self._list_methods)

    def _list_methods(self) -> None:
        self.method.list_methods(self._settings.obstacle)
        self._show_settings()

    def _show_settings(self) -> None:
        settings = self._settings.settings
        self.method.setPlaceholderText(f"{settings.method} (not loaded)")
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.count.setCurrentIndex(-1 if self._settings.is_count_overruled else settings.count or 0)


class PanelTabs(QTabWidget):
    """A tab for each panel, under its accessible name. Only those that apply are shown."""

    def __init__(self, panels: Sequence[QWidget]) -> None:
        super().__init__()
        self.setTabBar(Tabs())
        self.setDocumentMode(True)
        self.setMinimumSize(_LEAST_SIZE)
        for panel in panels:
            self.addTab(panel, panel.accessibleName())

    @property
    def current_name(self) -> str:
        """The present tab's name, as a lesson gives it."""
        return self.tabText(self.currentIndex()).lower()

    def turn_to(self, names: Sequence[str]) -> None:
        """Choose the tab that is among a lesson's names, if there is one."""
        for index in range(self.count()):
            if self.tabText(index).lower() in names and self.isTabVisible(index):
                self.setCurrentIndex(index)

    def offer(self, wanted: Sequence[QWidget], instead: QWidget) -> None:
        """Show the tabs of just these panels. If the present one goes, turn to one `instead`."""
        current = self.currentWidget()
        for index in range(self.count()):
            if self.isTabVisible(index) != (self.widget(index) in wanted):
                self.setTabVisible(index, self.widget(index) in wanted)
        if current not in wanted:
            self.setCurrentWidget(instead)
