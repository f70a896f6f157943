"""Seeing and changing where each microphone's file starts, and how its clock drifts."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from sepstudio.audio.timing import LARGEST_DRIFT, LATEST_OFFSET
from sepstudio.editing.files.origins import measured_again, timings_of, with_timings
from sepstudio.gui.dialogs.fitting import set_usual_size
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
        having(self, windowTitle="Line up the files")
        self.origin = recording.origin
        self._recording = recording
        self.offsets: list[QDoubleSpinBox] = []
        self.drifts: list[QDoubleSpinBox] = []
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        for column, heading in enumerate(("File", "Starts at", "Clock runs fast by")):
            grid.addWidget(faint(heading), 0, column)
        files = zip(recording.clip.file.files, timings_of(recording), strict=True)
        for row, (name, timing) in enumerate(files, 1):
            self.offsets.append(_box(f"Start of {name}", timing.offset, LATEST_OFFSET, 6, "s"))
            self.drifts.append(_box(f"Drift of {name}", timing.drift, LARGEST_DRIFT, 2, "ppm"))
            label = QLabel(name, textFormat=Qt.TextFormat.PlainText)
            cells = label, self.offsets[-1], self.drifts[-1], faint(_WORDS[timing.basis])
            for column, cell in enumerate(cells):
                grid.addWidget(cell, row, column)
        self._first_values = self._values()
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
        set_usual_size(self, 520)

    def _values(self) -> list[tuple[float, float]]:
        boxes = zip(self.offsets, self.drifts, strict=True)
        return [(offset.value(), drift.value()) for offset, drift in boxes]

    def _measure(self) -> None:
        self.origin = measured_again(self._recording)
        self.accept()

    def _confirm(self) -> None:
        # The boxes round what they show, so a file that was left alone keeps its exact timing.
        first = self._first_values
        changes = {index: now for index, now in enumerate(self._values()) if now != first[index]}
        if changes:
            self.origin = with_timings(self._recording, changes)
            self.accept()
        else:
            self.reject()


def _box(name: str, value: float, largest: float, decimals: int, unit: str) -> QDoubleSpinBox:
    box = having(QDoubleSpinBox(), accessibleName=name, decimals=decimals, suffix=f" {unit}")
    box.setRange(-largest, largest)
    box.setSingleStep(10 ** (-decimals / 2))
    box.setAlignment(Qt.AlignmentFlag.AlignRight)
    box.setValue(value)
    return box
