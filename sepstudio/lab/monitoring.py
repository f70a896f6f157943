"""Hearing the stems of a live recording as it grows."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.device import Connect, open_stream
from sepstudio.audio.howling import HowlDetector
from sepstudio.audio.monitor import Monitor
from sepstudio.audio.responses import Ring
from sepstudio.audio.splicing import Splicer
from sepstudio.audio.tape import Tape
from sepstudio.audio.tracks import RESIDUAL, Tracks, mix
from sepstudio.core.cues.position import stems_of
from sepstudio.core.streaming import LiveFilter, LiveModel
from sepstudio.errors import SepStudioError
from sepstudio.features.position import Source
from sepstudio.lab.headphones import binaural, spherical_head

_LOOK_AHEAD_SECONDS = 0.005
"""Headphones undo a source's delay up to this, which is that of microphones 1.7 m apart."""
_PAST_SECONDS = 0.05
"""The stems are remembered for this long, and for the length of the head's filters."""
_SHORTEST_BLOCK_SECONDS = 0.01
_LONGEST_BLOCK_SECONDS = 0.08
_INPUT_SECONDS = 0.02
"""An input gathers a block for about this long before it reaches the tape."""
_LONGEST_BACKLOG_SECONDS = 0.25
_SKIPS_WHEN_BEHIND = 3
_SKIP_MEMORY_SECONDS = 20.0
_WAKING_SECONDS = 0.05


@dataclass(frozen=True)
class LiveMix:
    """What is to be heard of a live recording."""

    model: LiveModel
    hearing: str = "stems"
    """One of "mixture", "stems" and "headphones". The gains do not touch the mixture."""
    gains: Mapping[int, float] = field(default_factory=dict)
    """Linear gains by a source's number or `RESIDUAL`. One that is missing is 1."""
    azimuths: Mapping[int, float] = field(default_factory=dict)
    """Degrees to the right by a source's number. One that is missing is straight ahead."""
    head: Ring | None = None
    """None stands for the spherical head."""


