"""Saving what is open as a project, and opening a project again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.files.autosave import Autosave
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.loader import Loader, MayReplace
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.restorer import Restorer
from sepstudio.editing.runs import Runs
from sepstudio.errors import SepStudioError
from sepstudio.files import file_hash
from sepstudio.lab.recording import Recording, load
from sepstudio.progress import Progress
from sepstudio.project.export import is_among
from sepstudio.project.file import Project, input_hash, load_project, save_project


@dataclass(frozen=True)
class ProjectFile:
    """A project that has been read, but whose recording has not."""

    path: Path
    project: Project
    digest: str
    """The hash that the file had when it was read."""
    is_autosave: bool = False
    is_relinked: bool = False

    @property
    def missing_input(self) -> Path | None:
        """The first of the project's input files that is not there, if any."""
        return next((path for path in self.project.files if not path.is_file()), None)

    def relinked(self, old: Path, new: Path) -> ProjectFile:
        """Return a copy that looks at `new` for the input that was at `old`."""
        return replace(self, project=self.project.relinked(old, new), is_relinked=True)


class Projects:
    """Reads and writes project files. It asks nothing, and tells of failures in the banner."""

    def __init__(
        self,
        document: Document,
        runs: Runs,
        work: UnsavedWork,
        loader: Loader,
        restorer: Restorer,
        audition: Audition,
        notices: Notices,
    ) -> None:
        self._document = document
        self._runs = runs
        self._work = work
        self._loader = loader
        self._restorer = restorer
        self._audition = audition
        self._notices = notices
        self._digest = ""
        """The hash of the project file when it was last read or written here."""
        self._opened_files: tuple[Path, ...] = ()
        """The inputs that were read on opening. A project records how they were at that time."""
        self._hashes: Derived[dict[Path, str]] = Derived(
            document.graph,
            "Hashing",
            lambda: (self._opened_files,) if self._opened_files else None,
            _hash_inputs,
            Priority.ERRAND,
            needed=lambda: True,
        )
        document.started.connect(self._note_opened_files)

    def was_changed_elsewhere(self) -> bool:
        """Return whether the project file is there, but not as it was last read or written here."""
        return self._work.path is not None and file_hash(self._work.path) not in (self._digest, "")

    def save(self, path: Path) -> Project | None:
        """Write what is open to a file. Return the project, or None if the writing failed."""
        try:
            project = self._as_project(models=True)
            if is_among(path, project.files):
                raise SepStudioError("that would overwrite the input")
            save_project(path, project)
        except SepStudioError as error:
            self._notices.post("saving", Notice(f"Saving failed: {error}.", "error"))
            return None
        self._notices.post("saving", None)
        self._digest = file_hash(path)
        self._work.count_as_saved(path)
        return project

    def autosave(self, file: Autosave) -> None:
        """Keep unsaved work in the file, or remove the file if there is none.

        The fitted models are left out, since they would make this slow. Recovering fits them again.
        """
        if not self._work.modified:
            file.remove()
            return
        is_hashing = self._opened_files and not (self._hashes.is_current or self._hashes.error)
        if is_hashing or (project := self._as_project(models=False)) == file.work:
            return
        file.claim()
        try:
            save_project(file.path, project)
        except SepStudioError as error:
            file.failed(f"Autosave failed: {error}.")
        else:
            file.succeeded(project)

    def read(self, path: Path, *, is_autosave: bool = False) -> ProjectFile | None:
        """Read a project file. Return None if that fails."""
        digest = file_hash(path)
        try:
            return ProjectFile(path, load_project(path), digest, is_autosave)
        except SepStudioError as error:
            self._notices.fail(f"Opening {path.name} failed: {error}.")
            return None

    def open(
        self,
        file: ProjectFile,
        may_replace: MayReplace = lambda: True,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Load a project's recording, open it if `may_replace` then agrees, and call `then`."""
        project = file.project
        warnings: list[str] = []
        digest_before = self._digest

        def read(progress: Progress) -> Recording:
            nonlocal project, warnings
            project, warnings = project.checked()
            return load(project.origin, progress)

        def is_still_wanted() -> bool:
            if not may_replace():
                return False
            # Meanwhile, or in answer to that question, newer work may have been saved to this file.
            return self._work.path != file.path or self._digest == digest_before

        def opened() -> None:
            self._digest = file.digest
            self._restorer.restore(project.runs)
            self._audition.restore(project.playback)
            self._work.count_as_saved(None if file.is_autosave else file.path)
            if file.is_autosave or file.is_relinked:
                self._work.count_as_unsaved()
            then()
            self._notices.warn("project", warnings)

        self._loader.open(
            file.path.name, read, project.state, opened, is_still_wanted, project.origin.plain_file
        )

    def _as_project(self, *, models: bool) -> Project:
        """Return what is open, with or without the fitted models of its runs."""
        assert self._document.recording is not None
        runs = self._runs.saved(models=models)
        if models and (automatic := self._runs.unlisted_in_use):
            runs += (automatic.saved(models=True),)
        project = Project(self._document.recording.origin, self._document.state, runs)
        known = self._hashes.current or {}
        hashes = {path: known.get(path) or input_hash(path) for path in project.files}
        return replace(project, hashes=hashes, playback=self._audition.playback)

    def _note_opened_files(self) -> None:
        assert self._document.recording is not None
        self._opened_files = (*self._document.recording.origin.files, *self._document.state.files)
        self._document.graph.refresh()


def _hash_inputs(paths: tuple[Path, ...], progress: Progress) -> dict[Path, str]:
    return {path: input_hash(path) for path in paths}
