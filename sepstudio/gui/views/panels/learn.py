"""The column of the Learn workspace: a lesson, with its present step lit."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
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
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import faint, heading, plain
from sepstudio.project.lessons.bundled import lessons
from sepstudio.project.lessons.goal import Outcome
from sepstudio.project.lessons.lesson import Lesson, Step

_SDR = "A step's SDR tells how far the errors lie under the true sources. Higher is better."
_HIDDEN = "The true positions and the scores are hidden."
_WIDTH_PIXELS = 340
# With large text the column grows no wider than this, so that the plots keep their room.
_MOST_WIDTH_PIXELS = 450
_CORNER_PIXELS = 6
# The margins, the scrollbar and a button's padding take this much of the width.
_AROUND_TEXT_PIXELS = 50


class LearnPanel(QWidget):
    """The whole lesson stays in view, so that the steps' scores can be compared."""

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
        self._cards: list[_StepCard] = []
        self._present: Step | None = None
        self.choice = QComboBox()
        self.choice.setAccessibleName("Lesson")
        self.choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.choice.addItems([f"{n}. {lesson.title}" for n, lesson in enumerate(self.lessons, 1)])
        self.choice.setMaxVisibleItems(30)
        self._page = QScrollArea(widgetResizable=True)
        self._page.setFrameShape(QFrame.Shape.NoFrame)
        self.back = push_button("Back", partial(self._turn, -1))
        self.next = push_button("Next", partial(self._turn, 1))
        self.place = faint()
        self.place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        foot = QHBoxLayout()
        foot.addWidget(self.back)
        foot.addWidget(self.place, 1)
        foot.addWidget(self.next)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 4)
        column.addWidget(self.choice)
        column.addWidget(self._page, 1)
        column.addLayout(foot)
        self.choice.currentIndexChanged.connect(self._lay_out)
        self.choice.activated.connect(self.begin)
        follow_text_size(
            self, lambda: self.setFixedWidth(min(scaled(_WIDTH_PIXELS), _MOST_WIDTH_PIXELS))
        )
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

    def show_present(self, step: Step | None) -> None:
        """Light the step that the workbench is at, and bring it into view. None lights none."""
        self._present = step
        index = self._present_index
        for number, card in enumerate(self._cards):
            card.set_present(number == index)
        count = len(self.lesson.steps)
        is_last_step = index == count - 1
        self.place.setText(f"Step {index + 1} of {count}" if index >= 0 else "")
        self.back.setEnabled(index > 0)
        self.next.setText("Begin" if index < 0 else "Next lesson" if is_last_step else "Next")
        self.next.setEnabled(not (is_last_step and self.lesson is self.lessons[-1]))
        QTimer.singleShot(0, self, self._scroll_to_present)

    def show_outcome(self, step: Step, outcome: Outcome) -> None:
        if label := self.outcomes.get(step):
            label.setText(outcome.wording(figure=bool(self.lesson.student)))

    def forget_outcomes(self) -> None:
        for label in self.outcomes.values():
            label.setText(_HIDDEN)

    @property
    def _present_index(self) -> int:
        """The place of the present step in the lesson that is shown, or -1 if it is not there."""
        steps = self.lesson.steps
        return steps.index(self._present) if self._present in steps else -1

    def _scroll_to_present(self) -> None:
        if self._present_index >= 0:
            card = self._cards[self._present_index]
            self._page.ensureVisible(0, card.geometry().bottom(), 0, 4)
            self._page.ensureVisible(0, card.y(), 0, 4)

    def _lay_out(self) -> None:
        lesson = self.lesson
        self.buttons = []
        self.outcomes = {}
        self._cards = [self._make_card(step) for step in lesson.steps]
        column = QVBoxLayout(page := QWidget())
        column.setContentsMargins(0, 2, 2, 2)
        column.setSpacing(4)
        if lesson.student:
            column.addWidget(faint(f"Handed in by {lesson.student}", wrap=True))
        for card in self._cards:
            column.addWidget(card)
        column.addWidget(self._make_ending())
        for widget in page.findChildren(QWidget):  # A long word or title must not widen the page.
            widget.setMinimumWidth(1)
        column.addStretch()
        if earlier := self._page.takeWidget():  # One of its buttons may be what called.
            earlier.setParent(self)
            earlier.deleteLater()
        self._page.setWidget(page)
        self.show_present(self._present)

    def _make_card(self, step: Step) -> _StepCard:
        card = _StepCard()
        self.buttons.append(push_button(self._caption(step), partial(self.chosen.emit, step)))
        card.column.addWidget(plain(step.text, wrap=True))
        card.column.addWidget(self.buttons[-1])
        if step.goal:
            self._add_exercise(card.column, step, step.goal.wording)
        elif step is self.lesson.steps[0] and step.claims and not step.live:
            card.column.addWidget(faint(_SDR, wrap=True))
        return card

    def _make_ending(self) -> QWidget:
        lesson = self.lesson
        ending = _StepCard()
        if lesson.suggestion:
            ending.column.addWidget(heading("Try it"))
            ending.column.addWidget(plain(lesson.suggestion, wrap=True))
        if sum(not step.live for step in lesson.steps) > 1:
            ending.column.addWidget(push_button("Compare the runs", self.comparison_wanted.emit))
        if lesson.paper:
            ending.column.addWidget(faint(f"Read: {lesson.paper}", wrap=True))
        return ending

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
        number = self.lesson.steps.index(step) + 1
        sdr = self._scores.get(step)
        parts = [f"{number}. {step.button or 'Show it'}"]
        if sdr is not None:
            parts.append(f"SDR {sdr:z.1f} dB")
        one_line = ":  ".join(parts)
        fits = self.fontMetrics().horizontalAdvance(one_line) < self.width() - _AROUND_TEXT_PIXELS
        return literal(one_line if fits else "\n".join(parts))

    def _turn(self, by: int) -> None:
        index = self._present_index + by
        if index < len(self.lesson.steps):
            self.chosen.emit(self.lesson.steps[index])
        else:
            self.choice.setCurrentIndex(self.choice.currentIndex() + 1)
            self.begin()


class _StepCard(QWidget):
    """The text and the buttons of one step. The present one lies on a card of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.is_present = False
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(10, 8, 10, 8)

    def set_present(self, is_present: bool) -> None:
        self.is_present = is_present
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.is_present:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QColor(colours().accent))
                painter.setBrush(QColor(colours().base))
                face = self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5)
                painter.drawRoundedRect(face, _CORNER_PIXELS, _CORNER_PIXELS)
