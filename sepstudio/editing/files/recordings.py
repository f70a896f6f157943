"""The ways to begin work on a recording: from files, from stems, or from a recipe for a mixture."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.method import Method
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.loader import AskToReplace, Loader
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, load
from sepstudio.project.state import State
from sepstudio.project.stem_folder import from_stems
from sepstudio.project.sweeping import Result


class Recordings:
    """Opens recordings, and does what should follow. Each method first calls its `ask`."""

    def __init__(
        self,
        document: Document,
        loader: Loader,
        work: UnsavedWork,
        runner: Runner,
        results: Results,
        notices: Notices,
    ) -> None:
        self._document = document
        self._loader = loader
        self._work = work
        self._runner = runner
        self._results = results
        self._notices = notices
        self.channels_wanted = Signal()
        """Emitted when the user asks, in the banner, to choose the track and the channels."""
        self.offsets_wanted = Signal()
        """Emitted when the user asks, in the banner, to see the offsets of the files."""

    def open(
        self,
        origin: Origin,
        ask: AskToReplace,
        state: State | None = None,
        then: Callable[[], None] = lambda: None,
        notes: Sequence[str] = (),
    ) -> bool:
        """Open a recording, describe it with the `notes`, and call `then`.

        Return False if the user would rather keep what is open.
        """
        may_replace = ask()
        if may_replace is None:
            return False

        def opened() -> None:
            self.describe(notes)
            then()

        read = partial(load, origin)
        self._loader.open(origin.name, read, state, opened, may_replace, origin.plain_file)
        return True

    def open_for(
        self, method: Method, origin: Origin, ask: AskToReplace, then: Callable[[], None]
    ) -> None:
        """Open a recording with a method chosen from the start, and call `then`."""
        self.open(origin, ask, State().with_split(MIXTURE, Split(Settings(method.name))), then)

    def open_stems(self, folder: Path, ask: AskToReplace) -> None:
        """Open the sum of the files in a folder, with a stem for each of them."""
        try:
            origin, state = from_stems(folder.absolute())
        except SepStudioError as error:
            self._notices.fail(f"Opening {folder.name} failed: {error}.")
        else:
            self.open(origin, ask, state, self._runner.separate)

    def open_mixture(self, origin: Origin, ask: AskToReplace) -> bool:
        """Open a mixture from the Mix Lab as `open` does. It counts as unsaved work."""
        return self.open(origin, ask, then=self._work.count_mixture_as_work)

    def open_kept(self, path: Path, state: State, then: Callable[[], None]) -> None:
        """Open what was kept of the live recording. No file holds its markers, if it has any."""

        def opened() -> None:
            if state.tree.root.stems:
                self._work.count_as_unsaved()
            then()

        self.open(Origin((path,)), lambda: lambda: True, state, opened)

    def open_case(self, result: Result, ask: AskToReplace) -> None:
        """Open the mixture of one case of a sweep, and separate it as the sweep did."""

        def count_as_given() -> None:
            # A case can be opened again, and so needs no saving unless it was edited meanwhile.
            if not self._results.playing_other_run:
                self._work.count_as_given()

        def separate() -> None:
            if not result.gap:
                self._runner.separate(count_as_given)

        self.open(Origin(recipe=result.recipe), ask, result.state, separate)

    def describe(self, notes: Sequence[str] = ()) -> None:
        """Tell what is unusual about the open recording, with a button for any choice it offers."""
        clip = self._document.clip
        assert clip is not None
        text = " ".join([*clip.warnings, *notes, *_channel_notes(clip)]).strip()
        if not text:
            return
        action = None
        if clip.file.has_choices:
            action = ("Choose…", self.channels_wanted.emit)
        elif clip.file.files:
            action = ("Offsets…", self.offsets_wanted.emit)
        self._notices.post("file", Notice(text, action=action))


def _channel_notes(clip: Clip) -> list[str]:
    """Return the sentences that say how a clip is heard, if it has more than two channels."""
    if clip.channels <= 2:
        return []
    left, right = (channel + 1 for channel in clip.file.pair)
    centre = ", with the centre" if clip.file.with_centre else ""
    notes = [
        f"The stems have all {clip.channels} channels.",
        f"Mixture plays {left} and {right}{centre}.",
    ]
    if outside := outside_the_pair(clip):
        notes.append(f"{outside} People are heard from their own microphones.")
    return notes
