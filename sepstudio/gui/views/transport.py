"""The bar at the bottom: playback and the readout."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QButtonGroup,
    QHBoxLayout,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from sepstudio.editing.audition import HEARINGS, Audition
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE, set_icon
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import faint, plain
from sepstudio.text import clock


class Transport(QWidget):
    def __init__(self, audition: Audition, actions: dict[str, QAction]) -> None:
        super().__init__()
        self._audition = audition
        self.row = row = QHBoxLayout(self)
        row.setContentsMargins(8, 3, 10, 4)
        row.setSpacing(3)
        self._play = actions["play"]
        for action in (actions["rewind"], self._play, actions["loop"]):
            row.addWidget(action_button(action))
        self.clock = plain()
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("00:00.0 / 00:00.0"))
        row.addSpacing(8)
        row.addWidget(self.clock)
        self.hearings = {}
        group = QButtonGroup(self)
        for name, tip in HEARINGS.items():
            button = having(QToolButton(), text=name.capitalize(), checkable=True, toolTip=tip)
            button.setStyleSheet(SWITCH_STYLE)
            button.clicked.connect(lambda _=False, name=name: audition.hear(name))
            group.addButton(button)
            row.addWidget(button)
            self.hearings[name] = button
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setRange(0, 100)
        self.volume.setValue(100)
        self.volume.setFixedWidth(100)
        self.volume.setAccessibleName("Volume")
        self.volume.valueChanged.connect(self._set_volume)
        row.addSpacing(14)
        row.addWidget(faint("Volume"))
        row.addWidget(self.volume)
        self.readout = plain()
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        row.addWidget(self.readout, 1)
        audition.moved.connect(self._show_time)
        audition.changed.connect(self._refresh)
        self._refresh()

    def _set_volume(self, percent: int) -> None:
        self._audition.player.volume = (percent / 100) ** 2

    def _show_time(self, seconds: float) -> None:
        self.clock.setText(f"{clock(seconds)} / {clock(self._audition.duration)}")

    def _refresh(self) -> None:
        self.hearings["dry"].setVisible(self._audition.has_dry)
        self.hearings[self._audition.hearing].setChecked(True)
        set_icon(self._play, "pause" if self._audition.playing else "play")
