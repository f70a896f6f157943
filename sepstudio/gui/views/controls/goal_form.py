"""The fields that make a lesson's step an exercise."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGroupBox, QLineEdit, QSpinBox

from sepstudio.core.registry import METHODS
from sepstudio.core.tree import MOST_STEMS
from sepstudio.errors import SepStudioError
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.lessons.goal import MOST_MARKS, Goal, typed_sdr

_UNKNOWN = "An exercise needs the true sources: use an example, the Mix Lab or reference stems."


class GoalForm(QGroupBox):
    edited = Signal()
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__("E&xercise: hide the truth, and set a goal", checkable=True)
        self._sdr, self._said = 10.0, faint(wrap=True)
        self.sdr, self.source, self.method = QLineEdit(), QComboBox(), QComboBox()
        self.stems = QSpinBox(maximum=MOST_STEMS)
        self.marks = QSpinBox(maximum=MOST_MARKS)
        for box in (self.stems, self.marks):
            box.setSpecialValueText("Any number")
        self.by_hand = QCheckBox("Placed by hand")
        form = QFormLayout(self)
        form.addRow("SDR to reach", self.sdr)
        form.addRow("For", self.source)
        form.addRow("Stems", self.stems)
        form.addRow("", self.by_hand)
        form.addRow("Method", self.method)
        form.addRow("Most marks", self.marks)
        form.addRow(self._said)
        self.sdr.editingFinished.connect(self.read_sdr)
        for changed in (
            *(self.toggled, self.source.activated, self.method.activated),
            *(self.stems.valueChanged, self.marks.valueChanged, self.by_hand.toggled),
        ):
            changed.connect(self._tell)

    @property
    def goal(self) -> Goal | None:
        source, method = self.source.currentData(), self.method.currentData()
        stems, marks = self.stems.value(), self.marks.value()
        goal = Goal(self._sdr, source, stems, method, marks, self.by_hand.isChecked())
        return goal if self.isChecked() else None

    def show_goal(self, goal: Goal | None, sources: Sequence[str]) -> None:
        shown = goal or Goal(10)
        methods = {shown.method: shown.method} | {name: m.label for name, m in METHODS.items()}
        self.blockSignals(True)
        for box, anything, labels, chosen in (
            (self.source, "The mean of the sources", {n: n for n in sources}, shown.source),
            (self.method, "Any", methods, shown.method),
        ):
            box.clear()
            for key, label in ({"": ""} | labels | {"": anything}).items():
                box.addItem(label, key)
            box.setCurrentIndex(box.findData(chosen))
        self._sdr = shown.sdr
        self.sdr.setText(f"{shown.sdr:g} dB")
        self.stems.setValue(shown.stems)
        self.marks.setValue(shown.marks)
        self.by_hand.setChecked(shown.by_hand)
        self.setChecked(goal is not None)
        self.blockSignals(False)
        self.setEnabled(bool(sources))
        self._said.setText(goal.wording if goal else "" if sources else _UNKNOWN)

    def read_sdr(self) -> bool:
        """False if what is typed is refused. It stays there to be mended."""
        try:
            self._sdr = typed_sdr(self.sdr.text()) if self.isChecked() else self._sdr
        except SepStudioError as error:
            self.refused.emit(f"The goal was not changed: {error}.")
            return False
        self.sdr.setText(f"{self._sdr:g} dB")
        self._tell()
        return True

    def _tell(self) -> None:
        if self.isEnabled():
            self._said.setText(goal.wording if (goal := self.goal) else "")
            self.edited.emit()
