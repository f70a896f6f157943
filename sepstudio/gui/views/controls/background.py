"""How much of a conversation's background is removed."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.background import ALL, removed, with_removed


class BackgroundAmount(QWidget):
    """It is heard while it is dragged, and one drag is one step to undo."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._document, self._audition, self._gesture = studio.document, studio.audition, None
        self.slider = QSlider(Qt.Orientation.Horizontal)
        having(self.slider, maximum=ALL, pageStep=6, accessibleName="Remove the background, in dB")
        self.setToolTip(
            "How far the noise and any music are turned down, in playback and the remix."
        )
        self.amount, row = faint(), QHBoxLayout(self)
        self.amount.setMinimumWidth(self.fontMetrics().horizontalAdvance("00 dB "))
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(faint("Remove the background"))
        row.addWidget(self.slider, 1)
        row.addWidget(self.amount)
        self.slider.sliderPressed.connect(lambda: setattr(self, "_gesture", object()))
        self.slider.sliderReleased.connect(lambda: setattr(self, "_gesture", None))
        self.slider.valueChanged.connect(self._set)
        self._document.changed.connect(self._refresh)
        self._refresh()

    def _set(self, decibels: int) -> None:
        if decibels != removed(self._document.state):
            state = with_removed(self._document.state, decibels)
            self._document.edit("Remove the background", state, self._gesture)
            self._audition.hear("stems")

    def _refresh(self) -> None:
        state = self._document.state
        self.setVisible(any(stem.cue(SpeakerActivity) for stem in state.tree.root.stems))
        self.slider.setValue(decibels := removed(state))
        self.amount.setText("All" if decibels == ALL else f"{decibels} dB")
