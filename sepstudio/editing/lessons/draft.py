"""A lesson that a teacher is making, by recording states of the workbench as its steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from sepstudio.editing.files.autosave import Autosave, RecoveryFolder
from sepstudio.editing.lessons.tutor import Tutor
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError
from sepstudio.project.lessons.file import SUFFIX, save_lesson
from sepstudio.project.lessons.lesson import MOST_STEPS, Lesson, Step, View
from sepstudio.project.lessons.sound import Sound


class LessonDraft:
    """Holds the lesson, and knows whether it is saved. It has a banner of its own."""

    def __init__(
        self, lesson: Lesson | None, tutor: Tutor, recovery: RecoveryFolder, autosaving: JobQueue
    ) -> None:
        """Begin with a copy of `lesson` that may be edited, or else with an empty one."""
        self.notices = Notices()
        self.lesson = Lesson("My lesson", ())
        if lesson is not None:
            self.lesson = Lesson(lesson.title, lesson.steps, lesson.suggestion, lesson.paper)
        self._saved: Lesson | None = self.lesson
        self._tutor = tutor
        self._autosave = Autosave(recovery, SUFFIX, self.notices)
        self._autosaving = autosaving
        autosaving.failed.connect(self._autosave.failed)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.lesson.steps

    @property
    def modified(self) -> bool:
        return self.lesson != self._saved

    def change(self, **changes: Any) -> None:
        """Set some fields of the lesson."""
        self.lesson = replace(self.lesson, **changes)

    def change_step(self, index: int, **changes: Any) -> None:
        """Set some fields of a step."""
        step = self.steps[index]
        if any(getattr(step, key) != value for key, value in changes.items()):
            self._splice(index, index + 1, replace(step, **changes))
            self.notices.post("outcome", None)

    def move(self, index: int, new_index: int) -> None:
        step = self.steps[index]
        self.remove(index)
        self._splice(new_index, new_index, step)

    def remove(self, index: int) -> None:
        self._splice(index, index + 1)

    def record(self, index: int, view: View) -> bool:
        """Insert what is open as a new step, and return whether that was possible."""
        if len(self.steps) >= MOST_STEPS:
            self.notices.fail(f"That was not recorded: a lesson has at most {MOST_STEPS} steps.")
            return False
        step, notes = self._what_is_open(view)
        if step is None:
            return False
        self._splice(index, index, step)
        self._tell_recorded(notes)
        return True

    def record_again(self, index: int, view: View, may_lose_goal: Callable[[], bool]) -> bool:
        """Put what is open in the place of a step, whose words stay. Return whether it was."""
        step, notes = self._what_is_open(view)
        if step is None:
            return False
        step = _in_place_of(self.steps[index], step)
        if self.steps[index].goal and not step.goal and not may_lose_goal():
            return False
        self._splice(index, index + 1, step)
        self._tell_recorded(notes)
        return True

    def save(self, path: Path, *, locked: bool) -> bool:
        """Write the lesson, and return whether that succeeded.

        A locked copy is for students. It cannot be edited, so it does not count as saving the work.
        """
        try:
            save_lesson(path, replace(self.lesson, locked=locked))
        except SepStudioError as error:
            self.notices.fail(f"Saving failed: {error}.")
            return False
        if not locked:
            self._saved = self.lesson
        self.autosave()
        self.notices.post("outcome", Notice(f"Saved {path.name}.", "done"))
        return True

    def autosave(self) -> None:
        """Keep the lesson as it stands, however unfinished, for as long as it is unsaved."""
        if self._autosaving.busy:
            return
        lesson = self.lesson
        file = self._autosave
        if not self.modified:
            file.remove()
        elif lesson != file.work:
            file.claim()
            # A lesson carries its sounds, so writing it takes time.
            self._autosaving.submit(
                "Autosave",
                lambda _: save_lesson(file.path, lesson, draft=True),
                lambda _: file.succeeded(lesson),
            )

    def take_over(self, recovered: Path) -> None:
        """Go on from the autosave that the lesson was read from. It is still unsaved work."""
        self._saved = None
        self._autosave.take_over(recovered)

    def close(self) -> None:
        """Drop the autosave, now that the lesson is saved or the user has agreed to lose it."""
        self._saved = self.lesson
        self._autosaving.cancel_and_wait()
        self._autosave.remove()

    def _splice(self, start: int, stop: int, *steps: Step) -> None:
        self.change(steps=(*self.steps[:start], *steps, *self.steps[stop:]))

    def _what_is_open(self, view: View) -> tuple[Step | None, list[str]]:
        """Return a step and a sentence on each thing that it leaves out, or tell why it cannot."""
        try:
            step, notes = self._tutor.record(view)
        except SepStudioError as error:
            self.notices.fail(f"That was not recorded: {error}.")
            return None, []
        # While one of this lesson's exercises is being tried, the workbench lacks the true sources.
        sound = next(filter(self._tutor.is_on, self.steps), step).sound
        return replace(step, sound=sound), notes

    def _tell_recorded(self, notes: list[str]) -> None:
        if not notes:
            self._tutor.count_as_kept()
        self.notices.warn("outcome", notes)


def _in_place_of(old: Step, new: Step) -> Step:
    """Return the new step with the old words, and the old goal as far as the new sound allows."""
    truth = new.sound.truth if isinstance(new.sound, Sound) else None
    goal = old.goal if truth else None
    if goal and truth and goal.source not in truth.names:
        goal = replace(goal, source="")
    return replace(new, text=old.text, button=old.button, goal=goal)
