"""A control for any `Option`."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QHBoxLayout, QWidget

from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import icon_button
from sepstudio.gui.views.controls.fields import FolderField, choice_box
from sepstudio.options import Option, Value


class OptionField(QWidget):
    """The control, and a button that resets it."""

    edited = Signal(object)

    def __init__(self, option: Option) -> None:
        super().__init__()
        self.setToolTip(f"<p>{option.help}</p>")
        self._option = option
        self.control: QComboBox | FolderField | NumberBox
        if option.choices is not None:
            self.control = combo = choice_box(option.choices)
            combo.activated.connect(lambda: self.edited.emit(combo.currentData()))
        elif option.folder:
            self.control = field = FolderField(None)
            field.chosen.connect(lambda: self.edited.emit(str(field.path or "")))
        else:
            self.control = NumberBox(option)
            self.control.valueChanged.connect(lambda value: self.edited.emit(value))
        self.control.setAccessibleName(option.label)
        reset = partial(self.edited.emit, option.default)
        self.reset = icon_button("restore", f"Reset {option.label.lower()}", reset)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(2)
        row.addWidget(self.control, 1)
        row.addWidget(self.reset)
        self.setFocusProxy(self.control)

    def show_value(self, value: Value) -> None:
        if isinstance(self.control, QComboBox):
            self.control.setCurrentIndex(self.control.findData(value))
        elif isinstance(self.control, FolderField):
            self.control.line.setText(str(value))
        else:
            self.control.show_value(float(value))
        self.reset.setEnabled(value != self._option.default)


class NumberBox(QDoubleSpinBox):
    """Where the option can be automatic, 0 reads "Auto" and lies one step under the least value."""

    def __init__(self, option: Option) -> None:
        super().__init__()
        having(self, keyboardTracking=False)
        self._option = option
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setDecimals(0 if isinstance(option.default, int) else 3)
        self.setRange(0 if option.automatic else option.limits[0], option.limits[1])
        self.setSingleStep(option.step)
        self.setSuffix(option.unit if option.unit in ("", "°") else f" {option.unit}")
        self.setSpecialValueText("Auto" if option.automatic else "")
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToNearestValue)

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self):
            self.setValue(value)

    def textFromValue(self, value: float) -> str:
        return self.locale().toString(value, "g", 6).replace(self.locale().groupSeparator(), "")

    def valueFromText(self, text: str) -> float:
        return self._allowed(super().valueFromText(text))

    def stepBy(self, steps: int) -> None:
        value = self.value() + steps * self.singleStep()
        below = self._option.automatic and steps < 0 and value < self._option.limits[0]
        self.setValue(0 if below else self._allowed(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():  # Otherwise scrolling the form would change it.
            super().wheelEvent(event)
        else:
            event.ignore()

    def _allowed(self, value: float) -> float:
        return value if self._option.automatic and not value else max(value, self._option.limits[0])
