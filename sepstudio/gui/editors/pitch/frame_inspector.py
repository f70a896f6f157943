"""The panel that shows the frame at the playhead, as the pitch method models it."""

from __future__ import annotations

from PySide6.QtWidgets import QVBoxLayout, QWidget

from sepstudio.editing.editors.pitch import FrameAtPlayhead
from sepstudio.families.pitch.inspection import Inspection
from sepstudio.gui.views.controls.labels import faint, placeholder
from sepstudio.gui.views.plots.curves import Curve, Curves
from sepstudio.gui.visibility import want_while_visible

_SHOWN_HZ = 2500


class FrameInspector(QWidget):
    def __init__(self, frame: FrameAtPlayhead) -> None:
        super().__init__()
        self.setAccessibleName("Frame")
        self._frame = frame
        self.plot = Curves("Frame at the playhead")
        self.figures = faint(wrap=True)
        self.plot.setToolTip(
            "Grey: the periodogram. Coloured: each source's comb, and its envelope."
        )
        self.figures.setToolTip(
            "Each fitted pitch, with the Cramér-Rao bound on its standard deviation."
        )
        self._empty = placeholder()
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.plot, 1)
        column.addWidget(self.figures)
        column.addWidget(self._empty, 1)
        frame.changed.connect(self._draw)
        want_while_visible(self, frame.inspection)

    def _draw(self) -> None:
        obstacle = self._frame.obstacle
        self._empty.setText(obstacle)
        self._empty.setVisible(bool(obstacle))
        self.plot.setHidden(bool(obstacle))
        self.figures.setHidden(bool(obstacle))
        if self._frame.inspection.value is not None:
            self._show(self._frame.inspection.value)

    def _show(self, found: Inspection) -> None:
        shown = found.hertz < _SHOWN_HZ
        across = found.hertz[shown]
        top = float(found.periodogram.max())
        curves = [Curve(across, found.periodogram[shown], 0)]
        for voice in found.voices:
            curves.append(Curve(across, voice.comb[shown], voice.number))
            curves.append(Curve(across[::3], voice.envelope[shown][::3], voice.number, dots=True))
        self.plot.show_curves(curves, "Frequency (Hz)", "Level (dB)", (top - 65, top + 5))
        pitches = [f"Pitch {v.number}: {v.pitch:.1f} ± {v.bound:.2f} Hz" for v in found.voices]
        self.figures.setText("    ".join(pitches))
