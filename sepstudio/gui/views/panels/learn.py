"""The lessons, a step at a time."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from sepstudio.gui.views.controls.labels import faint, literal, plain
from sepstudio.project.lessons import lessons


class LearnPanel(QWidget):
    chosen = Signal(object)
    """With a `Step`."""

    def __init__(self) -> None:
        super().__init__()
        self.lessons = lessons()
        self.buttons: list[QPushButton] = []
        self.choice = QComboBox()
        self.choice.setAccessibleName("Lesson")
        self.choice.addItems([f"{n}. {lesson.title}" for n, lesson in enumerate(self.lessons, 1)])
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.choice)
        column.addWidget(self._page, 1)
        self.choice.currentIndexChanged.connect(self._show)
        self._show(0)

    def _show(self, index: int) -> None:
        lesson, self.buttons = self.lessons[index], []
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(4, 4, 4, 4)
        for number, step in enumerate(lesson.steps, 1):
            column.addWidget(plain(step.text, wrap=True))
            column.addWidget(button := QPushButton(literal(f"{number}. {step.button}")))
            column.addSpacing(6)
            button.clicked.connect(lambda _=False, step=step: self.chosen.emit(step))
            self.buttons.append(button)
        column.addWidget(plain(f"Try it: {lesson.suggestion}", wrap=True))
        column.addWidget(faint(f"Read: {lesson.paper}", wrap=True))
        column.addStretch()
        self._page.setWidget(page)
