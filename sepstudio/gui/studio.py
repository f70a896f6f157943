"""The work behind the window: it opens a recording, and surveys it as the document changes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from sepstudio.audio.envelope import Envelope
from sepstudio.errors import SepStudioError
from sepstudio.gui.models.document import Document
from sepstudio.gui.models.sources import DEFAULT_WIDTH, SourcesModel
from sepstudio.gui.notices import Notice, Notices
from sepstudio.gui.workers import Worker
from sepstudio.lab.recording import Recording
from sepstudio.locate.channels import why_not_stereo
from sepstudio.locate.duet import HistogramSettings
from sepstudio.locate.maps import Maps, draw_maps
from sepstudio.locate.source import MOST_SOURCES, Position, inherit, pair_up
from sepstudio.progress import Progress
from sepstudio.project.names import named, suggested_names
from sepstudio.project.state import State
from sepstudio.separation.methods import AUTO, METHODS
from sepstudio.separation.pipeline import Plan, obstacle, plan
from sepstudio.separation.pitch.method import PITCH
from sepstudio.separation.settings import Settings
from sepstudio.separation.survey import Survey, survey, unclaimed


class Studio(QObject):
    opened = Signal()
    surveyed = Signal()
    previewed = Signal()
    truth_changed = Signal()
    activity_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.model = SourcesModel(self.document)
        self.notices = Notices(self)
        self.recording: Recording | None = None
        self.envelope: Envelope | None = None
        self.survey: Survey | None = None
        self.maps: Maps | None = None
        self.preview: Plan | None = None
        """What is heard while no run answers the document's state."""
        self.workers: list[Worker] = []
        self.opening, self.surveying, self._adding = (self.new_worker() for _ in range(3))
        self._surveyed_with: object = None
        self._proposal: object = None
        """While the next survey is to place the sources: the gesture that asked for it."""
        self._after_survey: Callable[[], None] | None = None
        self.document.changed.connect(self._follow)
        self.model.refused.connect(lambda why: self.notices.post("refusal", Notice(why, "error")))

    @property
    def state(self) -> State:
        return self.document.state

    @property
    def method_name(self) -> str:
        """The chosen method, or the one that Auto stands for at present."""
        if self.preview is not None:
            return self.preview.method.name
        return PITCH.name if self.by_pitch else self.state.settings.method

    @property
    def by_pitch(self) -> bool:
        return self.state.settings.method == PITCH.name or self._one_channel

    @property
    def _one_channel(self) -> bool:
        return self.recording is not None and why_not_stereo(self.recording.clip) is not None

    def new_worker(self) -> Worker:
        """A worker whose progress and failures the window shows."""
        worker = Worker(self)
        worker.failed.connect(self.notices.fail)
        worker.changed.connect(self.activity_changed)
        self.workers.append(worker)
        return worker

    def cancel(self) -> None:
        self._after_survey = None
        for worker in self.workers:
            worker.cancel()

    def open(
        self,
        name: str,
        load: Callable[[Progress], Recording],
        state: State | None = None,
        then: Callable[[], None] | None = None,
    ) -> None:
        """Load in the background. What is open stays open unless this succeeds.

        Sources are proposed unless a `state` with some is given.
        """

        def work(progress: Progress) -> tuple[Recording, Envelope]:
            recording = load(progress.part(0, 0.9))
            why_not_stereo(recording.clip)
            return recording, Envelope(recording.clip)

        def done(loaded: tuple[Recording, Envelope]) -> None:
            self._adopt(*loaded, state)
            if then is not None:
                then()

        self.opening.submit(f"Opening {name}", work, done)

    def fit_on(self, region: tuple[int, int] | None) -> None:
        """Find and learn the sources in some samples only, or in all. The stems stay whole."""
        gesture = object()
        self.document.edit("Set what to fit on", replace(self.state, region=region), gesture)
        if not self.state.by_hand:
            self._survey(gesture)

    def change_settings(self, text: str, settings: Settings) -> None:
        """A new count proposes sources anew, and so do new maps unless some were placed by hand."""
        before = self.state.settings
        if settings == before:
            return
        gesture = object()
        same_view = settings.transform == before.transform
        remapped = same_view and settings.survey_key() != before.survey_key()
        propose = settings.count != before.count or (remapped and not self.state.by_hand)
        to_or_from_pitch = PITCH.name in {settings.method} ^ {before.method}
        propose |= to_or_from_pitch and not self._one_channel
        waiting = self._proposal is not None
        self.document.edit(text, replace(self.state, settings=settings), gesture)
        if propose or waiting:
            self._survey(gesture)

    def find_sources(self) -> None:
        self._survey(object())

    def add_source(self) -> None:
        """At the strongest peak that has none yet; or with an empty pitch track, to be drawn."""
        if self.recording is None or self.by_pitch or len(self.state.sources) >= MOST_SOURCES:
            self.model.add(Position(45))
            return
        state = self.state
        work = partial(unclaimed, self.recording.clip, state.settings, state.sources, state.region)
        self._adding.submit("Finding a source", work, self.model.add)

    def given_names(self) -> dict[int, str]:
        """Those that are the user's own, by number."""
        suggested = suggested_names(self.recording) if self.recording else set()
        return {s.number: s.name for s in self.state.sources if s.name and s.name not in suggested}

    def set_truth(self, recording: Recording) -> None:
        """The open recording again, with other true sources."""
        self.recording = recording
        self.truth_changed.emit()

    def obstacle(self, method: str) -> str | None:
        """Why a method cannot run on what is open."""
        return (
            obstacle(METHODS[method], self.recording.clip, self.state.filters)
            if self.recording
            else None
        )

    def when_surveyed(self, then: Callable[[], None]) -> None:
        """Call `then` now, or once the survey has caught up with the settings."""
        if self._proposal is None and self._survey_is_current():
            then()
            return
        if not self.surveying.busy:
            self._survey(self._proposal)
        self._after_survey = then

    def _adopt(self, recording: Recording, envelope: Envelope, state: State | None) -> None:
        state, refused = state or State(self._carried_over(recording)), []
        try:
            settings = state.settings.at_rate(recording.clip.rate)
        except SepStudioError as error:
            settings = replace(state.settings, awaiting_rate={})
            refused.append(f"A setting of the preset was not used {error}.")
        state = replace(state, settings=settings)
        self.surveying.cancel()
        self._adding.cancel()
        self.recording = self.survey = self.maps = self.preview = None
        self._surveyed_with = self._after_survey = None
        if state.region and state.region[1] > recording.clip.length:
            state = replace(state, region=None)
        self.document.reset(state)
        self.recording, self.envelope = recording, envelope
        self.notices.clear(but="recovery")
        self.notices.warn("file", recording.clip.warnings)
        self.notices.warn("outcome", refused)
        self.opened.emit()
        self.surveyed.emit()
        self.previewed.emit()
        self._survey(None if self.state.sources else object())

    def _carried_over(self, recording: Recording) -> Settings:
        """The settings for a new recording, with Auto for a method that does not suit it."""
        if self.recording is not None and self.recording.origin.bundled:
            return Settings()  # A lesson may have left poor ones on purpose.
        settings = replace(self.state.settings, count=None)
        method = METHODS.get(settings.method)
        usable = method is None or not (method.by_pitch or obstacle(method, recording.clip, None))
        return settings if usable else replace(settings, method=AUTO)

    def _survey_is_current(self) -> bool:
        return self._surveyed_with == (self.state.settings.survey_key(), self.state.region)

    def _survey(self, proposal: object) -> None:
        if self.recording is None:
            return
        clip, settings, region = self.recording.clip, self.state.settings, self.state.region
        self._proposal = proposal

        def work(progress: Progress) -> tuple[Survey, Maps | None]:
            found = survey(clip, settings, progress.part(0, 0.9), region)
            histogram = settings.group(HistogramSettings)
            return found, draw_maps(found.evidence, histogram) if found.evidence else None

        def done(outcome: tuple[Survey, Maps | None]) -> None:
            first = self.survey is None
            self.survey, self.maps = outcome
            self._surveyed_with = (settings.survey_key(), region)
            gesture, self._proposal = self._proposal, None
            if gesture is not None:
                self._propose(self.survey, gesture, first)
            self.surveyed.emit()
            self._refresh_preview()
            waiting, self._after_survey = self._after_survey, None
            if waiting is not None:
                waiting()

        self.surveying.submit("Finding sources", work, done)

    def _propose(self, found: Survey, gesture: object, first: bool) -> None:
        assert self.recording is not None
        given = self.given_names()
        old = [replace(source, name=given.get(source.number, "")) for source in self.state.sources]
        # Untouched sources are simply numbered from left to right again.
        keep = self.state.by_hand or self.state.strips or given
        sources = inherit(old, found.sources) if keep else found.sources
        if not found.contours:
            sources = named(sources, self.recording, found.flanked)
        contours = {s.number: c for s, c in zip(sources, found.contours, strict=False)}
        state = replace(self.state.with_sources(sources, by_hand=False), contours=contours)
        if first and not self.document.history.count():
            self.document.reset(state)
        else:
            self.document.edit("Find sources", state, gesture)
        isolate = ("Isolate it instead", partial(self._isolate, found.lone)) if found.lone else None
        doubts = " ".join(found.warnings)
        self.notices.post("survey", Notice(doubts, action=isolate) if doubts else None)

    def _isolate(self, position: Position) -> None:
        """Keep only the source there, with a width."""
        sources = self.state.sources
        for index in pair_up([position], sources).values():
            source = replace(sources[index], width=DEFAULT_WIDTH)
            self.document.edit("Isolate", self.state.with_sources([source], by_hand=True))
            self.model.select(source.number)

    def _follow(self, before: State) -> None:
        self.notices.post("refusal", None)
        if (self.state.sources, self.state.contours) != (before.sources, before.contours):
            self._proposal = None
            self.notices.post("survey", None)
        if (self.state.settings, self.state.region) != (before.settings, before.region):
            self.notices.post("outcome", None)
            self._after_survey = None
            if self._survey_is_current():
                self.surveying.cancel()
                self._proposal = None
            else:
                self._survey(None)
        if self.state.question() != before.question():
            self.notices.post("method", None)
            self._refresh_preview()

    def _refresh_preview(self) -> None:
        self.preview = None
        if self.recording is not None and self.survey is not None and self.state.sources:
            try:
                self.preview = plan(self.recording.clip, self.survey, self.state.request(), None)
            except SepStudioError as error:
                self.notices.fail(f"The preview failed: {error}.")
        self.previewed.emit()
