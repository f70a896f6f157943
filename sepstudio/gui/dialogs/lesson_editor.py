"""Where a teacher makes a lesson. It stays open beside the studio, whose states it records."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialog,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.lessons.draft import LessonDraft
from sepstudio.gui.asking import ask_target, confirm
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.unsaved import may_drop, start_autosaving
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.goal_form import GoalForm
from sepstudio.project.lessons.file import SUFFIX, stored_line, stored_text
from sepstudio.project.lessons.lesson import LONGEST_LINE, View
from sepstudio.project.lessons.sound import Sound

LESSON_KINDS = {SUFFIX: "SepStudio lesson"}


class LessonEditor(QDialog):
    trial_wanted = Signal()
    """Asks to let the teacher take the lesson as a student would."""
    step_wanted = Signal(object)
    """Asks to set the studio to this `Step`."""

    def __init__(
        self,
        parent: QWidget,
        draft: LessonDraft,
        view: Callable[[], View],
        preferences: Preferences,
    ) -> None:
        """`view` returns what the studio has in view, which a step records."""
        super().__init__(parent)
        self.setWindowTitle("Make a lesson")
        self.draft = draft
        self._view = view
        self._preferences = preferences
        self._is_filling = False
        self.timer = start_autosaving(self, draft.autosave)
        self.title = QLineEdit(draft.lesson.title, maxLength=LONGEST_LINE)
        self.suggestion = QLineEdit(draft.lesson.suggestion)
        self.paper = QLineEdit(draft.lesson.paper)
        self.list = QListWidget()
        self.list.setAccessibleName("Steps")
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.button = QLineEdit(maxLength=LONGEST_LINE)
        self.goal = GoalForm()
        self._lay_out()
        self.title.textChanged.connect(lambda text: draft.change(title=stored_line(text)))
        self.suggestion.textChanged.connect(lambda text: draft.change(suggestion=stored_text(text)))
        self.paper.textChanged.connect(lambda text: draft.change(paper=stored_text(text)))
        self.list.currentRowChanged.connect(self._fill)
        self.list.itemDoubleClicked.connect(self._show)
        self.button.textChanged.connect(lambda text: self._change(button=stored_line(text)))
        self.text.textChanged.connect(
            lambda: self._change(text=stored_text(self.text.toPlainText()))
        )
        self.goal.edited.connect(lambda: self._change(goal=self.goal.goal))
        self.goal.refused.connect(draft.notices.fail)
        self._list(0)

    def reject(self) -> None:
        save = partial(self._save, locked=False)
        if not self.draft.modified or may_drop(self, "The lesson has unsaved changes.", save):
            self.timer.stop()
            self.draft.close()
            super().reject()

    def _lay_out(self) -> None:
        left = QVBoxLayout()
        grid = QGridLayout()
        left.addWidget(push_button("&Record the studio as a step", self._record))
        left.addWidget(self.list, 1)
        left.addLayout(grid)
        acts: dict[str, Callable[[], object]] = {
            "Show": self._show,
            "Record again": self._record_again,
            "Move up": partial(self._move, -1),
            "Move down": partial(self._move, 1),
            "Remove": self._remove,
        }
        self._for_a_step: list[QWidget] = [push_button(*each) for each in acts.items()]
        for index, button in enumerate(self._for_a_step):
            grid.addWidget(button, *divmod(index, 2))
        fields = QFormLayout(right := QWidget())
        fields.setContentsMargins(0, 0, 0, 0)
        fields.addRow("T&ext", self.text)
        fields.addRow("&Button", self.button)
        fields.addRow(self.goal)
        self._for_a_step.append(right)
        middle = QHBoxLayout()
        middle.addLayout(left, 2)
        middle.addWidget(right, 3)
        buttons = DialogButtons(self, "Close")
        self._for_a_step += [
            buttons.add("Try it", self._try),
            buttons.add("Save…", partial(self._save, locked=False)),
            buttons.add("Save for students…", partial(self._save, locked=True)),
        ]
        self._for_a_step[-1].setToolTip("A copy that cannot be edited, so its answers stay hidden")
        form = QFormLayout(self)
        form.addRow("&Title", self.title)
        form.addRow(middle)
        form.addRow("To tr&y", self.suggestion)
        form.addRow("To rea&d", self.paper)
        form.addRow(Banner(self.draft.notices))
        form.addRow(buttons)
        set_usual_size(self, 680, 540)

    @property
    def _row(self) -> int:
        return self.list.currentRow()

    def _list(self, row: int) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems([self._label(index) for index in range(len(self.draft.steps))])
        self.list.setCurrentRow(min(row, len(self.draft.steps) - 1))
        self.list.blockSignals(False)
        self._fill()

    def _label(self, row: int) -> str:
        step = self.draft.steps[row]
        label = f"{row + 1}. {step.button or 'Show it'}"
        return f"{label} (exercise)" if step.hidden else label

    def _fill(self) -> None:
        step = self.draft.steps[self._row] if self._row >= 0 else None
        for widget in self._for_a_step:
            widget.setEnabled(step is not None)
        truth = step.sound.truth if step and isinstance(step.sound, Sound) else None
        self._is_filling = True
        self.button.setText(step.button if step else "")
        self.text.setPlainText(step.text if step else "")
        self.goal.show_goal(step.goal if step else None, truth.names if truth else ())
        self._is_filling = False

    def _change(self, **changes: Any) -> None:
        if not self._is_filling and self._row >= 0:
            self.draft.change_step(self._row, **changes)
            self.list.item(self._row).setText(self._label(self._row))

    def _record(self) -> None:
        row = self._row + 1
        if self.draft.record(row, self._view()):
            self._list(row)
            self.text.setFocus()

    def _record_again(self) -> None:
        question = "This sound has no true sources, so the step would lose its goal."
        row = self._row
        if self.draft.record_again(row, self._view(), partial(confirm, self, question, "Record")):
            self._list(row)
            self.text.setFocus()

    def _show(self) -> None:
        """Show the step without its goal, since the true sources are the teacher's to see."""
        self.step_wanted.emit(replace(self.draft.steps[self._row], goal=None))

    def _try(self) -> None:
        if self.goal.read_sdr():
            self.trial_wanted.emit()

    def _move(self, by: int) -> None:
        row = self._row + by
        if 0 <= row < len(self.draft.steps):
            self.draft.move(self._row, row)
            self._list(row)

    def _remove(self) -> None:
        row = self._row
        if confirm(self, f"Remove step {row + 1}? That cannot be undone.", "Remove"):
            self.draft.remove(row)
            self._list(row)

    def _save(self, *, locked: bool) -> bool:
        if not self.goal.read_sdr():
            return False
        title = self.draft.lesson.title
        name = title if locked else f"{title} (teacher)"
        path = ask_target(self, self._preferences, "Save the lesson", name, LESSON_KINDS)
        return path is not None and self.draft.save(path, locked=locked)
