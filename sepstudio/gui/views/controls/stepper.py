"""A compact button that shows a whole number, and opens a slider to change it."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QPoint, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSlider, QToolButton

from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.views.controls.buttons import icon_button, push_button

_SLIDER_PIXELS = 180
_PADDING_PIXELS = 16
# Qt gives the turn of a wheel in eighths of a degree.
_NOTCH = 120
_STYLE = """
QToolButton { border: 1px solid rgba(128, 135, 145, 0.35); border-radius: 5px; padding: 2px 0 }
QToolButton:hover { background: rgba(128, 135, 145, 0.18) }
QToolButton[lit="true"] { border-color: #3574e0; background: rgba(53, 116, 224, 0.28) }
QToolButton:focus { border: 1px dashed rgb(128, 135, 145) }
"""


class Stepper(QToolButton):
    """It is lit while its value is not the neutral one. The wheel and Up and Down step it."""

    chosen = Signal(int)
    """Emitted with the value that the user wants. The owner then calls `show_value`."""

    def __init__(
        self, name: str, values: range, neutral: int, describe: Callable[[int], str]
    ) -> None:
        """`values` has the limits and the step, and `describe` words a value with its unit."""
        super().__init__()
        self._name = name
        self._values = values
        self._neutral = neutral
        self._describe = describe
        self._turn = 0
        self.setAccessibleName(name)
        self.setStyleSheet(_STYLE)
        self.slider = having(
            QSlider(Qt.Orientation.Horizontal),
            minimum=values[0],
            maximum=values[-1],
            pageStep=values.step,
            accessibleName=name,
        )
        self.slider.valueChanged.connect(self.chosen)
        follow_text_size(self, lambda: self.slider.setFixedWidth(scaled(_SLIDER_PIXELS)))
        self.reset = push_button("Reset", lambda: self.chosen.emit(neutral))
        self.popup = QFrame(self, Qt.WindowType.Popup, frameShape=QFrame.Shape.StyledPanel)
        self.popup.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)
        row = QHBoxLayout(self.popup)
        row.addWidget(icon_button("minus", "Less", lambda: self._step(-1)))
        row.addWidget(self.slider)
        row.addWidget(icon_button("plus", "More", lambda: self._step(1)))
        row.addWidget(self.reset)
        self.clicked.connect(self._open)
        self.show_value(neutral)

    @property
    def is_lit(self) -> bool:
        return bool(self.property("lit"))

    def show_value(self, value: int) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(value)
        self.setText(self._text(value))
        self.reset.setEnabled(value != self._neutral)
        if self.is_lit != (value != self._neutral):
            self.setProperty("lit", value != self._neutral)
            self.style().polish(self)

    def sizeHint(self) -> QSize:
        """It is as wide as its longest text, so that its neighbours never move."""
        texts = map(self._text, self._values)
        width = max(map(self.fontMetrics().horizontalAdvance, texts)) + scaled(_PADDING_PIXELS)
        return QSize(width, super().sizeHint().height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A touchpad sends many small turns, which add up to steps."""
        self._turn += event.angleDelta().y()
        if notches := int(self._turn / _NOTCH):
            self._turn -= notches * _NOTCH
            self._step(notches)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._step(1 if event.key() == Qt.Key.Key_Up else -1)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._open()
        else:
            super().keyPressEvent(event)

    def _text(self, value: int) -> str:
        return f"{self._name}  {self._describe(value)}"

    def _step(self, steps: int) -> None:
        self.slider.setValue(self.slider.value() + steps * self._values.step)

    def _open(self) -> None:
        """Show the slider above the button, so that the value stays in view."""
        self.popup.adjustSize()
        corner = QPoint((self.width() - self.popup.width()) // 2, -self.popup.height() - scaled(4))
        self.popup.move(self.mapToGlobal(corner))
        self.popup.show()
        self.slider.setFocus()
