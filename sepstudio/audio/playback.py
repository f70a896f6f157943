"""Playing tracks while their gains, the position and the tracks themselves change."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import soxr

from sepstudio.audio.clip import Samples, spans
from sepstudio.audio.device import Connect, open_stream
from sepstudio.audio.guarded import GuardedStream
from sepstudio.audio.pages import Pages, page_size
from sepstudio.audio.splicing import Splicer
from sepstudio.audio.stretching import LiveStretcher, Stretch
from sepstudio.audio.tracks import Tracks, mix
from sepstudio.errors import SepStudioError

_BLOCK_SECONDS = 0.01
# A peak is taken over this many blocks, so that a meter misses none between two readings.
_METER_BLOCKS = 4


def for_device(frames: Samples, channels: int) -> Samples:
    """Return stereo of shape (frames, 2) within full scale, and as mono for a mono device."""
    if channels == 1:
        frames = frames.mean(axis=1, keepdims=True)
    return np.clip(frames, -1, 1)


class _Block(NamedTuple):
    """A block that has been made, and is on its way to the ear."""

    start: int
    length: int
    peaks: dict[int, float]


class Player:
    """Feeds a device from a thread. Set `gains`, `volume`, `loop` and `stretch` at any time.

    A `Splicer` joins the blocks, so any change becomes a crossfade.
    """

    def __init__(self, connect: Connect = open_stream) -> None:
        self.gains: Mapping[int, float] = {}
        self.volume = 1.0
        self.loop: tuple[int, int] | None = None
        self.stretch = Stretch()
        self.failure: Exception | None = None
        """Why playback stopped by itself, if not because the recording ended."""
        self._connect = connect
        self._device: str | None = None
        self._only_preferred = False
        self._tracks: Tracks | None = None
        self._pages: Pages | None = None
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._lock = threading.Lock()
        self._cursor = 0
        self._in_flight: deque[_Block] = deque()
        self._just_heard: deque[_Block] = deque(maxlen=_METER_BLOCKS - 1)

    @property
    def playing(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    @property
    def device(self) -> str | None:
        return self._device

    @property
    def position(self) -> int:
        """The sample that is being heard."""
        with self._lock:
            return self._in_flight[0].start if self._in_flight else self._cursor

    @property
    def peaks(self) -> dict[int, float]:
        """The linear peak of each track after its gain, in the blocks that are being heard."""
        with self._lock:
            blocks = [*self._just_heard, *self._in_flight][:_METER_BLOCKS]
        keys = blocks[-1].peaks if blocks else {}
        return {key: max(block.peaks.get(key, 0.0) for block in blocks) for key in keys}

    def seek(self, position: int) -> None:
        """Go on from a sample, which is kept within the tracks."""
        with self._lock:
            self._cursor = max(0, min(position, self._tracks.length if self._tracks else 0))
            self._in_flight.clear()

    def load(self, tracks: Tracks) -> None:
        """Carry on with other tracks of the same recording. Pause first for another recording."""
        with self._lock:
            self._tracks, pages = tracks, self._pages
            if pages is not None and page_size(tracks) <= pages.size:
                pages.replace(tracks)  # Now, and not when the device next has room.

    def prefer_device(self, name: str | None) -> None:
        """Try this device at the next start, and the default one if it is gone."""
        self._device, self._only_preferred = name, name is not None

    def use_device(self, name: str | None) -> None:
        """Switch, or raise `SepStudioError` and keep the old device."""
        resume, previous = self.playing, self._device
        self.pause()
        try:
            self._connect("output", name, self._tracks.rate if self._tracks else 48000, 2).close()
            previous = name
        finally:
            self._device = previous
            if resume:
                self.play()

    def play(self) -> None:
        """Start, or raise `SepStudioError` if there is no way to make sound."""
        tracks = self._tracks
        if tracks is None or self.playing:
            return
        try:
            stream = self._connect("output", self._device, tracks.rate, 2)
        except SepStudioError:
            if not self._only_preferred:
                raise
            self._device = None
            stream = self._connect("output", None, tracks.rate, 2)
        finally:
            self._only_preferred = False
        if self._cursor >= tracks.length:
            self.seek(0)
        self.failure = None
        self._stopping.clear()
        self._thread = threading.Thread(
            target=self._run,
            args=(GuardedStream(stream, self._stopping), tracks),
            name="sepstudio-playback",
        )
        self._thread.daemon = True
        self._thread.start()

    def pause(self, wait: bool = True) -> None:
        """Fade out and stop. The device takes a moment to drain."""
        self._stopping.set()
        if wait and self._thread is not None:
            self._thread.join()

    def _run(self, stream: GuardedStream, tracks: Tracks) -> None:
        try:
            self._feed(stream, tracks)
            stream.drain()
        except Exception as error:  # When a device is unplugged.
            self.failure = error
        finally:
            stream.close()
            if self._pages is not None:
                self._pages.close()
                self._pages = None
            with self._lock:
                self._in_flight.clear()
                self._just_heard.clear()

    def _feed(self, stream: GuardedStream, tracks: Tracks) -> None:
        resampler = None
        if stream.samplerate != tracks.rate:
            resampler = soxr.ResampleStream(tracks.rate, stream.samplerate, 2)

        def send(samples: Samples, last: bool = False) -> None:
            frames = np.ascontiguousarray(samples.T)
            if resampler is not None:
                frames = resampler.resample_chunk(frames, last)
            stream.write(for_device(frames, stream.channels))

        block = round(_BLOCK_SECONDS * tracks.rate)
        splicer = Splicer(tracks.rate)
        fade = splicer.fade
        stretcher = LiveStretcher(self.stretch, tracks.rate, fade)
        while not self._stopping.is_set():
            samples = self._next_block(self._current_pages(fade), tracks.length, block, fade)
            if samples is None:
                break
            ready = stretcher.process(splicer.join(samples), self.stretch)
            # Sound comes out of the stretcher in bursts, through which the playhead must not jump.
            for start, stop in spans(0, ready.shape[1], block):
                send(ready[:, start:stop])
                unplayed = ready.shape[1] - stop + stream.latency * tracks.rate
                self._move_playhead(stretcher.lag + unplayed * self.stretch.speed)
        ending = stretcher.process(splicer.end(), self.stretch)
        silence = np.zeros((2, 2 * block), np.float32)
        # The silence pushes the fade through devices that drop their last buffer on stopping.
        send(np.hstack([ending, stretcher.flush(), silence]), last=True)

    def _move_playhead(self, unheard_samples: float) -> None:
        """Drop the blocks that have been heard, given how many of the latest samples have not."""
        with self._lock:
            later = sum(block.length for block in self._in_flight)
            while len(self._in_flight) > 1:
                later -= self._in_flight[0].length
                if later < unheard_samples:
                    break
                self._just_heard.append(self._in_flight.popleft())

    def _current_pages(self, fade: int) -> Pages:
        tracks = self._tracks
        assert tracks is not None
        if self._pages is None or page_size(tracks) > self._pages.size:
            if self._pages is not None:
                self._pages.close()
            self._pages = Pages(tracks, fade)
        with self._lock:
            if self._tracks is tracks:
                self._pages.replace(tracks)
        return self._pages

    def _next_block(self, pages: Pages, length: int, block: int, fade: int) -> Samples | None:
        """Up to `block` samples of stereo and `fade` more, or None at the end."""
        loop = self.loop
        first, end = loop or (0, length)
        with self._lock:
            if loop is not None and not first <= self._cursor < end:
                self._cursor = first
            start = self._cursor
        if start >= end:
            return None
        ahead = [start + round(share * pages.size) for share in (0, 0.5, 1, 1.5, 2)]
        wrapped = (first + (place - first) % (end - first) for place in ahead)
        ahead = list(wrapped) if loop else [min(place, end - 1) for place in ahead]
        ahead += [first] if loop and start + 2 * pages.size >= end else []
        page = pages.get(ahead, patience=0.25)
        if page is None:
            return np.zeros((2, block + fade), np.float32)
        count = min(block, end - start, page.start + pages.size - start)
        piece = page.samples[..., start - page.start :][..., : count + fade]
        keys, gains = page.tracks.keys, self.gains
        highest = zip(keys, np.abs(piece).max(axis=(1, 2)).tolist(), strict=True)
        peaks = {key: peak * gains.get(key, 1.0) for key, peak in highest}
        with self._lock:
            if self._cursor == start:  # Unless a seek came meanwhile.
                self._cursor += count
                self._in_flight.append(_Block(start, count, peaks))
        samples = mix(piece, keys, gains) * np.float32(self.volume)
        return samples[[0, min(1, len(samples) - 1)]]
