"""The frame at the playhead, as the pitch method models it."""

from __future__ import annotations

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from sepstudio.editing.scheduler import Priority
from sepstudio.families.pitch.inspection import Inspection, inspect
from sepstudio.families.pitch.method import PitchModel
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import faint, placeholder
from sepstudio.gui.views.plots.curves import Curve, Curves

_SHOWN_HZ = 2500
_UNVOICED = "No source is voiced at the playhead. Click on a pitch track to see its fit there."


class FrameInspector(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.setAccessibleName("Frame")
        self._results, self._audition = studio.results, studio.audition
        self._worker = studio.scheduler.queue(Priority.PICTURE)
        self.plot, self.figures = Curves("Frame at the playhead"), faint(wrap=True)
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
        for changed in (studio.results.changed, studio.audition.moved, studio.audition.changed):
            changed.connect(self._inspect)

    def showEvent(self, event: QShowEvent) -> None:
        self._inspect()

    def _inspect(self) -> None:
        fit = self._results.fit
        if not self.isVisible() or self._audition.playing:
            return
        if fit is None or not isinstance(model := fit.model, PitchModel):
            self._worker.cancel()
            self._show_instead("There is no pitch track to show.")
            return
        frame = round(self._audition.player.position / pitch_hop(fit.clip.rate))
        self._worker.submit(
            "Inspecting", lambda _: inspect(model, frame), self._show, interrupt=False
        )

    def _show_instead(self, text: str) -> None:
        self._empty.setText(text)
        self._empty.setVisible(bool(text))
        self.plot.setHidden(bool(text))
        self.figures.setHidden(bool(text))

    def _show(self, found: Inspection) -> None:
        self._show_instead("" if found.voices else _UNVOICED)
        shown = found.hertz < _SHOWN_HZ
        across, top = found.hertz[shown], float(found.periodogram.max())
        curves = [Curve(across, found.periodogram[shown], 0)]
        for voice in found.voices:
            curves.append(Curve(across, voice.comb[shown], voice.number))
            curves.append(Curve(across[::3], voice.envelope[shown][::3], voice.number, dots=True))
        self.plot.show_curves(curves, "Frequency (Hz)", "Level (dB)", (top - 65, top + 5))
        pitches = [f"Pitch {v.number}: {v.pitch:.1f} ± {v.bound:.2f} Hz" for v in found.voices]
        self.figures.setText("    ".join(pitches))