class LiveMixer:
    """Makes stereo of stems that come in blocks. Every hearing is late by `latency` samples."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._splicer = Splicer(rate)
        self._look_ahead = round(_LOOK_AHEAD_SECONDS * rate)
        self.latency = self._look_ahead + self._splicer.fade
        self._keys: tuple[int, ...] = (RESIDUAL,)
        self._past = round(_PAST_SECONDS * rate)
        self._stems = np.zeros((1, 2, self._past), np.float32)
        self._placing: object = None
        self._placed: Tracks | None = None

    def process(self, stems: Samples, live_mix: LiveMix, volume: float = 1.0) -> Samples:
        """Take (sources + 1, 2, n), with the rest last, and return (2, n)."""
        sources = live_mix.model.sources
        self._remember(stems, (*(source.number for source in sources), RESIDUAL))
        stop = self._stems.shape[-1] - self._look_ahead
        start = stop - self._splicer.fade - stems.shape[-1]
        if live_mix.hearing == "headphones":
            tracks = self._around_head(live_mix).render(start, stop)
        else:
            tracks = self._stems[..., start:stop]
        gains = {} if live_mix.hearing == "mixture" else live_mix.gains
        return self._splicer.join(mix(tracks, self._keys, gains) * np.float32(volume))

    def _remember(self, stems: Samples, keys: tuple[int, ...]) -> None:
        """Put a block after the recent past. That of a removed source passes to the rest."""
        past = self._stems[..., -self._past :]
        if keys != self._keys:
            regrouped = np.zeros((len(keys), *past.shape[1:]), np.float32)
            for key, samples in zip(self._keys, past, strict=True):
                regrouped[keys.index(key if key in keys else RESIDUAL)] += samples
            past = regrouped
            self._keys = keys
        self._stems = np.concatenate([past, stems], axis=-1, dtype=np.float32)

    def _around_head(self, live_mix: LiveMix) -> Tracks:
        """Return the remembered stems as they reach the two ears."""
        sources = live_mix.model.sources
        azimuths = {source.number: live_mix.azimuths.get(source.number, 0.0) for source in sources}
        placing = (sources, azimuths, live_mix.head)
        if self._placed is None or placing != self._placing:
            head = live_mix.head or spherical_head(self._rate)
            if head.rate != self._rate:
                head = head.at_rate(self._rate)
            self._past = round(_PAST_SECONDS * self._rate) + head.filters.shape[-1]
            endless = Tracks(self._keys, self._rate, 2, 2**62, self._read)
            stems = stems_of(self._within_reach(source) for source in sources)
            self._placed = binaural(endless, stems, azimuths, head)
            self._placing = placing
        return self._placed

    def _within_reach(self, source: Source) -> Source:
        return replace(source, delay=min(max(source.delay, -self._look_ahead), self._look_ahead))

    def _read(self, start: int, stop: int) -> Samples:
        return excerpt(self._stems, start, stop)


class TapeFollower:
    """Makes the sound to be heard of each new block of a tape, from its present end on.

    It has no thread and no clock: `step` does the work, and the tape's length tells the time.
    """

    def __init__(self, tape: Tape, live_filter: LiveFilter, *, can_howl: bool) -> None:
        self.has_howled = False
        self._tape = tape
        self._filter = live_filter
        self._mixer = LiveMixer(tape.rate)
        self._detector = HowlDetector(tape.rate) if can_howl else None
        self._cursor = tape.length
        self._shortest = round(_SHORTEST_BLOCK_SECONDS * tape.rate)
        self._steps = 0
        self._skipped_at: deque[int] = deque(maxlen=_SKIPS_WHEN_BEHIND)

    @property
    def latency(self) -> int:
        """The samples by which the sound is later than the tape."""
        return self._filter.latency + self._mixer.latency

    @property
    def is_behind(self) -> bool:
        """Whether it has lately had to skip ahead again and again."""
        if len(self._skipped_at) < _SKIPS_WHEN_BEHIND:
            return False
        return self._tape.length - self._skipped_at[0] < _SKIP_MEMORY_SECONDS * self._tape.rate

    def wait(self, seconds: float) -> bool:
        """Wait at most so many seconds for a new block, and say whether there is one."""
        return self._tape.wait_for(self._cursor + self._shortest, seconds)

    def step(self, live_mix: LiveMix, volume: float = 1.0) -> Samples:
        """Return the next (2, n) samples to be heard. There are none if the tape has not grown."""
        heard = self._next_block()
        if not heard.size or self.has_howled:
            return np.zeros_like(heard)
        self._steps += 1
        played = self._mixer.process(self._filter.process(heard, live_mix.model), live_mix, volume)
        if self._detector is not None and self._detector.hears_howling(heard, played):
            self.has_howled = True
            return np.clip(played, -1, 1) * np.linspace(1, 0, played.shape[1], dtype=np.float32)
        return played

    def _next_block(self) -> Samples:
        """Return what is new on the tape, or only the newest if too much has piled up."""
        rate, start, end = self._tape.rate, self._cursor, self._tape.length
        if end - start < self._shortest:
            return np.zeros((2, 0), np.float32)
        if end - start <= _LONGEST_BACKLOG_SECONDS * rate:
            self._cursor = min(end, start + round(_LONGEST_BLOCK_SECONDS * rate))
            return self._tape[:, start : self._cursor]
        if self._steps > 1:  # The filter's first call may have had to compile it.
            self._skipped_at.append(end)
        self._cursor = end
        newest = self._tape[:, end - self._shortest : end]
        skipped = self._tape[:, start : start + self._shortest]
        return skipped + (newest - skipped) * np.linspace(0, 1, self._shortest, dtype=np.float32)


class Monitoring:
    """Plays a tape's stems on a device as the tape grows. Set `mix` and `volume` at any time.

    It raises `SepStudioError` if there is no output. A microphone `can_howl`, and a file cannot.
    """

    def __init__(
        self,
        tape: Tape,
        live_filter: LiveFilter,
        mix: LiveMix,
        device: str | None,
        *,
        can_howl: bool,
        connect: Connect = open_stream,
    ) -> None:
        self.mix = mix
        self.volume = 1.0
        self._rate = tape.rate
        self._monitor = Monitor(device, tape.rate, connect)
        self._follower = TapeFollower(tape, live_filter, can_howl=can_howl)
        self._failure: SepStudioError | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="sepstudio-monitoring", daemon=True)
        self._thread.start()

    @property
    def has_howled(self) -> bool:
        """Whether it has heard feedback. It has then faded out, and stays silent."""
        return self._follower.has_howled

    @property
    def is_behind(self) -> bool:
        """Whether the computer cannot keep up, so that the sound keeps skipping ahead."""
        return self._follower.is_behind

    @property
    def failure(self) -> SepStudioError | None:
        """Why the sound stopped by itself."""
        return self._failure or self._monitor.failure

    @property
    def dropouts(self) -> int:
        """How often the sound has been broken."""
        return self._monitor.dropouts

    @property
    def delay_seconds(self) -> float:
        """The time from the input to the ear, as far as the devices tell."""
        return _INPUT_SECONDS + self._follower.latency / self._rate + self._monitor.delay_seconds

    def close(self) -> None:
        """Fade out, and let the device go."""
        self._monitor.close()
        self._closing.set()
        # A filter that is being compiled is not waited for. What it then makes goes nowhere.
        self._thread.join(2 * _WAKING_SECONDS)

    def _run(self) -> None:
        try:
            while not self._closing.is_set() and self._monitor.failure is None:
                if self._follower.wait(_WAKING_SECONDS):
                    self._monitor.put(self._follower.step(self.mix, self.volume))
        except Exception as error:
            self._failure = SepStudioError(f"the live separation has failed: {error}")
            self._failure.__cause__ = error
