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
    QProgressBar,
    QPushButton,
    QToolButton,
    QWidget,
)

from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import LIGHT, set_icon
from sepstudio.gui.views.controls.labels import faint
from sepstudio.locate.source import MOST_SOURCES
from sepstudio.separation.methods import AUTO, METHODS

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
        self._studio = studio
        self.method = QComboBox()
        self.method.addItem("Auto", AUTO)
        self.method.setItemData(
            0, "Looks at the recording and chooses.", Qt.ItemDataRole.ToolTipRole
        )
        for method in METHODS.values():
            self.method.addItem(method.label, method.name)
        self.method.setMaxVisibleItems(self.method.count())
        self._obstacles: object = None
        self.count = having(QComboBox(), toolTip="How many sources to look for", maxVisibleItems=17)
        self.count.addItems(["Auto", *map(str, range(1, MOST_SOURCES + 1))])
        self.separate = having(QPushButton("Separate"), styleSheet=_PROMINENT)
        self.separate.clicked.connect(actions["separate"].trigger)
        actions["separate"].enabledChanged.connect(self.separate.setEnabled)
        self.activity = faint()
        self.activity.setMaximumWidth(220)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedSize(110, 10)
        self.cancel = _button(actions["cancel"], Qt.ToolButtonStyle.ToolButtonIconOnly)
        gallery = having(QToolButton(), text="Examples ", autoRaise=True)
        gallery.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        gallery.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        gallery.setMenu(examples)
        set_icon(gallery, "music-box-multiple-outline")

        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        row.addWidget(_button(actions["open"]))
        row.addWidget(gallery)
        row.addWidget(_button(actions["mix"]))
        for name, box in (("Method", self.method), ("Sources", self.count)):
            box.setAccessibleName(name)
            row.addSpacing(10)
            row.addWidget(QLabel(name))
            row.addWidget(box)
        row.addSpacing(10)
        for widget in (self.separate, self.activity, self.progress, self.cancel):
            row.addWidget(widget)
        row.addStretch()
        row.addWidget(_button(actions["export"]))

        self.method.activated.connect(self._choose)
        self.count.activated.connect(self._choose)
        studio.document.changed.connect(self._show_settings)
        studio.opened.connect(self._show_settings)
        self._show_settings()
        studio.activity_changed.connect(self._show_activity)
        self._show_activity()

    def _choose(self) -> None:
        before = self._studio.state.settings
        method, count = self.method.currentData(), self.count.currentIndex() or None
        text = "Set method" if method != before.method else "Set number of sources"
        self._studio.change_settings(text, replace(before, method=method, count=count))

    def _show_settings(self) -> None:
        settings = self._studio.state.settings
        self.method.setCurrentIndex(self.method.findData(settings.method))
        self.count.setCurrentIndex(settings.count or 0)
        obstacles = [self._studio.obstacle(name) for name in METHODS]
        model = self.method.model()
        if obstacles != self._obstacles and isinstance(model, QStandardItemModel):
            self._obstacles = obstacles
            for row, (method, why) in enumerate(zip(METHODS.values(), obstacles, strict=True), 1):
                model.item(row).setEnabled(why is None)
                model.item(row).setToolTip(f"{why}." if why else method.summary)

    def _show_activity(self) -> None:
        lane = next((lane for lane in self._studio.lanes if lane.busy), None)
        for widget in (self.activity, self.progress, self.cancel):
            if widget.isHidden() == (lane is not None):
                widget.setVisible(lane is not None)
        if lane is not None:
            self.activity.setText(lane.label)
            self.progress.setValue(round(100 * lane.fraction))


def _button(
    action: QAction, style: Qt.ToolButtonStyle = Qt.ToolButtonStyle.ToolButtonTextBesideIcon
) -> QToolButton:
    button = QToolButton(autoRaise=True, toolButtonStyle=style)
    button.setDefaultAction(action)
    return button
