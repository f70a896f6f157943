"""Opening a recording: reading it in the background, and choosing the state that it starts with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sepstudio.audio.clip import Clip
from sepstudio.audio.envelope import Envelope
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import usual_kind
from sepstudio.core.fitting import obstacle
from sepstudio.core.registry import analyser_of, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.picture import Picture
from sepstudio.editing.document import Document, prepared
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notices
from sepstudio.editing.sketching import sketch_of
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.state import State

MayReplace = Callable[[], bool]
"""This is asked once a recording has loaded, since the user may have worked on meanwhile."""
AskToReplace = Callable[[], MayReplace | None]
"""This is asked before loading. It returns None if the user wants to keep what is open."""


class Loader:
    """Reads recordings, and puts them into the document."""

    def __init__(self, document: Document, notices: Notices, queue: JobQueue) -> None:
        self._document = document
        self._notices = notices
        self.queue = queue
        """This is for reading files, and for any other work that opening a file should replace."""
        self.sketched = Signal()
        """Emitted with None as an opening begins, and then with a coarse picture of a long file."""

    def open(
        self,
        name: str,
        load: Callable[[Progress], Recording],
        state: State | None = None,
        then: Callable[[], None] | None = None,
        may_replace: MayReplace = lambda: True,
        path: Path | None = None,
    ) -> None:
        """Call `load` in the background, open its recording, and call `then`.

        What is open stays open unless the loading succeeds and `may_replace` then agrees. Stems are
        proposed unless a `state` with some is given. A long file at `path` is sketched first.
        """

        def work(progress: Progress) -> tuple[Recording, Envelope]:
            if path and (picture := sketch_of(path, progress)):
                progress.show(picture)
            return prepared(load(progress.part(0, 0.9)))

        def done(loaded: tuple[Recording, Envelope]) -> None:
            if may_replace():
                self._adopt(*loaded, state)
                if then is not None:
                    then()

        def show(draft: object) -> None:
            if isinstance(draft, Picture):
                self.sketched.emit(draft)

        self.sketched.emit(None)
        self.queue.submit(f"Opening {name}", work, done, draft=show)

    def _adopt(self, recording: Recording, envelope: Envelope, state: State | None) -> None:
        if state is None:
            state = State().with_split(MIXTURE, Split(self._settings_for(recording.clip)))
        state, refusals = _suited_to(recording.clip, state)
        self._notices.clear()
        self._document.open(recording, envelope, state)
        self._notices.warn("file", recording.clip.warnings)
        self._notices.warn("outcome", refusals)

    def _settings_for(self, clip: Clip) -> Settings:
        """Carry the settings over to a new recording, with Auto for a method that does not suit."""
        last = self._document.recording
        if last and (last.origin.bundled or last.of_lesson):
            return Settings()  # A lesson may have left poor settings on purpose.
        settings = replace(self._document.tree.root.settings, count=None)
        method = method_of(settings)
        if method is None:
            return settings
        goes_by_usual_kind = analyser_of(method) is usual_kind(clip, Split())
        if goes_by_usual_kind and not obstacle(method, clip, Split()):
            return settings
        return replace(settings, method=AUTO)


def _suited_to(clip: Clip, state: State) -> tuple[State, list[str]]:
    """Drop whatever in a state the clip cannot have, and say which settings that affected."""
    refusals = []
    for key, split in state.tree.top_down():
        try:
            settings = split.settings.at_rate(clip.rate)
        except SepStudioError as error:
            settings = replace(split.settings, awaiting_rate={})
            refusals.append(f"A setting of the preset was not used {error}.")
        has_region = split.region is not None and split.region[1] <= clip.length
        has_pair = split.pair is not None and clip.channels > 2 and max(split.pair) < clip.channels
        suited = replace(
            split,
            settings=settings,
            region=split.region if has_region else None,
            pair=split.pair if has_pair else None,
        )
        state = state.with_split(key, suited)
    return state, refusals
