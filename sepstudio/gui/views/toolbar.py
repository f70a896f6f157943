"""The toolbar: open, choose, separate, export."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QWidget,
)

from sepstudio.features.position import MOST_SOURCES
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import LIGHT, set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.method_box import MethodBox

_PROMINENT = f"""
QPushButton {{ background: {LIGHT.accent}; color: white; font-weight: bold; padding: 5px 22px;
               border: 2px solid transparent; border-radius: 5px }}
QPushButton:hover {{ background: #3574e0 }}
QPushButton:focus {{ border-color: #9cc0ff }}
QPushButton:pressed {{ background: #174ea6 }}
QPushButton:disabled {{ background: rgba(128, 135, 145, 0.25); color: #8d939c }}
"""


class Toolbar(QWidget):
    def __init__(self, studio: Studio, actions: dict[str, QAction], examples: QMenu) -> None:
        super().__init__()
        self._finder, self._document = studio.finder, studio.document
        self.method = MethodBox()
        self._situation: object = None
        self.count = having(QComboBox(), toolTip="How many sources to look for", maxVisibleItems=17)
        self.count.addItems(["Auto", *map(str, range(1, MOST_SOURCES + 1))])
        self.separate = having(QPushButton("Separate"), styleSheet=_PROMINENT)
        self.separate.clicked.connect(actions["separate"].trigger)
        actions["separate"].enabledChanged.connect(self.separate.setEnabled)
        self.activity = Activity(studio.activity)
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
        row.addWidget(self.separate)
        row.addWidget(self.activity, 1)
        row.addWidget(action_button(actions["export"], text=True))

        self.method.activated.connect(self._choose)
        self.count.activated.connect(self._choose)
        for changed in (self._document.changed, self._document.focus_changed, self._finder.changed):
            changed.connect(self._show_settings)
        studio.own_methods.changed.connect(self._list_methods)
        self._show_settings()

    def _list_methods(self) -> None:
        self.method.list_methods()
        self._situation = None
        self._show_settings()

    def _choose(self) -> None:
        before = self._document.split.settings
        method, count = self.method.currentData(), self.count.currentIndex() or None
        method = method or before.method  # One that is not loaded has no row.
        text = "Set method" if method != before.method else "Set number of sources"
        self._finder.change_settings(text, replace(before, method=method, count=count))

    def _show_settings(self) -> None:
        settings = self._document.split.settings
        self.method.setPlaceholderText(f"{settings.method} (not loaded)")
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.count.setCurrentIndex(settings.count or 0)
        split = self._document.split
        kinds = {cue.key for stem in split.stems for cue in stem.cues}
        situation = (self._finder.signal, split.pair, kinds)
        if situation != self._situation:
            self._situation = situation
            self.method.show_obstacles(self._finder.obstacle)
