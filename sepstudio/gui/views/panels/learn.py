"""The lessons, a step at a time."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import faint, literal, plain
from sepstudio.project.lessons import Step, lessons

_SDR = "A step's SDR tells how far the errors lie under the true sources. Higher is better."


class LearnPanel(QWidget):
    chosen = Signal(object)
    """With a `Step`."""

    def __init__(self) -> None:
        super().__init__()
        self.lessons = lessons()
        self.buttons: list[QPushButton] = []
        self._ends: list[QWidget] = []
        """For each step, the last widget of what follows it."""
        self.choice = QComboBox()
        self.choice.setAccessibleName("Lesson")
        self.choice.addItems([f"{n}. {lesson.title}" for n, lesson in enumerate(self.lessons, 1)])
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.choice)
        column.addWidget(self._page, 1)
        self.choice.currentIndexChanged.connect(self._lay_out)
        self.choice.activated.connect(self.begin)
        self._lay_out()

    @property
    def _steps(self) -> tuple[Step, ...]:
        return self.lessons[self.choice.currentIndex()].steps

    def begin(self) -> None:
        self.chosen.emit(self._steps[0])

    def show_result(self, step: Step, sdr: float) -> None:
        """Mark the step as the present one, with its score, and bring the next into view."""
        if step in self._steps:
            index = self._steps.index(step)
            self.buttons[index].setText(f"{_caption(index, step)}:  SDR {sdr:.1f} dB")
            for button in self.buttons:
                font = button.font()
                font.setBold(button is self.buttons[index])
                button.setFont(font)
            if index:  # The first step's text may be still unread.
                self._page.ensureWidgetVisible(self._ends[index], 0, 4)

    def _lay_out(self) -> None:
        lesson, self.buttons = self.lessons[self.choice.currentIndex()], []
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(4, 4, 4, 4)
        for index, step in enumerate(lesson.steps):
            self.buttons.append(push_button(_caption(index, step), partial(self.chosen.emit, step)))
            column.addWidget(plain(step.text, wrap=True))
            column.addWidget(self.buttons[-1])
            if not index:
                column.addWidget(faint(_SDR, wrap=True))
            column.addSpacing(6)
        column.addWidget(plain(f"Try it: {lesson.suggestion}", wrap=True))
        last: QWidget = faint(f"Read: {lesson.paper}", wrap=True)
        column.addWidget(last)
        if lesson is not self.lessons[-1]:
            column.addWidget(last := push_button("Next lesson", self._go_on))
        column.addStretch()
        self._ends = [*self.buttons[1:], last]
        if earlier := self._page.takeWidget():  # One of its buttons may be what called.
            earlier.setParent(self)
            earlier.deleteLater()
        self._page.setWidget(page)

    def _go_on(self) -> None:
        self.choice.setCurrentIndex(self.choice.currentIndex() + 1)
        self.begin()


def _caption(index: int, step: Step) -> str:
    return literal(f"{index + 1}. {step.button}")
