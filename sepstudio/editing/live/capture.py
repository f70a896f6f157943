"""Listening to an input, and letting the open recording grow with what it hears."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

from sepstudio.audio.clip import Clip, Pair, peak
from sepstudio.audio.device import Connect, open_stream, permission_advice
from sepstudio.audio.envelope import Envelope
from sepstudio.audio.file_input import as_input
from sepstudio.audio.live_clip import LiveClip
from sepstudio.audio.recording import Recorder
from sepstudio.audio.tape import Tape
from sepstudio.editing.document import Document
from sepstudio.editing.files.sound_input import SILENT_AMPLITUDE
from sepstudio.editing.loader import AskToReplace, Loader
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError
from sepstudio.features.spatial_covariance import why_not_stereo
from sepstudio.lab.recording import Origin, Recording, load
from sepstudio.progress import Progress
from sepstudio.project.state import State

REMEMBERED_SECONDS = 180
USUAL_RATE = 48000
LIGHT_RATE = 16000
"""This rate holds what matters of speech, and is a third of the work."""
# A frame often comes late, so this gives a good 30 in a second.
_FRAME_SECONDS = 0.024
# Checking the whole graph takes too long for every frame, and is done this often.
_TICK_SECONDS = 0.1
# The input is checked this often for silence and for channels that are the same.
_CHECK_SECONDS = 1.5
# A single gap in the input is an accident, but so many are worth a word.
_MOST_GAPS = 3

_NO_PLACES = "This input cannot tell places apart"
_GAPS = (
    "This computer cannot keep up, so the sound has gaps. Close other programs, or choose the "
    "input again with the lighter sample rate."
)


@dataclass(frozen=True)
class Microphones:
    """Two channels of a sound device."""

    device: str | None = None
    """None stands for the system's default."""
    pair: Pair = (0, 1)
    rate: int = USUAL_RATE


