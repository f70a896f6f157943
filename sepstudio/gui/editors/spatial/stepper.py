"""The slider that steps through the iterations of a fit."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from sepstudio.editing.replay import Replay
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import icon_button
from sepstudio.gui.views.controls.labels import plain


class Stepper(QWidget):
    """It shows only for a method that iterates. Once it is out of sight, the whole fit is heard."""

    def __init__(self, replay: Replay, parent: QWidget) -> None:
        super().__init__(parent)
        self._replay = replay
        self.label = plain()
        self.slider = having(QSlider(Qt.Orientation.Horizontal), accessibleName="Iteration")
        self.slider.setToolTip("Hear and see the fit as it was after so many iterations")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label)
        row.addWidget(icon_button("chevron-left", "One iteration back", lambda: self._step(-1)))
        row.addWidget(self.slider, 1)
        row.addWidget(icon_button("chevron-right", "One iteration on", lambda: self._step(1)))
        self.slider.valueChanged.connect(replay.go_to)
        replay.changed.connect(self._refresh)
        self.hide()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._replay.go_to(None)

    def _step(self, by: int) -> None:
        self.slider.setValue(self.slider.value() + by)

    def _refresh(self) -> None:
        steps = self._replay.steps
        step = self._replay.step
        self.slider.blockSignals(True)
        having(self.slider, maximum=steps, pageStep=max(steps // 10, 1))
        self.slider.setValue(steps if step is None else step)
        self.slider.blockSignals(False)
        self.label.setText("The result" if step is None else f"Iteration {step}")
        self.label.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"Iteration {steps}0"))
        self.setVisible(steps > 0)
