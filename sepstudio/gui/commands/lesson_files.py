"""Opening a teacher's lessons, making them, and handing in results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QWidget

from sepstudio.editing.notices import Notice
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import ask_target
from sepstudio.gui.commands.teacher import Teacher
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.lesson_editor import LessonEditor
from sepstudio.gui.menus import Command, Entry
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.unsaved import Recovery
from sepstudio.gui.views.panels.learn import LearnPanel
from sepstudio.progress import Progress
from sepstudio.project.lessons.file import SUFFIX, lesson_title, line, load_lesson, save_lesson
from sepstudio.project.lessons.lesson import LONGEST_LINE, Lesson, Step
from sepstudio.project.lessons.sound import Sound
from sepstudio.text import listed

_NOT_LOADED = (
    "This lesson needs the method {}, which is not loaded. A lesson loads no code, so its steps "
    "with that method run nothing until you choose Lab > Load your own method."
)


class LessonFiles:
    def __init__(
        self,
        window: QWidget,
        studio: Studio,
        preferences: Preferences,
        teacher: Teacher,
        learn: LearnPanel,
        reveal: Callable[[], None],
    ) -> None:
        """`reveal` brings the Learn tab into view."""
        self._window, self._studio, self._preferences = window, studio, preferences
        self._teacher, self._learn, self._reveal = teacher, learn, reveal
        self.recovery = Recovery(
            window, preferences.home, SUFFIX, studio.notices, _name_of_draft, self._recover
        )
        learn.result_wanted.connect(self._hand_in)
        studio.own_methods.changed.connect(lambda: studio.notices.post("lesson", None))

    def commands(self) -> list[Entry]:
        def editable() -> bool:
            lesson = self._learn.lesson
            return not lesson.locked and all(isinstance(s.sound, Sound) for s in lesson.steps)

        def edit() -> None:
            self._edit(self._learn.lesson)

        return [
            None,
            Command("new lesson", "&New lesson…", partial(self._edit, None), enabled=lambda: True),
            Command("edit lesson", "Edit t&his lesson…", edit, enabled=editable),
        ]

    def open(self, paths: Sequence[Path]) -> None:
        """List them all in the Learn tab, and begin the last."""
        failures: list[str] = []

        def read(progress: Progress) -> dict[Path, Lesson]:
            found = {}
            for path in progress.over(paths):
                try:
                    found[path] = load_lesson(path)
                except SepStudioError as error:
                    failures.append(f"Opening {path.name} failed: {error}.")
            return found

        def done(found: dict[Path, Lesson]) -> None:
            for path, lesson in found.items():
                self._learn.add(lesson, path)
                self._preferences.add_recent(path)
            if found:
                self._begin()
            missing = sorted({name for lesson in found.values() for name in lesson.missing})
            text = " ".join([*failures, *[_NOT_LOADED.format(listed(missing))] * bool(missing)])
            notice = Notice(text, "error" if failures else "warning", lasting=bool(found))
            self._studio.notices.post("lesson", notice if text else None)

        self._studio.loader.queue.submit(f"Opening {paths[0].name}", read, done)

    def may_close(self) -> bool:
        """Ask about lessons that are not saved."""
        return all(each.close() for each in self._window.findChildren(LessonEditor))

    def _begin(self) -> None:
        self._learn.begin()
        self._reveal()

    def _edit(self, lesson: Lesson | None) -> LessonEditor:
        def try_out(made: Lesson) -> None:
            self._learn.add(made, id(editor))
            self._begin()

        editor = LessonEditor(
            self._window, self._preferences, self._teacher, lesson, self._studio.scheduler
        )
        editor.tried.connect(try_out)
        show(editor, modal=False)
        return editor

    def _recover(self, path: Path) -> None:
        def done(lesson: Lesson) -> None:
            self._edit(lesson).take_over(path)
            self.recovery.offer()

        self._studio.loader.queue.submit(
            "Recovering the lesson", lambda _: load_lesson(path, draft=True), done
        )

    def _hand_in(self, step: Step) -> None:
        lesson, preferences, notices = self._learn.lesson, self._preferences, self._studio.notices
        try:
            self._teacher.tutor.require(step)
            typed, agreed = QInputDialog.getText(
                self._window, "Save my result", "Your name", text=preferences.text("student")
            )
            if not agreed:
                return
            if not (name := line(typed)[:LONGEST_LINE]):
                raise SepStudioError("a result needs your name")
            preferences.set("student", name)
            title, kinds = f"{name} - {lesson.title}", {SUFFIX: "SepStudio lesson"}
            if path := ask_target(self._window, preferences, "Save my result", title, kinds):
                result = self._teacher.tutor.result(lesson, step, name, self._teacher.view())
                save_lesson(path, result)
                self._teacher.count_as_kept()
                notices.post("outcome", Notice(f"Saved {path.name}. Hand that file in.", "done"))
        except SepStudioError as error:
            notices.fail(f"Saving the result failed: {error}.")


def _name_of_draft(path: Path) -> str:
    title = lesson_title(path)
    return f"the lesson “{title}”" if title else "a lesson"
