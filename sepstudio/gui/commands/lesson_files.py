"""Opening a teacher's lessons, making them, and handing in results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.editing.lessons.draft import LessonDraft
from sepstudio.editing.lessons.reader import LessonReader
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.notices import Notices
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import ask_target
from sepstudio.gui.commands.teacher import Teacher
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.lesson_editor import LESSON_KINDS, LessonEditor
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.unsaved import Recovery, recovery_folder
from sepstudio.project.lessons.file import SUFFIX, lesson_title, stored_line
from sepstudio.project.lessons.lesson import LONGEST_LINE, Lesson, Step
from sepstudio.project.lessons.sound import Sound


class LessonFiles:
    def __init__(
        self,
        window: QWidget,
        teacher: Teacher,
        reader: LessonReader,
        notices: Notices,
        new_queue: Callable[[], JobQueue],
        preferences: Preferences,
    ) -> None:
        """`new_queue` makes a queue for the autosaves of one lesson."""
        self._window = window
        self._teacher = teacher
        self._learn = teacher.learn
        self._reader = reader
        self._notices = notices
        self._new_queue = new_queue
        self._preferences = preferences
        folder = recovery_folder(preferences.home)
        self.recovery = Recovery(window, folder, SUFFIX, notices, _name_of_draft, self._recover)
        self._learn.result_wanted.connect(self._hand_in)

    def can_edit(self) -> bool:
        """Return whether the lesson in Learn is a teacher's own."""
        lesson = self._learn.lesson
        return not lesson.locked and all(isinstance(step.sound, Sound) for step in lesson.steps)

    def new(self) -> None:
        self._edit(None)

    def edit(self) -> None:
        self._edit(self._learn.lesson)

    def open(self, paths: Sequence[Path]) -> None:
        """List the lessons in Learn, and begin the last."""
        self._reader.read(paths, self._list_and_begin)

    def may_close(self) -> bool:
        """Close the lessons that are being made, asking about those that are not saved."""
        return all(editor.close() for editor in self._window.findChildren(LessonEditor))

    def _list_and_begin(self, lessons: dict[Path, Lesson]) -> None:
        for path, lesson in lessons.items():
            self._learn.add(lesson, path)
            self._preferences.add_recent(path)
        self._begin()

    def _begin(self) -> None:
        self._learn.begin()
        self._teacher.reveal()

    def _edit(self, lesson: Lesson | None) -> LessonDraft:
        def try_out() -> None:
            self._learn.add(draft.lesson, draft)
            self._begin()

        draft = LessonDraft(lesson, self._teacher.tutor, self.recovery.folder, self._new_queue())
        editor = LessonEditor(self._window, draft, self._teacher.view, self._preferences)
        editor.trial_wanted.connect(try_out)
        editor.step_wanted.connect(self._teacher.show)
        show(editor, modal=False)
        return draft

    def _recover(self, path: Path) -> None:
        self._reader.read_draft(path, partial(self._go_on_from, path))

    def _go_on_from(self, autosave: Path, lesson: Lesson) -> None:
        self._edit(lesson).take_over(autosave)
        self.recovery.offer()

    def _hand_in(self, step: Step) -> None:
        lesson = self._learn.lesson
        tutor = self._teacher.tutor
        try:
            tutor.require(step)
            student = self._ask_name()
            if student is None:
                return
            name = f"{student} - {lesson.title}"
            path = ask_target(self._window, self._preferences, "Save my result", name, LESSON_KINDS)
            if path is not None:
                tutor.hand_in(tutor.result(lesson, step, student, self._teacher.view()), path)
        except SepStudioError as error:
            self._notices.fail(f"Saving the result failed: {error}.")

    def _ask_name(self) -> str | None:
        """Return the student's name, or None if they cancel. An empty name is an error."""
        typed, accepted = QInputDialog.getText(
            self._window, "Save my result", "Your name", text=self._preferences.text("student")
        )
        if not accepted:
            return None
        name = stored_line(typed)[:LONGEST_LINE]
        if not name:
            raise SepStudioError("a result needs your name")
        self._preferences.set("student", name)
        return name


def _name_of_draft(path: Path) -> str:
    title = lesson_title(path)
    return f"the lesson “{title}”" if title else "a lesson"
