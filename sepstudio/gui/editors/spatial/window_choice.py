"""Why the adaptive representation chose its window at the playhead."""

from __future__ import annotations

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.core.fitting import build_transform
from sepstudio.dsp.adaptive import Adaptive, Choice
from sepstudio.errors import SepStudioError
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.plots.curves import Curve, Curves

_MEASURES = {"kurtosis": "Kurtosis", "gini": "Gini index", "entropy": "Negative entropy"}


class WindowChoice(QWidget):
    """The sound under the chosen window, beside how sparse each window makes its spectrum."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.choice: Choice | None = None
        self.sound, self.scores = Curves("The sound under the window"), Curves("Sparsity by window")
        self.words, row = faint(wrap=True), QHBoxLayout()
        for plot in (self.sound, self.scores):
            row.addWidget(plot)
        self.sound.plotItem.hideAxis("left")
        self.sound.hidden_axes = ("left",)
        stack(self, row, self.words, stretching=0)
        for changed in (studio.audition.moved, studio.document.changed):
            changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        recording, settings = self._studio.document.recording, self._studio.document.split.settings
        if recording is None or not self.isVisible():
            return
        try:
            transform = build_transform(recording.heard, settings, "adaptive")
        except SepStudioError as error:
            self.words.setText(f"There is no choice to show: {error}.")
            return
        assert isinstance(transform, Adaptive)
        seconds, measure = self._studio.audition.seconds, _MEASURES[str(settings.value("sparsity"))]
        self.choice = choice = transform.choice_at(round(seconds * transform.rate))
        durations, best = transform.durations, slice(choice.index, choice.index + 1)
        times = 1000 * (np.arange(len(choice.window)) - len(choice.window) // 2) / transform.rate
        wave = choice.sound / (np.abs(choice.sound).max() or 1)
        self.sound.show_curves(
            [Curve(times, wave, 0), Curve(times, choice.window)], "Time (ms)", ""
        )
        curves = [Curve(durations, choice.scores, 0), Curve(durations[best], choice.scores[best])]
        self.scores.show_curves(curves, "Window (ms)", measure)
        self.words.setText(
            f"At {seconds:.2f} s the window of {durations[choice.index]:g} ms makes the sparsest "
            "spectrum. Steady notes favour long windows, and attacks and glides short ones. Click "
            "on the spectrogram to look elsewhere."
        )
