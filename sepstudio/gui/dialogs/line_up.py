"""Seeing and changing where each microphone's file starts, and how its clock drifts."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from sepstudio.audio.timing import LARGEST_DRIFT, LATEST_OFFSET, Timing
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.labels import faint
from sepstudio.lab.recording import Recording

_WORDS = {
    "reference": "Others follow it",
    "in step": "In step already",
    "lined up": "Lined up by its sound",
    "doubtful": "Shares little sound; check it",
    "nothing shared": "Shares no sound",
    "by hand": "Set by you",
}


class LineUpDialog(QDialog):
    """Once it is accepted, `origin` is the recording's with what was chosen."""

    def __init__(self, parent: QWidget, recording: Recording) -> None:
        super().__init__(parent)
        having(self, windowTitle="Line up the files", minimumWidth=520)
        self.origin, names = recording.origin, recording.clip.file.files
        self._timings = self.origin.timings or (Timing(basis="by hand"),) * len(names)
        self.offsets: list[QDoubleSpinBox] = []
        self.drifts: list[QDoubleSpinBox] = []
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        for column, heading in enumerate(("File", "Starts at", "Clock runs fast by")):
            grid.addWidget(faint(heading), 0, column)
        for row, (name, timing) in enumerate(zip(names, self._timings, strict=True), 1):
            self.offsets.append(_box(f"Start of {name}", timing.offset, LATEST_OFFSET, 6, "s"))
            self.drifts.append(_box(f"Drift of {name}", timing.drift, LARGEST_DRIFT, 2, "ppm"))
            label = QLabel(name, textFormat=Qt.TextFormat.PlainText)
            cells = label, self.offsets[-1], self.drifts[-1], faint(_WORDS[timing.basis])
            for column, cell in enumerate(cells):
                grid.addWidget(cell, row, column)
        self._shown = self._values()
        buttons = DialogButtons(self)
        self.measure = buttons.add("&Measure again", self._measure)
        self.confirm = buttons.add("Line up", self._confirm, default=True)
        layout = QVBoxLayout(self)
        layout.addLayout(grid)
        note = (
            "A clock that runs fast by 100 ppm gains 0.36 s in an hour. Your marks and turns "
            "move with the sound, and Undo takes the change back."
        )
        layout.addWidget(faint(note, wrap=True))
        layout.addWidget(buttons)

    def _values(self) -> list[tuple[float, float]]:
        return [(a.value(), b.value()) for a, b in zip(self.offsets, self.drifts, strict=True)]

    def _measure(self) -> None:
        self.origin = replace(self.origin, timings=None, repair=True)
        self.accept()

    def _confirm(self) -> None:
        if self._values() == self._shown:
            self.reject()
            return
        rows = zip(self._timings, self._values(), self._shown, strict=True)
        timings = tuple(t if now == shown else Timing(*now, "by hand") for t, now, shown in rows)
        self.origin = replace(self.origin, timings=timings, repair=True)
        self.accept()


def _box(name: str, value: float, largest: float, decimals: int, unit: str) -> QDoubleSpinBox:
    box = having(QDoubleSpinBox(), accessibleName=name, decimals=decimals, suffix=f" {unit}")
    box.setRange(-largest, largest)
    box.setSingleStep(10 ** (-decimals / 2))
    box.setAlignment(Qt.AlignmentFlag.AlignRight)
    box.setValue(value)
    return box
