"""The lessons, a step at a time."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from sepstudio.gui.menus import literal
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import faint, heading, plain
from sepstudio.project.lessons.bundled import lessons
from sepstudio.project.lessons.goal import Outcome
from sepstudio.project.lessons.lesson import Lesson, Step

_SDR = "A step's SDR tells how far the errors lie under the true sources. Higher is better."
_HIDDEN = "The true positions and the scores are hidden."


class LearnPanel(QWidget):
    chosen = Signal(object)
    check_wanted = Signal(object)
    result_wanted = Signal(object)
    """Each with a `Step`."""
    comparison_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.lessons = list(lessons())
        self.buttons: list[QPushButton] = []
        self.outcomes: dict[Step, QLabel] = {}
        self._added: dict[object, int] = {}
        self._scores: dict[Step, float] = {}
        self._ends: list[QWidget] = []
        """For each step, the last widget of what follows it."""
        self.choice = QComboBox()
        self.choice.setAccessibleName("Lesson")
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.choice.addItems([f"{n}. {lesson.title}" for n, lesson in enumerate(self.lessons, 1)])
        self.choice.setMaxVisibleItems(30)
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
    def lesson(self) -> Lesson:
        return self.lessons[self.choice.currentIndex()]

    def add(self, lesson: Lesson, source: object) -> None:
        """List it and turn to it. It takes the place of an earlier one from the same source."""
        index = self._added.setdefault(source, len(self.lessons))
        self.lessons[index : index + 1] = [lesson]
        if index == self.choice.count():
            self.choice.addItem("")
        self.choice.setItemText(index, ": ".join(filter(None, (lesson.student, lesson.title))))
        self.choice.setCurrentIndex(index)
        self._lay_out()

    def begin(self) -> None:
        self.chosen.emit(self.lesson.steps[0])

    def show_score(self, step: Step, sdr: float) -> None:
        self._scores[step] = sdr
        if step in self.lesson.steps:
            self.buttons[self.lesson.steps.index(step)].setText(self._caption(step))

    def show_present(self, step: Step) -> None:
        """Mark the step as the present one, and bring the next into view."""
        if step in self.lesson.steps:
            index = self.lesson.steps.index(step)
            for button in self.buttons:
                font = button.font()
                font.setBold(button is self.buttons[index])
                button.setFont(font)
            if index and not step.goal:  # The first step's text may be still unread.
                self._page.ensureWidgetVisible(self._ends[index], 0, 4)

    def show_outcome(self, step: Step, outcome: Outcome) -> None:
        if label := self.outcomes.get(step):
            label.setText(outcome.wording(figure=bool(self.lesson.student)))

    def forget_outcomes(self) -> None:
        for label in self.outcomes.values():
            label.setText(_HIDDEN)

    def _lay_out(self) -> None:
        lesson, self.buttons, self.outcomes = self.lesson, [], {}
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(4, 4, 4, 4)
        if lesson.student:
            column.addWidget(faint(f"Handed in by {lesson.student}", wrap=True))
        for step in lesson.steps:
            self.buttons.append(push_button(self._caption(step), partial(self.chosen.emit, step)))
            column.addWidget(plain(step.text, wrap=True))
            column.addWidget(self.buttons[-1])
            if step.goal:
                self._add_exercise(column, step, step.goal.wording)
            elif step is lesson.steps[0] and step.claims:
                column.addWidget(faint(_SDR, wrap=True))
            column.addSpacing(6)
        if lesson.steps[1:]:
            column.addWidget(push_button("Compare the runs", self.comparison_wanted.emit))
        if lesson.suggestion:
            column.addWidget(plain(f"Try it: {lesson.suggestion}", wrap=True))
        if lesson.paper:
            column.addWidget(faint(f"Read: {lesson.paper}", wrap=True))
        if lesson is not self.lessons[-1]:
            column.addWidget(push_button("Next lesson", self._go_on))
        widgets = page.findChildren(QWidget)
        for widget in widgets:  # A long word or title must not widen the page.
            widget.setMinimumWidth(1)
        column.addStretch()
        self._ends = [*self.buttons[1:], widgets[-1]]
        if earlier := self._page.takeWidget():  # One of its buttons may be what called.
            earlier.setParent(self)
            earlier.deleteLater()
        self._page.setWidget(page)

    def _add_exercise(self, column: QVBoxLayout, step: Step, goal: str) -> None:
        (label := heading(goal)).setWordWrap(True)
        column.addWidget(label)
        column.addLayout(row := QHBoxLayout())
        row.addWidget(push_button("Check", partial(self.check_wanted.emit, step)))
        if not self.lesson.student:
            row.addWidget(push_button("Save my result…", partial(self.result_wanted.emit, step)))
        self.outcomes[step] = plain(_HIDDEN, wrap=True)
        column.addWidget(self.outcomes[step])

    def _caption(self, step: Step) -> str:
        number, sdr = self.lesson.steps.index(step) + 1, self._scores.get(step)
        score = "" if sdr is None else f":  SDR {sdr:z.1f} dB"
        return literal(f"{number}. {step.button or 'Show it'}{score}")

    def _go_on(self) -> None:
        self.choice.setCurrentIndex(self.choice.currentIndex() + 1)
        self.begin()
