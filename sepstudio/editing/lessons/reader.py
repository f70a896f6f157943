"""Reading lesson files in the background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.own_methods import OwnMethods
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.project.lessons.file import load_lesson
from sepstudio.project.lessons.lesson import Lesson
from sepstudio.text import listed

_NOT_LOADED = (
    "This lesson needs the method {}, which is not loaded. A lesson loads no code, so its steps "
    "with that method run nothing until you choose Lab > Load your own method."
)


class LessonReader:
    """Tells in the banner of files that cannot be read, and of methods that a lesson lacks."""

    def __init__(self, notices: Notices, own_methods: OwnMethods, loading: JobQueue) -> None:
        self._notices = notices
        self._loading = loading
        own_methods.changed.connect(lambda: notices.post("lesson", None))

    def read(self, paths: Sequence[Path], take: Callable[[dict[Path, Lesson]], None]) -> None:
        """Read the files, and call `take` with the lessons that could be read, if there are any."""

        def done(outcome: tuple[dict[Path, Lesson], list[str]]) -> None:
            lessons, failures = outcome
            if lessons:
                take(lessons)
            sentences = list(failures)
            if missing := {name for lesson in lessons.values() for name in lesson.missing}:
                sentences.append(_NOT_LOADED.format(listed(sorted(missing))))
            text = " ".join(sentences)
            notice = Notice(text, "error" if failures else "warning", lasting=bool(lessons))
            self._notices.post("lesson", notice if text else None)

        self._loading.submit(f"Opening {paths[0].name}", partial(_read_each, paths), done)

    def read_draft(self, path: Path, take: Callable[[Lesson], None]) -> None:
        """Read the autosave of a lesson, which may be unfinished, and call `take` with it."""
        self._loading.submit("Recovering the lesson", lambda _: load_lesson(path, draft=True), take)


def _read_each(paths: Sequence[Path], progress: Progress) -> tuple[dict[Path, Lesson], list[str]]:
    """Return the lessons that could be read, and a sentence on each file that could not."""
    lessons = {}
    failures = []
    for path in progress.over(paths):
        try:
            lessons[path] = load_lesson(path)
        except SepStudioError as error:
            failures.append(f"Opening {path.name} failed: {error}.")
    return lessons, failures
