"""The rows that Export and Batch share: the format, the levels, and what is folded under More."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QWidget,
)

from sepstudio.audio.loudness import CEILINGS, TARGETS, Target
from sepstudio.audio.writing import BIT_RATES, FORMATS, VIDEO, Format
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.fields import choice_box
from sepstudio.project.export_request import Channels, Content, ExportRequest, Naming

_LOUDNESSES = {
    "": "As it is",
    "-16": "-16 LUFS, for podcasts",
    "-19": "-19 LUFS, for podcasts in mono",
    "-14": "-14 LUFS, for music and video sites",
    "-23": "-23 LUFS, for broadcast",
    "other": "Another",
}


class FinishingFields(QObject):
    """The format and bit rate are remembered. What changes the sound is chosen each time."""

    changed = Signal()

    def __init__(self, parent: QWidget, preferences: Preferences, video: Format | None) -> None:
        """Make the fields. Any `video` is offered beside the formats for sound."""
        super().__init__(parent)
        self.forms = FORMATS | ({VIDEO: video} if video else {})
        labels = {name: form.label for name, form in self.forms.items()}
        self.format = choice_box(labels, preferences.text("export format"))
        rates = {"0": "High quality"} | {str(rate): f"{rate} kbit/s" for rate in BIT_RATES}
        self.bit_rate = choice_box(rates, preferences.text("export bit rate"))
        self.bit_rate.setAccessibleName("Bit rate")
        self.loudness = choice_box(_LOUDNESSES)
        self.lufs = _level_box("Loudness in LUFS", TARGETS, -18, "LUFS")
        self.true_peak = _level_box("True peak limit", CEILINGS, Target.true_peak, "dBTP")
        self.level = QCheckBox("Le&vel the speakers")
        self.numbered = QCheckBox("&Number the files, as in source_2")
        self.numbered.setChecked(bool(preferences.text("export numbered")))
        self.more = having(QToolButton(), text="More", checkable=True, autoRaise=True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setChecked(self.numbered.isChecked())
        self._folded: list[QWidget] = []
        self._layout: QFormLayout | None = None

        def remember() -> None:
            if self.format.currentData() != VIDEO:
                preferences.set("export format", self.format.currentData())
            preferences.set("export bit rate", self.bit_rate.currentData())
            preferences.set("export numbered", "yes" if self.numbered.isChecked() else "")

        for picked in (self.format.activated, self.bit_rate.activated, self.numbered.clicked):
            picked.connect(remember)
        for box in (self.format, self.loudness):
            box.currentIndexChanged.connect(self._refresh)
        for button in (self.more, self.level):
            button.toggled.connect(self._refresh)

    @property
    def form(self) -> Format:
        return self.forms[self.format.currentData()].at(int(self.bit_rate.currentData()))

    @property
    def target(self) -> Target | None:
        if not (chosen := self.loudness.currentData()):
            return None
        loudness = self.lufs.value() if chosen == "other" else float(chosen)
        return Target(loudness, self.true_peak.value())

    def request(self, content: Content, channels: Channels) -> ExportRequest:
        """Return the request that these fields make, with the dialog's other choices."""
        level = self.level.isChecked() and self.level.isEnabled()
        naming: Naming = "named" if self.numbered.isChecked() else "titled"
        return ExportRequest(content, self.form, channels, level, self.target, naming)

    def add_rows(self, layout: QFormLayout) -> None:
        """Add the rows for the format and the loudness."""
        rows: Mapping[str, Sequence[QWidget]] = {
            "&Format": (self.format, self.bit_rate),
            "Loudn&ess": (self.loudness, self.lufs, self.level),
        }
        for text, (first, *others) in rows.items():
            line = QHBoxLayout()
            line.addWidget(first, 1)
            for widget in others:
                line.addWidget(widget)
            (label := QLabel(text)).setBuddy(first)
            layout.addRow(label, line)

    def add_more(self, layout: QFormLayout, *others: QWidget) -> None:
        """Add the rarely used fields, and the dialog's `others`, folded behind a button."""
        self._layout = layout
        self._folded = [self.true_peak, self.numbered, *others]
        layout.addRow(self.more)
        layout.addRow("&Peak limit", self.true_peak)
        for widget in self._folded[1:]:
            layout.addRow(widget)
        self._refresh()

    def set_enabled(self, enabled: bool) -> None:
        usual = (self.format, self.bit_rate, self.loudness, self.lufs, self.level)
        for widget in (*usual, *self._folded):
            widget.setEnabled(enabled)
        self.true_peak.setEnabled(enabled and self.target is not None)

    def _refresh(self) -> None:
        unfolded = self.more.isChecked()
        self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        if self._layout is not None:
            self.bit_rate.setVisible(self.form.bit_rate is not None)
            self.lufs.setVisible(self.loudness.currentData() == "other")
            self.true_peak.setEnabled(self.target is not None)
            self.true_peak.setToolTip("" if self.target else "It goes with a loudness.")
            for widget in self._folded:
                self._layout.setRowVisible(widget, unfolded)
            self.changed.emit()


def _level_box(name: str, limits: tuple[float, float], value: float, unit: str) -> QDoubleSpinBox:
    box = having(QDoubleSpinBox(), accessibleName=name, decimals=1, suffix=f" {unit}")
    box.setRange(*limits)
    box.setValue(value)
    return box
