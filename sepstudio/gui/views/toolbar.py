"""The toolbar: open, choose, separate, save."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QWidget,
)

from sepstudio.editing.split_settings import SplitSettings
from sepstudio.editing.status import Status
from sepstudio.features.position import MOST_SOURCES
from sepstudio.gui.properties import having
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.indicator import Indicator, SeparateButton
from sepstudio.gui.views.controls.method_box import MethodBox
from sepstudio.gui.views.controls.save_button import SaveButton


class Toolbar(QWidget):
    def __init__(
        self,
        settings: SplitSettings,
        status: Status,
        activity: Activity,
        actions: dict[str, QAction],
        examples: QMenu,
        save: SaveButton,
    ) -> None:
        super().__init__()
        self._settings = settings
        self.method = MethodBox()
        self.count = having(QComboBox(), toolTip="How many sources to look for", maxVisibleItems=17)
        self.count.addItems(["Auto", *map(str, range(1, MOST_SOURCES + 1))])
        self.indicator = Indicator(status)
        self.separate = SeparateButton(status)
        self.separate.clicked.connect(actions["separate"].trigger)
        actions["separate"].enabledChanged.connect(self.separate.setEnabled)
        self.activity = activity
        self.save = save
        gallery = menu_button("Examples", examples)
        set_icon(gallery, "music-box-multiple-outline")

        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        row.addWidget(action_button(actions["open"], text=True))
        row.addWidget(gallery)
        row.addWidget(action_button(actions["mix"], text=True))
        for name, box in (("Method", self.method), ("Sources", self.count)):
            box.setAccessibleName(name)
            row.addSpacing(10)
            row.addWidget(QLabel(name))
            row.addWidget(box)
        row.addSpacing(10)
        row.addWidget(self.indicator)
        row.addWidget(self.separate)
        row.addWidget(self.activity, 1)
        row.addWidget(save)

        self.method.activated.connect(lambda: settings.choose_method(self.method.currentData()))
        self.count.activated.connect(lambda index: settings.choose_count(index or None))
        settings.graph.watch(lambda: settings.settings, self._show_settings)
        settings.obstacles_changed.connect(self._list_methods)

    def _list_methods(self) -> None:
        self.method.list_methods(self._settings.obstacle)
        self._show_settings()

    def _show_settings(self) -> None:
        settings = self._settings.settings
        self.method.setPlaceholderText(f"{settings.method} (not loaded)")
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.count.setCurrentIndex(settings.count or 0)