class Capture:
    """Opens a live recording, and makes it catch up with its input for each frame of the window.

    The input is either `Microphones`, or a recording that is played in a loop as if it were live.
    """

    def __init__(self, document: Document, loader: Loader, notices: Notices) -> None:
        self.graph = document.graph
        self._document = document
        self._loader = loader
        self._notices = notices
        self.connect: Connect = open_stream
        """This opens the sound devices."""
        self.input: Microphones | Clip | None = None
        self.recorder: Recorder | None = None
        """This is None while paused."""
        self.grown = Signal()
        """Emitted for each frame, when the recording has grown. The graph knows nothing of it."""
        self.ticked = Signal()
        """Emitted when the graph is told that the recording has grown."""
        self.closing = Signal()
        """Emitted just before the `recorder` is closed."""
        self.input_wanted = Signal()
        """Emitted when the user asks, in the banner, to choose an input."""
        self.mended = Signal()
        """Emitted when an input that could never tell places apart has begun to."""
        self._awaits_frame = False
        self._ticked_seconds = 0.0
        self._checked_seconds = 0.0
        self._trouble = ""
        self._has_had_places = False
        self.graph.started_over.connect(self.close)

    @property
    def clip(self) -> LiveClip | None:
        """The open recording, if it is live."""
        clip = self._document.clip
        return clip if isinstance(clip, LiveClip) else None

    @property
    def is_running(self) -> bool:
        return self.recorder is not None

    def listen(self, microphones: Microphones, ask: AskToReplace) -> None:
        """Open a live recording of two microphones, if `ask` allows it."""
        if ask() is not None:
            self._loader.queue.cancel()
            self._begin(microphones, "Live")

    def play(
        self,
        origin: Origin,
        ask: AskToReplace,
        then: Callable[[], None] = lambda: None,
        *,
        of_lesson: bool = False,
    ) -> None:
        """Read a recording, play it as if it were live, and call `then`."""
        may_replace = ask()
        if may_replace is None:
            return

        def read(progress: Progress) -> Clip:
            clip = load(origin, progress).heard
            if why := why_not_stereo(clip):
                raise SepStudioError(f"{why}, so it has no positions. Choose a stereo recording")
            return clip

        def begin(clip: Clip) -> None:
            if may_replace() and self._begin(clip, f"{clip.name}, live", of_lesson):
                then()

        self._loader.queue.submit(f"Opening {origin.name}", read, begin, failed=self._offer_inputs)

    def toggle_pause(self) -> None:
        """Let the input go, and keep what it has heard; or else open it again."""
        clip = self.clip
        if clip is None or self.input is None:
            return
        if self.is_running:
            self.close()
        elif recorder := self._open(self.input, clip.tape.length):
            if recorder.rate == clip.rate:
                self._run(recorder, clip)
            else:
                recorder.close()
                self._offer_inputs("The input now has another sample rate, so it cannot go on.")
        self.graph.refresh()

    def close(self) -> None:
        """Stop listening."""
        if self.recorder is not None:
            self.closing.emit()
            self.recorder.close()
            self.recorder = None
        if self.clip is None:
            self.input = None

    def _begin(self, chosen: Microphones | Clip, name: str, of_lesson: bool = False) -> bool:
        """Return whether the input has opened. If it has not, what is open stays open."""
        self.close()  # Some devices serve only one stream at a time.
        recorder = self._open(chosen, 0)
        if recorder is not None:
            clip = LiveClip.on(Tape(recorder.rate, REMEMBERED_SECONDS), name)
            outline = Envelope(Clip(clip.latest(1), clip.rate))
            self._notices.clear()
            self._has_had_places = False
            with self.graph.batch():
                self._document.open(Recording(clip, of_lesson=of_lesson), outline, State())
                self.input = chosen
                self._run(recorder, clip)
        self.graph.refresh()
        return recorder is not None

    def _open(self, chosen: Microphones | Clip, heard_samples: int) -> Recorder | None:
        try:
            if isinstance(chosen, Microphones):
                return Recorder(chosen.device, 2, self.connect, pair=chosen.pair, rate=chosen.rate)
            played = as_input(chosen.samples, chosen.rate, heard_samples % chosen.length)
            return Recorder(None, 2, played, pair=(0, 1))
        except SepStudioError as error:
            self._offer_inputs(f"Cannot listen: {error}.")
            return None

    def _run(self, recorder: Recorder, clip: LiveClip) -> None:
        recorder.tape = clip.tape
        self.recorder = recorder
        self._ticked_seconds = self._checked_seconds = clip.duration
        self._trouble = ""
        self._notices.post("live input", None)
        if not self._awaits_frame:
            self._next_frame_in(_FRAME_SECONDS)

    def _next_frame_in(self, seconds: float) -> None:
        self._awaits_frame = True
        self.graph.scheduler.threads.call_later(max(seconds, 0), self._frame)

    def _frame(self) -> None:
        self._awaits_frame = False
        clip, recorder = self.clip, self.recorder
        if clip is None or recorder is None:
            return
        began = time.monotonic()
        clip.catch_up()
        if recorder.failure or clip.duration >= self._ticked_seconds + _TICK_SECONDS:
            self._tick(clip, recorder)
        self.grown.emit()
        if self.is_running:
            self._next_frame_in(began + _FRAME_SECONDS - time.monotonic())

    def _tick(self, clip: LiveClip, recorder: Recorder) -> None:
        self._ticked_seconds = clip.duration
        with self.graph.batch():
            self.graph.announce(self.ticked)
            if recorder.failure is not None:
                self.close()
                self._offer_inputs(
                    f"Listening stopped: {recorder.failure}. What was heard can still be kept."
                )
            elif clip.duration >= self._checked_seconds + _CHECK_SECONDS:
                self._check(clip, recorder)

    def _check(self, clip: LiveClip, recorder: Recorder) -> None:
        """Tell each trouble once, and withdraw it when it is over."""
        self._checked_seconds = clip.duration
        if not isinstance(self.input, Microphones):
            return
        trouble = _trouble_with(Clip(clip.latest(_CHECK_SECONDS), clip.rate))
        if not trouble and not self._has_had_places:
            self._has_had_places = True
            if self._trouble.startswith(_NO_PLACES):
                self.mended.emit()
        trouble = trouble or (_GAPS if recorder.gaps >= _MOST_GAPS else "")
        if trouble != self._trouble:
            self._trouble = trouble
            self._notices.post("live input", self._notice(trouble) if trouble else None)

    def _offer_inputs(self, why: str) -> None:
        self._notices.post("live input", self._notice(why, is_error=True))

    def _notice(self, text: str, *, is_error: bool = False) -> Notice:
        action = ("Choose an input…", self.input_wanted.emit)
        return Notice(text, "error" if is_error else "warning", action)


def _trouble_with(recent: Clip) -> str:
    """Return the sentences that say why microphones show no peaks, or an empty string."""
    no_signal = f"There is no signal. See that the input is not muted, and {permission_advice()}."
    if peak(recent.samples) < SILENT_AMPLITUDE:  # That is also how macOS refuses permission.
        return no_signal
    try:
        why = why_not_stereo(recent)
    except SepStudioError:
        return no_signal
    if why is None:
        return ""
    return (
        f"{_NO_PLACES}: {why}. Many laptops mix their microphones into one. "
        "Turn off the system's sound enhancements, use a stereo microphone, or play a file."
    )
