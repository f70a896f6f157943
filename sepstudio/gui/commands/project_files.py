"""Saving, opening and recovering projects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import Tree
from sepstudio.editing.notices import Notice
from sepstudio.editing.scheduler import Priority
from sepstudio.errors import SepStudioError
from sepstudio.files import file_hash
from sepstudio.gui.asking import AUDIO_FILTER, ask_files, ask_target, choose
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.unsaved import AUTOSAVE_MS, Autosave, Recovery, may_drop
from sepstudio.lab.recording import Recording, load
from sepstudio.progress import Progress
from sepstudio.project.export import is_among
from sepstudio.project.file import SUFFIX, Project, input_hash, load_project, save_project
from sepstudio.project.marking import marks_in
from sepstudio.project.names import unnamed
from sepstudio.project.state import State
from sepstudio.text import listed


class ProjectFiles(QObject):
    changed = Signal()
    """`path` or `modified` may have changed."""

    def __init__(self, window: QWidget, studio: Studio, preferences: Preferences) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self._window = window
        self._studio = studio
        self._document = document = studio.document
        self._preferences = preferences
        self._kept: list[object] = []
        """The values of `_work` that need no saving, since a file or a lesson gives them."""
        self._has_unsaved_mixture = False
        self._on_disk = ""
        """The hash of the file at `path` when it was last read or written here."""
        self._hashes: dict[Path, str] = {}
        self._hashing = studio.scheduler.queue(Priority.ERRAND)
        self._autosave = Autosave(preferences.home, SUFFIX, studio.notices)
        self.recovery = Recovery(
            window, preferences.home, SUFFIX, studio.notices, _recording_name, self.open
        )
        self.timer = QTimer(self, interval=AUTOSAVE_MS)
        self.timer.timeout.connect(self.autosave)
        self.timer.start()
        document.started.connect(self._start_over)
        for changed in (studio.document.changed, document.truth_changed, studio.runs.changed):
            changed.connect(self.changed)

    @property
    def modified(self) -> bool:
        return self._has_unsaved_mixture or self._has_unsaved_edits

    @property
    def _has_unsaved_edits(self) -> bool:
        return self._document.recording is not None and self._work() not in self._kept

    def may_discard(self, *, mixing_again: bool = False) -> bool:
        """Ask about unsaved work. False if the user wants to stay, or saving failed.

        Mixing again in the Mix Lab changes the open mixture, and so drops only the edits.
        """
        unsaved = self._has_unsaved_edits if mixing_again else self.modified
        return not unsaved or may_drop(self._window, "project", self.save)

    def count_mixture_as_work(self) -> None:
        """The user has made the open mixture, so it needs saving even with no edits."""
        self._has_unsaved_mixture = True
        self.changed.emit()

    def guard(self) -> Callable[[], bool]:
        """`may_discard` for later: it asks only about work that was done from now on."""
        before = self._document.recording and self._work()
        return lambda: before is None or self._work() == before or self.may_discard()

    def count_as_given(self) -> None:
        """What is there now needs no saving, unless it belongs in a file."""
        if self.path is None:
            self._kept.append(self._work())
            self.changed.emit()

    def leave_project(self) -> None:
        """The state is now a lesson's or a student's, which Save must not put in the project."""
        self.path = None
        self.count_as_given()

    def save(self) -> bool:
        if self.path is None:
            return self.save_as()
        if file_hash(self.path) in (self._on_disk, ""):
            return self._save(self.path)
        question = (
            f"{self.path.name} was changed by another window or program after it was opened here. "
            "Replacing it loses those changes."
        )
        answer = choose(self._window, question, "Save a copy…", "Replace")
        return self._save(self.path) if answer == "Replace" else bool(answer) and self.save_as()

    def save_as(self) -> bool:
        assert self._document.recording is not None
        name = Path(self._document.recording.clip.name).stem
        path = ask_target(
            self._window, self._preferences, "Save project", name, {SUFFIX: "SepStudio project"}
        )
        return path is not None and self._save(path)

    def open(self, path: Path) -> None:
        if not self.may_discard():
            return
        on_disk = file_hash(path)
        try:
            project = load_project(path)
        except SepStudioError as error:
            self._studio.notices.fail(f"Opening {path.name} failed: {error}.")
            return
        if unknown := [each for each in project.weights if not self._preferences.trusts(each)]:
            question = (
                f"{path.name} names the weights in {listed(unknown)}. Loading weights can run "
                "code, so use them only if you trust where they came from."
            )
            if not (answer := choose(self._window, question, "Open without them", "Use them")):
                return
            project = project if answer == "Use them" else project.without_weights()
            self._preferences.trust(project.weights)
        self._open(project, path, on_disk)

    def autosave(self) -> None:
        """Without the models, which would make it slow. Recovering learns them again."""
        if not self.modified:
            self.forget()
            return
        if self._hashing.busy or (project := self._project(models=False)) == self._autosave.work:
            return
        self._autosave.claim()
        try:
            save_project(self._autosave.path, project)
        except SepStudioError as error:
            self._autosave.failed(f"Autosave failed: {error}.")
        else:
            self._autosave.succeeded(project)

    def forget(self) -> None:
        """Drop the autosave."""
        self._autosave.remove()

    def _work(self) -> object:
        """What would be lost. Until there is a file, that is only what the user did by hand."""
        assert self._document.recording is not None
        recording, state = self._document.recording, self._document.state
        runs = self._studio.runs
        if self.path is not None:
            return recording.origin, state, runs.numbers(), runs.names()
        state = unnamed(state, recording, MIXTURE)
        if recording.of_lesson:  # Listening to a stem of a lesson or of a hand-in is no work.
            for key, strip in state.strips.items():
                state = state.with_strip(key, replace(strip, solo=False))
        root = state.tree.root
        given = [
            (s.number, s.name, s.merged_into)
            for s in root.stems
            if s.name or s.merged_into is not None
        ]
        if not (root.by_hand or marks_in(state.tree)) and len(state.tree.splits) == 1:
            state = replace(state, tree=Tree({MIXTURE: root.with_stems(())}))
            if _is_demonstration(recording):
                state = State()
        return recording.origin, given, state, root.sections, runs.names()

    def _project(self, *, models: bool) -> Project:
        assert self._document.recording is not None
        runs = self._studio.runs.saved(models=models)
        project = Project(self._document.recording.origin, self._document.state, runs)
        return replace(
            project,
            hashes={path: self._hashes.get(path) or input_hash(path) for path in project.files},
        )

    def _save(self, path: Path) -> bool:
        try:
            project = self._project(models=True)
            if is_among(path, project.files):
                raise SepStudioError("that would overwrite the input")
            save_project(path, project)
        except SepStudioError as error:
            self._studio.notices.post("saving", Notice(f"Saving failed: {error}.", "error"))
            return False
        self._studio.notices.post("saving", None)
        self._preferences.trust(project.weights)
        self._on_disk = file_hash(path)
        self._settle(path)
        self.forget()
        return True

    def _settle(self, path: Path | None) -> None:
        self.path = path
        self._kept = [self._work()]
        self._has_unsaved_mixture = False
        if path is not None:
            self._preferences.add_recent(path.absolute())
        self.changed.emit()

    def _start_over(self) -> None:
        assert self._document.recording is not None
        files = (*self._document.recording.origin.files, *self._document.state.files)
        if (path := self._document.recording.path) and not self._document.recording.of_lesson:
            self._preferences.set("export", path.parent)  # What is made of it belongs beside it.
        self._hashes = {}
        self._hashing.submit(
            "Hashing", lambda _: {path: input_hash(path) for path in files}, self._hashes.update
        )
        self._settle(None)
        self.forget()

    def _open(self, project: Project, path: Path, on_disk: str, *, relinked: bool = False) -> None:
        if missing := [file for file in project.files if not file.is_file()]:
            locate = ("Locate…", partial(self._relink, project, path, on_disk, missing[0]))
            text = f"Opening {path.name} failed: its input {missing[0]} is not there."
            self._studio.notices.post("outcome", Notice(text, "error", locate))
            return
        checked, guard = [(project, list[str]())], self.guard()

        def read(progress: Progress) -> Recording:
            checked.append(project.checked())
            return load(project.origin, progress)

        def may_replace() -> bool:
            before = self._on_disk
            if (agreed := guard()) and self.path == path and self._on_disk != before:
                return False  # The user has just saved newer work to this very file.
            return agreed

        def then() -> None:
            self._on_disk = on_disk
            self._studio.restorer.restore(checked[-1][0].runs)
            recovered = path.parent == self._autosave.path.parent
            self._settle(None if recovered else path)
            if recovered or relinked:
                self._kept = []
                self.changed.emit()
            if recovered:
                self._autosave.take_over(path)
                self.recovery.offer()
            self._studio.notices.warn("project", checked[-1][1])

        self._studio.loader.open(
            path.name, read, project.state, then, may_replace, project.origin.plain_file
        )

    def _relink(self, project: Project, path: Path, on_disk: str, missing: Path) -> None:
        for found in ask_files(
            self._window, self._preferences, f"Locate {missing.name}", AUDIO_FILTER
        ):
            if self.may_discard():
                self._open(project.relinked(missing, found), path, on_disk, relinked=True)


def _is_demonstration(recording: Recording) -> bool:
    """Whether its settings and its mixer are there to be played with.

    That holds for examples and for lessons, but not for an exercise, which has no true sources.
    There a setting may be the answer.
    """
    return recording.origin.bundled or (recording.of_lesson and recording.truth is not None)


def _recording_name(project: Path) -> str:
    return load_project(project).origin.name
