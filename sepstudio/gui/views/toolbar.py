"""The toolbar: open, choose, separate, export."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QStandardItemModel
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QWidget,
)

from sepstudio.core.registry import METHODS
from sepstudio.core.settings import AUTO
from sepstudio.features.position import MOST_SOURCES
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import LIGHT, set_icon
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import action_button, menu_button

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
        self.method = QComboBox()
        self.method.addItem("Auto", AUTO)
        self.method.setItemData(
            0, "Looks at the recording and chooses.", Qt.ItemDataRole.ToolTipRole
        )
        for method in METHODS.values():
            self.method.addItem(method.label, method.name)
        self.method.setMaxVisibleItems(self.method.count())
        self._situation: object = None
        self.count = having(QComboBox(), toolTip="How many sources to look for", maxVisibleItems=17)
        self.count.addItems(["Auto", *map(str, range(1, MOST_SOURCES + 1))])
        self.separate = having(QPushButton("Separate"), styleSheet=_PROMINENT)
        self.separate.clicked.connect(actions["separate"].trigger)
        actions["separate"].enabledChanged.connect(self.separate.setEnabled)
        self.activity = Activity(studio.workers)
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
        self._show_settings()

    def _choose(self) -> None:
        before = self._document.split.settings
        method, count = self.method.currentData(), self.count.currentIndex() or None
        text = "Set method" if method != before.method else "Set number of sources"
        self._finder.change_settings(text, replace(before, method=method, count=count))

    def _show_settings(self) -> None:
        settings = self._document.split.settings
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.count.setCurrentIndex(settings.count or 0)
        split = self._document.split
        kinds = {cue.key for stem in split.stems for cue in stem.cues}
        situation = (self._finder.signal, split.pair, kinds)
        model = self.method.model()
        if situation != self._situation and isinstance(model, QStandardItemModel):
            self._situation = situation
            for row, method in enumerate(METHODS.values(), 1):
                why = self._finder.obstacle(method)
                model.item(row).setEnabled(why is None)
                model.item(row).setToolTip(f"{why}." if why else method.summary)
