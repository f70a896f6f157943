"""The commands that ask which recording to open."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sepstudio.core.method import Method
from sepstudio.core.registry import analyser_of
from sepstudio.editing.document import Document
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.lining_up import LiningUp
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.gui.asking import AUDIO_FILTER, OPEN_FILTER, ask_files, ask_folder, choose
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.dialogs.channels import ChannelsDialog
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.line_up import LineUpDialog
from sepstudio.gui.dialogs.record import RecordDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin, could_be_channels
from sepstudio.project.file import is_project
from sepstudio.project.inputs import gather
from sepstudio.project.lessons.file import is_lesson
from sepstudio.project.state import State


class Opener:
    """Each command asks about unsaved work before it replaces what is open."""

    def __init__(
        self,
        window: QWidget,
        document: Document,
        recordings: Recordings,
        lining_up: LiningUp,
        project_files: ProjectFiles,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._document = document
        self._recordings = recordings
        self._lining_up = lining_up
        self._project_files = project_files
        self._preferences = preferences
        self._ask_files = partial(ask_files, window, preferences)
        self._ask_to_replace = project_files.ask_to_replace
        self.lessons_chosen = Signal()
        """Emitted with the paths of lessons that are to be opened."""
        self.batch_chosen = Signal()
        """Emitted with the paths of files and folders that are to make a batch."""
        recordings.channels_wanted.connect(self.choose_channels)
        recordings.offsets_wanted.connect(self.line_up)

    def browse(self) -> None:
        if paths := self._ask_files("Open", OPEN_FILTER, several=True):
            self.open(paths)

    def browse_for(self, title: str, method: Method, task: Callable[[], None]) -> None:
        """Open a recording for a method, and call `task`. Several files are its microphones."""
        several = analyser_of(method).every_channel
        if paths := self._ask_files(title, AUDIO_FILTER, several=several):
            self._recordings.open_for(method, _origin_of(paths), self._ask_to_replace, task)

    def open(self, paths: Sequence[Path]) -> None:
        """Open lessons, a project or a recording. Several files are a batch, or one's channels."""
        paths = [path.absolute() for path in paths]
        inputs = gather(paths, deep=True)
        files = inputs.files
        if files and all(map(is_lesson, files)):
            self.lessons_chosen.emit(files)
        elif len(files) == 1 and is_project(files[0]):
            self._project_files.open(files[0])
        elif len(files) == 1:
            self._recordings.open(Origin(files), self._ask_to_replace, notes=inputs.notes)
        elif list(files) == paths and (len(files) == 2 or could_be_channels(files)):
            self._ask_how_to_open(files)
        else:
            self.batch_chosen.emit(paths)

    def open_origin(self, origin: Origin, state: State | None = None) -> None:
        self._recordings.open(origin, self._ask_to_replace, state)

    def example(self, key: str) -> None:
        self.open_origin(Origin(recipe=EXAMPLES[key].recipe))

    def microphones(self) -> None:
        title = "Choose a mono file for each microphone"
        if paths := self._ask_files(title, AUDIO_FILTER, several=True):
            self.open_origin(_origin_of(paths))

    def left_and_right(self) -> None:
        left = self._ask_files("Choose the left channel", AUDIO_FILTER)
        if left and (right := self._ask_files("Choose the right channel", AUDIO_FILTER)):
            self.open_origin(Origin((*left, *right)))

    def browse_stems(self) -> None:
        folder = ask_folder(self._window, self._preferences, "Choose a folder of stems", "open")
        if folder is not None:
            self._recordings.open_stems(folder, self._ask_to_replace)

    def choose_channels(self) -> None:
        assert self._document.recording is not None
        dialog = ChannelsDialog(self._window, self._document.recording)
        dialog.accepted.connect(lambda: self.open_origin(dialog.origin))
        show(dialog)

    def line_up(self) -> None:
        assert self._document.recording is not None
        dialog = LineUpDialog(self._window, self._document.recording)
        dialog.accepted.connect(lambda: self._lining_up.change_to(dialog.origin))
        show(dialog)

    def record(self) -> None:
        folder = self._preferences.recordings_folder()
        show(RecordDialog(self._window, folder, lambda path: self.open([path])))

    def _ask_how_to_open(self, files: tuple[Path, ...]) -> None:
        if len(files) == 2:
            question = f"Open {files[0].name} and {files[1].name} how?"
            together = "As left and right"
        else:
            question = f"Open {len(files)} files how?"
            together = "As one recording's microphones"
        answer = choose(self._window, question, "As a batch", together)
        if answer == "As a batch":
            self.batch_chosen.emit(files)
        elif answer == together:
            self.open_origin(Origin(files))


def _origin_of(paths: Sequence[Path]) -> Origin:
    return Origin(tuple(path.absolute() for path in paths))
