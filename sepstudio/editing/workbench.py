"""The models of editing, made and joined."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sepstudio.audio.envelope import Envelope
from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import usual_kind
from sepstudio.core.fitting import obstacle
from sepstudio.core.registry import analyser_of, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.core.tree import Split
from sepstudio.dsp.picture import Picture
from sepstudio.editing.document import Document, prepared
from sepstudio.editing.finder import Finder
from sepstudio.editing.jobs import Jobs, Scheduler
from sepstudio.editing.lining_up import LiningUp
from sepstudio.editing.listening import Listening
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.own_methods import OwnMethods
from sepstudio.editing.replay import Replay
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.editing.runs import Runs
from sepstudio.editing.scorer import Scorer
from sepstudio.editing.signals import Signal
from sepstudio.editing.sketching import sketch_of
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.state import State


class Workbench:
    """All that is known of what is open. It needs no window."""

    def __init__(
        self, document: Document, notices: Notices, scheduler: Scheduler, loading: Jobs
    ) -> None:
        """Recordings are read by `loading`."""
        # Each follows those before it, and so finds them up to date.
        self.notices, self._loading = notices, loading
        self.document = document
        self.sketched = Signal()
        """With a coarse `Picture` of a long file that is being opened, or None as any begins."""
        self.runs = runs = Runs(document)
        self.finder = Finder(document, runs, notices, scheduler)
        self.results = Results(document, runs, self.finder, notices)
        self.runner = Runner(document, runs, self.results, self.finder, notices, scheduler)
        self.replay = Replay(document, self.results, scheduler)
        self.own_methods = OwnMethods(document, runs, self.runner, notices)
        self.scorer = Scorer(document, runs, scheduler)
        self.listening = Listening(document, self.finder, notices, scheduler)
        self.lining_up = LiningUp(document, runs, self.finder, self.runner, notices, loading)
        document.refused.connect(lambda why: notices.post("refusal", Notice(why, "error")))
        document.changed.connect(lambda: notices.post("refusal", None))

    def open(
        self,
        name: str,
        load: Callable[[Progress], Recording],
        state: State | None = None,
        then: Callable[[], None] | None = None,
        may_replace: Callable[[], bool] = lambda: True,
        path: Path | None = None,
    ) -> None:
        """Load in the background. What is open stays open unless this succeeds, and then
        `may_replace` agrees.

        Stems are proposed unless a `state` with some is given. A long file at `path` is sketched.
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
        self._loading.submit(f"Opening {name}", work, done, draft=show)

    def _adopt(self, recording: Recording, envelope: Envelope, state: State | None) -> None:
        clip, refused = recording.clip, []
        state = state or State().with_split(MIXTURE, Split(self._carried_over(recording)))
        for key, split in state.tree.top_down():
            try:
                settings = split.settings.at_rate(clip.rate)
            except SepStudioError as error:
                settings = replace(split.settings, awaiting_rate={})
                refused.append(f"A setting of the preset was not used {error}.")
            region = split.region if split.region and split.region[1] <= clip.length else None
            pair = split.pair if split.pair and max(split.pair) < clip.channels > 2 else None
            state = state.with_split(
                key, replace(split, settings=settings, region=region, pair=pair)
            )
        self.notices.clear()
        self.document.open(recording, envelope, state)
        self.notices.warn("file", clip.warnings)
        self.notices.warn("outcome", refused)

    def _carried_over(self, recording: Recording) -> Settings:
        """The settings for a new recording, with Auto for a method that does not suit it."""
        if (last := self.document.recording) and (last.origin.bundled or last.of_lesson):
            return Settings()  # A lesson may have left poor ones on purpose.
        settings = replace(self.document.tree.root.settings, count=None)
        method, clip = method_of(settings), recording.clip
        suits = (
            method
            and analyser_of(method) is usual_kind(clip, Split())
            and not obstacle(method, clip, Split())
        )
        return settings if suits else replace(settings, method=AUTO)
