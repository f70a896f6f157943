"""How much of a conversation's background is removed."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from sepstudio.editing.audition import Audition
from sepstudio.editing.stems import Stems
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SLIDER_STYLE
from sepstudio.gui.views.controls.labels import faint, plain
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.project.background import ALL


class BackgroundAmount(QWidget):
    """A slider that is heard while it is dragged, and one drag is one step to undo."""

    def __init__(self, stems: Stems, audition: Audition) -> None:
        super().__init__()
        self._stems = stems
        self._audition = audition
        self._gesture: object = None
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setStyleSheet(SLIDER_STYLE)
        having(self.slider, maximum=ALL, pageStep=6, accessibleName="Remove the background, in dB")
        self.setToolTip(
            "How far the noise and any music are turned down, in what you hear and save."
        )
        self.amount = faint()
        row = QHBoxLayout()
        row.addWidget(plain("Remove the background"), 1)
        row.addWidget(self.amount)
        stack(self, row, self.slider, spacing=2)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.slider.sliderPressed.connect(lambda: setattr(self, "_gesture", object()))
        self.slider.sliderReleased.connect(lambda: setattr(self, "_gesture", None))
        self.slider.valueChanged.connect(self._set)
        stems.document.graph.watch(lambda: stems.background_removed, self._refresh)

    def _set(self, decibels: int) -> None:
        if decibels != self._stems.background_removed:
            self._stems.remove_background(decibels, self._gesture)
            self._audition.hear("stems")

    def _refresh(self) -> None:
        decibels = self._stems.background_removed
        self.setVisible(decibels is not None)
        if decibels is not None:
            self.slider.setValue(decibels)
            self.amount.setText("All" if decibels == ALL else f"{decibels} dB")
