"""The plots that show why the adaptive representation chose its window at the playhead."""

from __future__ import annotations

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sepstudio.editing.editors.spatial.window_choice import ExplainedChoice, WindowAtPlayhead
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.plots.curves import Curve, Curves
from sepstudio.gui.visibility import want_while_visible


class WindowChoice(QWidget):
    """Shows the sound under the chosen window, beside how sparse each window makes its spectrum."""

    def __init__(self, window: WindowAtPlayhead) -> None:
        super().__init__()
        self._explained = window.explained
        self.sound = Curves("The sound under the window")
        self.sound.plotItem.hideAxis("left")
        self.sound.hidden_axes = ("left",)
        self.scores = Curves("Sparsity by window")
        self.words = faint(wrap=True)
        row = QHBoxLayout()
        row.addWidget(self.sound)
        row.addWidget(self.scores)
        stack(self, row, self.words, stretching=0)
        window.explained.changed.connect(self._draw)
        want_while_visible(self, window.explained)

    def _draw(self) -> None:
        explained = self._explained.value
        if not isinstance(explained, ExplainedChoice):
            self.words.setText(explained or "")
            return
        choice = explained.choice
        times = explained.times_ms
        wave = choice.sound / (np.abs(choice.sound).max() or 1)
        curves = [Curve(times, wave, 0), Curve(times, choice.window)]
        self.sound.show_curves(curves, "Time (ms)", "")
        durations = explained.durations_ms
        best = [choice.index]
        curves = [Curve(durations, choice.scores, 0), Curve(durations[best], choice.scores[best])]
        self.scores.show_curves(curves, "Window (ms)", explained.measure)
        self.words.setText(explained.words)
