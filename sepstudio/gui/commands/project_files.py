"""The questions that go with saving, opening and recovering projects."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.files.autosave import Autosave
from sepstudio.editing.files.projects import ProjectFile, Projects
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.loader import MayReplace
from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.asking import AUDIO_FILTER, ask_files, ask_target, choose
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.unsaved import Recovery, may_drop, recovery_folder, start_autosaving
from sepstudio.project.file import SUFFIX, load_project
from sepstudio.text import listed


class ProjectFiles:
    def __init__(
        self,
        window: QWidget,
        document: Document,
        work: UnsavedWork,
        projects: Projects,
        notices: Notices,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._document = document
        self._work = work
        self._projects = projects
        self._notices = notices
        self._preferences = preferences
        folder = recovery_folder(preferences.home)
        self._autosave = Autosave(folder, SUFFIX, notices)
        self.recovery = Recovery(window, folder, SUFFIX, notices, _recording_name, self.open)
        self.timer = start_autosaving(window, self.autosave)
        document.started.connect(self._start_over)

    def may_discard(self) -> bool:
        """Ask about unsaved work. Return False if the user wants to stay, or saving failed."""
        warning = (
            f"Your edits of {self._work.name} are not saved as a project, "
            "which would let you come back to them."
        )
        return not self._work.modified or may_drop(self._window, warning, self.save)

    def ask_to_replace(self) -> MayReplace | None:
        """Ask about unsaved work, and return the question for once the next recording is read."""
        return self._question_on_newer_work() if self.may_discard() else None

    def ask_to_mix_again(self) -> MayReplace | None:
        """Ask as `ask_to_replace` does, but only about edits, since the mixture is being remade."""
        if self._work.has_unsaved_edits:
            return self.ask_to_replace()
        return self._question_on_newer_work()

    def save(self) -> bool:
        """Save to the project's file, and return whether the work is now in a file."""
        path = self._work.path
        if path is None:
            return self.save_as()
        if not self._projects.was_changed_elsewhere():
            return self._save(path)
        question = (
            f"{path.name} was changed by another window or program after it was opened here. "
            "Replacing it loses those changes."
        )
        answer = choose(self._window, question, "Save a copy…", "Replace")
        if answer is None:
            return False
        return self._save(path) if answer == "Replace" else self.save_as()

    def save_as(self) -> bool:
        assert self._document.clip is not None
        name = Path(self._document.clip.name).stem
        kinds = {SUFFIX: "SepStudio project"}
        path = ask_target(self._window, self._preferences, "Save project", name, kinds)
        return path is not None and self._save(path)

    def open(self, path: Path) -> None:
        if not self.may_discard():
            return
        file = self._projects.read(path, is_autosave=self.recovery.folder.holds(path))
        if file is not None and (file := self._with_trusted_weights(file)):
            self._open(file)

    def autosave(self) -> None:
        self._projects.autosave(self._autosave)

    def drop_autosave(self) -> None:
        self._autosave.remove()

    def _question_on_newer_work(self) -> MayReplace:
        """Return a `may_discard` that asks only if the user goes on working from now on."""
        before = self._work.snapshot
        return lambda: before is None or self._work.snapshot == before or self.may_discard()

    def _save(self, path: Path) -> bool:
        project = self._projects.save(path)
        if project is None:
            return False
        self._preferences.trust(project.weights)
        self._preferences.add_recent(path.absolute())
        self.drop_autosave()
        return True

    def _start_over(self) -> None:
        recording = self._document.recording
        if recording and recording.path and not recording.of_lesson:
            # What is made of a recording belongs beside it.
            self._preferences.set("export", recording.path.parent)
        self.drop_autosave()

    def _with_trusted_weights(self, file: ProjectFile) -> ProjectFile | None:
        """Ask about any weights that are new to this user. Return None if they cancel."""
        unknown = [each for each in file.project.weights if not self._preferences.trusts(each)]
        if not unknown:
            return file
        question = (
            f"{file.path.name} names the weights in {listed(unknown)}. Loading weights can run "
            "code, so use them only if you trust where they came from."
        )
        answer = choose(self._window, question, "Open without them", "Use them")
        if answer is None:
            return None
        if answer == "Open without them":
            return replace(file, project=file.project.without_weights())
        self._preferences.trust(file.project.weights)
        return file

    def _open(self, file: ProjectFile) -> None:
        if missing := file.missing_input:
            text = f"Opening {file.path.name} failed: its input {missing} is not there."
            action = ("Locate…", partial(self._locate, file, missing))
            self._notices.post("outcome", Notice(text, "error", action))
        else:
            self._projects.open(file, self._question_on_newer_work(), partial(self._opened, file))

    def _opened(self, file: ProjectFile) -> None:
        if file.is_autosave:
            self._autosave.take_over(file.path)
            self.recovery.offer()
        else:
            self._preferences.add_recent(file.path.absolute())

    def _locate(self, file: ProjectFile, missing: Path) -> None:
        found = ask_files(self._window, self._preferences, f"Locate {missing.name}", AUDIO_FILTER)
        if found and self.may_discard():
            self._open(file.relinked(missing, found[0]))


def _recording_name(project: Path) -> str:
    return load_project(project).origin.name
