"""Saving, opening and recovering projects."""

from __future__ import annotations

import contextlib
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import Tree
from sepstudio.editing.notices import Notice
from sepstudio.errors import SepStudioError
from sepstudio.files import file_hash
from sepstudio.gui.dialogs.asking import AUDIO_FILTER, ask_files, ask_target, choose
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.workers import Worker
from sepstudio.lab.recording import Recording, load
from sepstudio.progress import Progress
from sepstudio.project.export import is_among
from sepstudio.project.file import SUFFIX, Project, input_hash, load_project, save_project
from sepstudio.project.marking import marks_in
from sepstudio.project.names import unnamed
from sepstudio.project.state import State
from sepstudio.text import listed

_AUTOSAVE_MS = 15_000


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
        self._saved: object = None
        self._on_disk = ""
        """The hash of the file at `path` when it was last read or written here."""
        self._autosaved: Project | None = None
        self._hashes: dict[Path, str] = {}
        self._hashing = Worker(self)
        self._recovery = preferences.home / "recovery" / f"{secrets.token_hex(6)}{SUFFIX}"
        self._lock = _lock_of(self._recovery)
        self.timer = QTimer(self, interval=_AUTOSAVE_MS)
        self.timer.timeout.connect(self.autosave)
        self.timer.start()
        document.opened.connect(self._start_over)
        for changed in (studio.document.changed, document.truth_changed, studio.runs.changed):
            changed.connect(self.changed)

    @property
    def modified(self) -> bool:
        return self._document.recording is not None and self._work() != self._saved

    def may_discard(self) -> bool:
        """Ask about unsaved work. False if the user wants to stay, or saving failed."""
        if not self.modified:
            return True
        answer = choose(
            self._window, "The project has changes that are not saved.", "Save", "Discard"
        )
        return answer == "Discard" or (answer == "Save" and self.save())

    def guard(self) -> Callable[[], bool]:
        """`may_discard` for later: it asks only about work that was done from now on."""
        before = self._document.recording and self._work()
        return lambda: before is None or self._work() == before or self.may_discard()

    def count_as_given(self) -> None:
        """What is there now needs no saving, unless it belongs in a file."""
        if self.path is None:
            self._saved = self._work()
            self.changed.emit()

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

    def offer_recovery(self) -> None:
        """Work that was autosaved by a SepStudio that is no longer running."""
        self._studio.notices.post("recovery", None)
        for path in sorted(self._recovery.parent.glob(f"*{SUFFIX}")):
            if path != self._recovery and (lock := _lock_of(path)).tryLock(0):
                lock.unlock()
                text = f"SepStudio was not closed properly. It kept {_described(path)}."
                notice = Notice(
                    text, action=("Recover…", partial(self._recover, path)), lasting=True
                )
                self._studio.notices.post("recovery", notice)

    def autosave(self) -> None:
        """Without the models, which would make it slow. Recovering learns them again."""
        if not self.modified:
            self.forget()
        elif not self._hashing.busy and (project := self._project(models=False)) != self._autosaved:
            try:
                save_project(self._recovery, project)
            except SepStudioError as error:
                self._studio.notices.post("autosave", Notice(f"Autosave failed: {error}."))
            self._lock.tryLock(0)
            self._autosaved = project

    def forget(self) -> None:
        """Drop the autosave."""
        with contextlib.suppress(OSError):
            self._recovery.unlink()
        self._lock.unlock()
        self._autosaved = None

    def _work(self) -> object:
        """What would be lost. Until there is a file, that is only what the user did by hand."""
        assert self._document.recording is not None
        recording, state = self._document.recording, self._document.state
        runs = self._studio.runs
        if self.path is not None:
            return recording.origin, state, runs.numbers(), runs.names()
        state = unnamed(state, recording, MIXTURE)
        root = state.tree.root
        given = [
            (s.number, s.name, s.merged_into)
            for s in root.stems
            if s.name or s.merged_into is not None
        ]
        if not (root.by_hand or marks_in(state.tree)) and len(state.tree.splits) == 1:
            bare = replace(state, tree=Tree({MIXTURE: root.with_stems(())}))
            state = State() if recording.origin.bundled or recording.of_lesson else bare
        return recording.origin, given, state, runs.names()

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
        self._saved = self._work()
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
            self._studio.runner.restore_runs(checked[-1][0].runs)
            recovered = path.parent == self._recovery.parent
            self._settle(None if recovered else path)
            if recovered or relinked:
                self._saved = None
                self.changed.emit()
            if recovered:
                with contextlib.suppress(OSError):
                    path.replace(self._recovery)
                self._lock.tryLock(0)
                self.offer_recovery()
            self._studio.notices.warn("project", checked[-1][1])

        self._studio.open(
            path.name, read, project.state, then, may_replace, project.origin.plain_file
        )

    def _relink(self, project: Project, path: Path, on_disk: str, missing: Path) -> None:
        for found in ask_files(
            self._window, self._preferences, f"Locate {missing.name}", AUDIO_FILTER
        ):
            if self.may_discard():
                self._open(project.relinked(missing, found), path, on_disk, relinked=True)

    def _recover(self, path: Path) -> None:
        answer = choose(self._window, f"Open {_described(path)}?", "Open it", "Delete it")
        if answer == "Delete it":
            path.unlink(missing_ok=True)
            self.offer_recovery()
        elif answer is not None and self.may_discard():
            self.open(path)


def _described(autosave: Path) -> str:
    try:
        when = time.strftime("%d %B at %H:%M", time.localtime(autosave.stat().st_mtime))
        return f"your unsaved work on {load_project(autosave).origin.name}, from {when.lstrip('0')}"
    except (SepStudioError, OSError):
        return "some unsaved work"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)  # Only the death of its process frees it.
    return lock
