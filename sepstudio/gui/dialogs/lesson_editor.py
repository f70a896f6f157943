"""Where a teacher makes a lesson. It stays open beside the studio, whose states it records."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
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

from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.scheduler import Priority, Scheduler
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import ask_target, confirm
from sepstudio.gui.commands.teacher import Teacher
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.unsaved import AUTOSAVE_MS, Autosave, may_drop
from sepstudio.gui.views.controls.banner import Banner
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.goal_form import GoalForm
from sepstudio.project.lessons.file import SUFFIX, line, prose, save_lesson
from sepstudio.project.lessons.lesson import LONGEST_LINE, MOST_STEPS, Lesson, Step
from sepstudio.project.lessons.sound import Sound


class LessonEditor(QDialog):
    tried = Signal(object)
    """With the `Lesson`."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        teacher: Teacher,
        lesson: Lesson | None,
        scheduler: Scheduler,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Make a lesson")
        self._preferences, self._teacher, self.notices = preferences, teacher, Notices()
        lesson = lesson or Lesson("My lesson", ())
        self._saved: Lesson | None = lesson
        self._autosave = Autosave(preferences.home, SUFFIX, self.notices)
        # A lesson carries its sounds, so writing it takes time.
        self._autosaving = scheduler.queue(Priority.ERRAND)
        self._autosaving.failed.connect(self._autosave.failed)
        self.timer = QTimer(self, interval=AUTOSAVE_MS)
        self.timer.timeout.connect(self.autosave)
        self.timer.start()
        self._steps, self._filling = list(lesson.steps), False
        self.title, self.button = (QLineEdit(maxLength=LONGEST_LINE) for _ in range(2))
        self.title.setText(lesson.title)
        self.suggestion, self.paper = QLineEdit(lesson.suggestion), QLineEdit(lesson.paper)
        self.list, self.goal = QListWidget(), GoalForm()
        self.list.setAccessibleName("Steps")
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self._lay_out()
        self.list.currentRowChanged.connect(self._fill)
        self.list.itemDoubleClicked.connect(self._show)
        self.button.textChanged.connect(lambda text: self._change(button=line(text)))
        self.text.textChanged.connect(lambda: self._change(text=prose(self.text.toPlainText())))
        self.goal.edited.connect(lambda: self._change(goal=self.goal.goal))
        self.goal.refused.connect(self.notices.fail)
        self._list(0)

    @property
    def lesson(self) -> Lesson:
        suggestion, paper = (prose(each.text()) for each in (self.suggestion, self.paper))
        return Lesson(line(self.title.text()), tuple(self._steps), suggestion, paper)

    def take_over(self, recovered: Path) -> None:
        """Go on from the autosave that the lesson was read from. It is still unsaved work."""
        self._saved = None
        self._autosave.take_over(recovered)

    def autosave(self) -> None:
        """Keep the lesson as it stands, however unfinished, for as long as it is unsaved."""
        if self._autosaving.busy:
            return
        lesson, file = self.lesson, self._autosave
        if lesson == self._saved:
            file.remove()
        elif lesson != file.work:
            file.claim()
            self._autosaving.submit(
                "Autosave",
                lambda _: save_lesson(file.path, lesson, draft=True),
                lambda _: file.succeeded(lesson),
            )

    def reject(self) -> None:
        save = partial(self._save, locked=False)
        if self.lesson != self._saved and not may_drop(self, "lesson", save):
            return
        self._saved = self.lesson
        self.timer.stop()
        self._autosaving.cancel_and_wait()
        self._autosave.remove()
        super().reject()

    def _lay_out(self) -> None:
        left, grid = QVBoxLayout(), QGridLayout()
        left.addWidget(push_button("&Record the studio as a step", partial(self._record, False)))
        left.addWidget(self.list, 1)
        left.addLayout(grid)
        acts: dict[str, Callable[[], object]] = {
            "Show": self._show,
            "Record again": partial(self._record, True),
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
        form.addRow(Banner(self.notices))
        form.addRow(buttons)
        self.resize(680, 540)

    @property
    def _row(self) -> int:
        return self.list.currentRow()

    def _list(self, row: int) -> None:
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addItems([self._label(index) for index in range(len(self._steps))])
        self.list.setCurrentRow(min(row, len(self._steps) - 1))
        self.list.blockSignals(False)
        self._fill()

    def _label(self, row: int) -> str:
        step = self._steps[row]
        return f"{row + 1}. {step.button or 'Show it'}{' (exercise)' * step.hidden}"

    def _fill(self) -> None:
        step = self._steps[self._row] if self._row >= 0 else None
        for widget in self._for_a_step:
            widget.setEnabled(step is not None)
        truth = step.sound.truth if step and isinstance(step.sound, Sound) else None
        self._filling = True
        self.button.setText(step.button if step else "")
        self.text.setPlainText(step.text if step else "")
        self.goal.show_goal(step.goal if step else None, truth.names if truth else ())
        self._filling = False

    def _change(self, **changes: Any) -> None:
        if self._filling or self._row < 0:
            return
        step = self._steps[self._row]
        if any(getattr(step, key) != value for key, value in changes.items()):
            self._steps[self._row] = replace(step, **changes)
            self.list.item(self._row).setText(self._label(self._row))
            self.notices.post("outcome", None)

    def _record(self, again: bool) -> None:
        tutor, row = self._teacher.tutor, self._row
        try:
            if len(self._steps) >= MOST_STEPS and not again:
                raise SepStudioError(f"a lesson has at most {MOST_STEPS} steps")
            step, notes = tutor.record(self._teacher.view())
        except SepStudioError as error:
            self.notices.fail(f"That was not recorded: {error}.")
            return
        # While one of its own exercises is tried, the studio lacks the true sources.
        step = replace(step, sound=next(filter(tutor.is_on, self._steps), step).sound)
        if again:
            step = _in_place_of(self._steps[row], step)
            question = "This sound has no true sources, so the step would lose its goal."
            if self._steps[row].goal and not step.goal and not confirm(self, question, "Record"):
                return
            self._steps[row] = step
        else:
            self._steps.insert(row := row + 1, step)
        if not notes:
            self._teacher.count_as_kept()
        self.notices.warn("outcome", notes)
        self._list(row)
        self.text.setFocus()

    def _show(self) -> None:
        """With the truth, which is the teacher's to see."""
        self._teacher.show(replace(self._steps[self._row], goal=None))

    def _try(self) -> None:
        if self.goal.read_sdr():
            self.tried.emit(self.lesson)

    def _move(self, by: int) -> None:
        if 0 <= (row := self._row + by) < len(self._steps):
            self._steps.insert(row, self._steps.pop(self._row))
            self._list(row)

    def _remove(self) -> None:
        row = self._row
        if confirm(self, f"Remove step {row + 1}? That cannot be undone.", "Remove"):
            del self._steps[row]
            self._list(row)

    def _save(self, *, locked: bool) -> bool:
        """The students' copy cannot be edited, so it does not count as saving the work."""
        if not self.goal.read_sdr():
            return False
        lesson, kinds = self.lesson, {SUFFIX: "SepStudio lesson"}
        name = lesson.title if locked else f"{lesson.title} (teacher)"
        if (path := ask_target(self, self._preferences, "Save the lesson", name, kinds)) is None:
            return False
        try:
            save_lesson(path, replace(lesson, locked=locked))
        except SepStudioError as error:
            self.notices.fail(f"Saving failed: {error}.")
            return False
        self._saved = self._saved if locked else lesson
        self.autosave()
        self.notices.post("outcome", Notice(f"Saved {path.name}.", "done"))
        return True


def _in_place_of(old: Step, new: Step) -> Step:
    """With the old words, and the old goal as far as the new sound allows."""
    truth, goal = new.sound.truth if isinstance(new.sound, Sound) else None, old.goal
    if goal and truth and goal.source not in truth.names:
        goal = replace(goal, source="")
    return replace(new, text=old.text, button=old.button, goal=goal if truth else None)
