"""The commands that read files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtWidgets import QWidget

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.method import Method
from sepstudio.core.registry import analyser_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.editing.notices import Notice
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import (
    AUDIO_FILTER,
    OPEN_FILTER,
    SOFA_FILTER,
    ask_files,
    ask_folder,
    choose,
)
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.dialogs.batch import BatchDialog
from sepstudio.gui.dialogs.channels import ChannelsDialog
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.line_up import LineUpDialog
from sepstudio.gui.dialogs.record import RecordDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.headphones import measured_head
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Origin, could_be_channels, load
from sepstudio.lab.references import read_references
from sepstudio.project.file import is_project
from sepstudio.project.inputs import gather
from sepstudio.project.lessons.file import is_lesson
from sepstudio.project.state import State
from sepstudio.project.stem_folder import from_stems


class Opener:
    def __init__(
        self, window: QWidget, studio: Studio, project_files: ProjectFiles, preferences: Preferences
    ) -> None:
        self._window = window
        self._studio = studio
        self._project_files = project_files
        self._preferences = preferences
        self.open_lessons: Callable[[Sequence[Path]], None]
        studio.lining_up.changed.connect(lambda: self._offer_choices())

    def browse(self) -> None:
        if paths := ask_files(self._window, self._preferences, "Open", OPEN_FILTER, several=True):
            self.open(paths)

    def browse_for(self, title: str, method: Method, task: Callable[[], None]) -> None:
        """Open a recording for a method, and call `task`. Several files are its microphones."""
        several = analyser_of(method).every_channel
        if paths := ask_files(
            self._window, self._preferences, title, AUDIO_FILTER, several=several
        ):

            def then() -> None:
                self._offer_choices()
                task()

            origin = Origin(tuple(path.absolute() for path in paths))
            self.open_origin(
                origin, State().with_split(MIXTURE, Split(Settings(method.name))), then
            )

    def open(self, paths: list[Path]) -> None:
        """Lessons, a project or a recording. Several of those make a batch, or one's channels."""
        paths = [path.absolute() for path in paths]
        inputs = gather(paths, deep=True)
        files = inputs.files
        if files and all(map(is_lesson, files)):
            self.open_lessons(files)
        elif len(files) == 1 and is_project(files[0]):
            self._project_files.open(files[0])
        elif len(files) == 1:
            self.open_origin(Origin(files), then=partial(self._offer_choices, inputs.notes))
        elif list(files) != paths or not (len(files) == 2 or could_be_channels(files)):
            self.batch(paths)
        else:
            what = " and ".join(f.name for f in files) if len(files) == 2 else f"{len(files)} files"
            together = "As left and right" if len(files) == 2 else "As one recording's microphones"
            answer = choose(self._window, f"Open {what} how?", "As a batch", together)
            if answer == "As a batch":
                self.batch(files)
            elif answer is not None:
                self.open_origin(Origin(files))

    def microphones(self) -> None:
        title = "Choose a mono file for each microphone"
        if paths := ask_files(self._window, self._preferences, title, AUDIO_FILTER, several=True):
            self.open_origin(Origin(tuple(path.absolute() for path in paths)))

    def left_and_right(self) -> None:
        left = ask_files(self._window, self._preferences, "Choose the left channel", AUDIO_FILTER)
        right = left and ask_files(
            self._window, self._preferences, "Choose the right channel", AUDIO_FILTER
        )
        if right:
            self.open_origin(Origin((*left, *right)))

    def browse_stems(self) -> None:
        if folder := ask_folder(
            self._window, self._preferences, "Choose a folder of stems", "open"
        ):
            self.start_from_stems(folder)

    def start_from_stems(self, folder: Path) -> None:
        try:
            origin, state = from_stems(folder.absolute())
        except SepStudioError as error:
            self._studio.notices.fail(f"Opening {folder.name} failed: {error}.")
            return

        def then() -> None:
            self._offer_choices()
            self._studio.runner.separate()

        self.open_origin(origin, state, then)

    def choose_channels(self) -> None:
        assert self._studio.document.recording is not None
        dialog = ChannelsDialog(self._window, self._studio.document.recording)
        dialog.accepted.connect(lambda: self.open_origin(dialog.origin))
        show(dialog)

    def line_up(self) -> None:
        assert self._studio.document.recording is not None
        dialog = LineUpDialog(self._window, self._studio.document.recording)
        dialog.accepted.connect(lambda: self._studio.lining_up.change_to(dialog.origin))
        show(dialog)

    def batch(self, paths: Sequence[Path] = ()) -> None:
        settings = self._studio.document.tree.root.settings
        show(
            BatchDialog(
                self._window, list(paths), settings, self._preferences, self._studio.scheduler
            ),
            modal=False,
        )

    def record(self) -> None:
        music = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation)
        show(RecordDialog(self._window, Path(music), lambda path: self.open([path])))

    def example(self, key: str) -> None:
        self.open_origin(Origin(recipe=EXAMPLES[key].recipe))

    def open_origin(
        self, origin: Origin, state: State | None = None, then: Callable[[], None] | None = None
    ) -> bool:
        """False if the user would rather keep what is open."""
        if agreed := self._project_files.may_discard():
            self._load(origin, state, then or self._offer_choices)
        return agreed

    def open_mixture(self, origin: Origin) -> bool:
        """`open_origin` for what the user has made in the Mix Lab."""

        def then() -> None:
            self._project_files.count_mixture_as_work()
            self._offer_choices()

        if agreed := self._project_files.may_discard(mixing_again=True):
            self._load(origin, None, then)
        return agreed

    def _load(self, origin: Origin, state: State | None, then: Callable[[], None]) -> None:
        guard = self._project_files.guard()
        self._studio.loader.open(
            origin.name, partial(load, origin), state, then, guard, origin.plain_file
        )

    def _offer_choices(self, notes: Sequence[str] = ()) -> None:
        assert self._studio.document.recording is not None
        clip = self._studio.document.recording.clip
        if clip.channels > 2:
            left, right = (channel + 1 for channel in clip.file.pair)
            outside = outside_the_pair(clip)
            centre = ", with the centre" * clip.file.with_centre
            notes = [
                *notes,
                f"The stems have all {clip.channels} channels.",
                f"Mixture plays {left} and {right}{centre}.",
                outside and f"{outside} People are heard from their own microphones.",
            ]
        if text := " ".join([*clip.warnings, *notes]).strip():
            choose = ("Choose…", self.choose_channels) if clip.file.has_choices else None
            offsets = ("Offsets…", self.line_up) if clip.file.files else None
            self._studio.notices.post("file", Notice(text, action=choose or offsets))

    def attach_references(self) -> None:
        studio, recording = self._studio, self._studio.document.recording
        title = "Choose the true stems, as they sound in the recording"
        paths = ask_files(self._window, self._preferences, title, AUDIO_FILTER, several=True)
        if recording is None or not paths:
            return

        def done(outcome: tuple[Truth, list[str]]) -> None:
            if (now := studio.document.recording) and now.clip is not recording.clip:
                return  # A line-up was undone meanwhile, so they were read for another sound.
            origin = replace(recording.origin, references=tuple(paths))
            studio.document.set_truth(replace(recording, origin=origin, truth=outcome[0]))
            studio.notices.warn("outcome", outcome[1])

        work = partial(read_references, recording.heard, paths)
        studio.loader.queue.submit("Attaching references", work, done)

    def choose_head(self) -> None:
        for path in ask_files(self._window, self._preferences, "Load head responses", SOFA_FILTER):
            self.use_head(path)

    def use_head(self, path: Path | None) -> None:
        """The document takes a file only once it is known to load."""
        studio = self._studio
        assert studio.document.recording is not None
        rate = studio.document.recording.clip.rate

        def adopt(_: object = None) -> None:
            studio.document.edit("Set head", replace(studio.document.state, head=path))

        if path is None:
            adopt()
        else:
            studio.loader.queue.submit(
                "Loading the head", lambda _: measured_head(path, rate), adopt
            )
