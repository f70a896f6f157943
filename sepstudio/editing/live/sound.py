"""Hearing the stems of a live recording as they come."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from sepstudio.audio.clip import Samples
from sepstudio.core.cues.position import sources_of
from sepstudio.core.streaming import LiveModel, Streaming
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.live.capture import Capture, Microphones
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError
from sepstudio.lab.monitoring import LiveMix, Monitoring

_HOWLED = (
    "Monitor turned itself off, because the microphones heard the loudspeakers and began to howl. "
    "Use headphones, or turn the volume down, and press Monitor again."
)
_BEHIND = (
    "This computer cannot keep up, so what you hear has gaps. Close other programs or remove a "
    "marker. The recording itself loses nothing, and Keep separates it at leisure."
)


class LiveSound:
    """Plays the stems by the `Audition`'s choices. Nothing is fitted while nobody listens."""

    def __init__(
        self,
        document: Document,
        capture: Capture,
        audition: Audition,
        notices: Notices,
        streaming: Callable[[], Streaming],
    ) -> None:
        self._graph = graph = document.graph
        self._document = document
        self._capture = capture
        self._audition = audition
        self._notices = notices
        self._streaming = streaming
        self._fitting = graph.scheduler.queue(Priority.SOUND)
        self._fitting.failed.connect(notices.fail)
        self.monitoring: Monitoring | None = None
        """This is None while Monitor is off."""
        self._model: LiveModel | None = None
        self._next_fit_seconds = 0.0
        self._was_behind = False
        graph.watch_first(self._choices, self._hand_over)
        graph.watch(lambda: audition.player.device, self._change_device)
        capture.ticked.connect(self._look_after)
        graph.started_over.connect(self._start_over)

    @property
    def is_on(self) -> bool:
        return self.monitoring is not None

    @property
    def can_howl(self) -> bool:
        """Whether the input can hear the output."""
        return isinstance(self._capture.input, Microphones)

    def turn_on(self) -> None:
        clip = self._capture.clip
        if clip is None or self.is_on:
            return
        self._notices.post("live sound", None)
        try:
            self.monitoring = Monitoring(
                clip.tape,
                self._streaming().new_filter(clip.rate),
                self._mix(),
                self._audition.player.device,
                can_howl=self.can_howl,
                connect=self._capture.connect,
            )
        except SepStudioError as error:
            self._tell(f"Cannot play: {error}. Everything else works.")
        else:
            self.monitoring.volume = self._audition.player.volume
        self._next_fit_seconds = 0.0
        self._graph.refresh()

    def turn_off(self) -> None:
        if self.monitoring is not None:
            self.monitoring.close()
            self.monitoring = None
            self._fitting.cancel()
            self._was_behind = False
            self._notices.post("live sound", None)
            self._graph.refresh()

    def _choices(self) -> object:
        if not self.is_on:
            return None
        audition = self._audition
        return self._document.state, audition.hearing, audition.gains, audition.head

    def _mix(self) -> LiveMix:
        """Steer the model to the present markers, and return all that decides the sound."""
        document, audition = self._document, self._audition
        assert document.clip is not None
        sources = sources_of(document.tree.root.stems)
        if self._model is None or self._model.sources != sources:
            self._model = self._streaming().steer(document.clip.rate, sources, self._model)
        placements = document.state.placements()
        return LiveMix(self._model, audition.hearing, audition.gains, placements, audition.head)

    def _hand_over(self) -> None:
        if self.monitoring is not None:
            self.monitoring.mix = self._mix()

    def _change_device(self) -> None:
        if self.is_on:
            self.turn_off()
            self.turn_on()

    def _look_after(self) -> None:
        monitoring = self.monitoring
        if monitoring is None:
            return
        monitoring.volume = self._audition.player.volume
        if monitoring.has_howled:
            self.turn_off()
            self._tell(_HOWLED)
        elif monitoring.failure is not None:
            self.turn_off()
            self._tell(
                f"Monitor stopped: {monitoring.failure}. If the device was unplugged, choose "
                "another under Play > Output."
            )
        else:
            self._fit_if_due()
            if monitoring.is_behind != self._was_behind:
                self._was_behind = monitoring.is_behind
                notice = Notice(_BEHIND, action=("Turn Monitor off", self.turn_off))
                self._notices.post("live sound", notice if monitoring.is_behind else None)

    def _fit_if_due(self) -> None:
        clip, model = self._capture.clip, self._model
        assert clip is not None and model is not None
        if self._fitting.busy or clip.duration < self._next_fit_seconds or not model.sources:
            return
        streaming = self._streaming()
        self._next_fit_seconds = clip.duration + streaming.refit_seconds
        recent: Samples = clip.latest(streaming.recent_seconds)
        work = partial(streaming.fit, recent, clip.rate, model.sources, model)
        self._fitting.submit("Fitting", work, self._take)

    def _take(self, fitted: LiveModel) -> None:
        """The markers may have moved meanwhile, and handing over steers the fit to them."""
        self._model = fitted
        self._hand_over()

    def _tell(self, text: str) -> None:
        self._notices.post("live sound", Notice(text, "error"))

    def _start_over(self) -> None:
        self.turn_off()
        self._model = None
