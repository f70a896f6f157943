"""Changing the speed and the key of a sound, each without the other.

FFmpeg's `atempo` filter changes the duration by waveform-similarity overlap-add (WSOLA): it cuts
the sound into overlapping pieces of about 45 ms, and joins them where they fit best. All channels
are cut at the same places, so the stereo image stays. Resampling then changes pitch and duration
together, and the filter's tempo makes up for that. docs/finishing.md has measurements.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import soxr

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import Tracks, store
from sepstudio.progress import Progress

SPEED_LIMITS = (0.5, 1.5)
SEMITONE_LIMITS = (-12.0, 12.0)

# One `atempo` filter can halve or double the tempo without skipping any sound.
_FILTER_RANGE = 2.0
# Silence is fed in pieces of this length to push out the end of a sound.
_FLUSH_SECONDS = 0.02


class Stretch(NamedTuple):
    """A change of speed and key. By default there is none."""

    speed: float = 1.0
    """How many times as fast the sound becomes."""
    semitones: float = 0.0
    """How much higher it becomes."""


def load_library() -> Any:
    """Return PyAV. The first call takes longer than a sound device can wait."""
    import av.filter

    return av


class Stretcher:
    """Stretches a stream, block by block. With no `Stretch`, blocks pass through as they are."""

    def __init__(self, stretch: Stretch, rate: int, channels: int) -> None:
        self.stretch = stretch
        self._rate = rate
        self._channels = channels
        self._taken = 0
        self._given = 0
        pitch_ratio = 2 ** (stretch.semitones / 12)
        tempo = stretch.speed / pitch_ratio
        self._filters = None if tempo == 1 else _TempoFilters(tempo, rate, channels)
        self._resampler = None
        if pitch_ratio != 1:
            self._resampler = soxr.ResampleStream(rate * pitch_ratio, rate, channels)

    @property
    def lag(self) -> int:
        """The number of samples that have gone in, and whose sound has not come out yet."""
        return max(0, self._taken - round(self._given * self.stretch.speed))

    def process(self, samples: Samples) -> Samples:
        """Take shape (channels, samples), and return as much as is ready, which may be nothing."""
        frames = np.ascontiguousarray(samples.T, np.float32)
        if self._filters is not None:
            frames = self._filters.process(frames)
        if self._resampler is not None:
            frames = self._resampler.resample_chunk(frames)
        self._taken += samples.shape[1]
        self._given += len(frames)
        return frames.T

    def flush(self) -> Samples:
        """Return the rest of the sound, which ends the stream."""
        missing = max(0, round(self._taken / self.stretch.speed) - self._given)
        silence = np.zeros((self._channels, round(_FLUSH_SECONDS * self._rate)), np.float32)
        rest = silence[:, :0]
        while rest.shape[1] < missing:
            rest = np.hstack([rest, self.process(silence)])
        return rest[:, :missing]


class LiveStretcher:
    """Stretches a stereo stream whose `Stretch` may change with any block.

    After a change, a new `Stretcher` is given the sound that is still inside the old one. Both then
    run until there is enough for a crossfade, so nothing is skipped or repeated.
    """

    def __init__(self, stretch: Stretch, rate: int, fade_samples: int) -> None:
        self._rate = rate
        self._falling = (np.cos(np.linspace(0, np.pi / 2, fade_samples)) ** 2).astype(np.float32)
        self._current = Stretcher(stretch, rate, 2)
        self._leaving: Stretcher | None = None
        self._unheard = self._old_output = self._new_output = np.zeros((2, 0), np.float32)

    @property
    def lag(self) -> int:
        """The number of samples that have gone in, and whose sound has not come out yet."""
        return self._unheard.shape[1]

    def process(self, samples: Samples, stretch: Stretch) -> Samples:
        """Take shape (2, samples), and return as much as is ready, which may be nothing."""
        self._unheard = np.hstack([self._unheard, samples])
        if self._leaving is None and stretch != self._current.stretch:
            self._leaving = self._current
            self._current = Stretcher(stretch, self._rate, 2)
            output = self._current.process(self._unheard)
        else:
            output = self._current.process(samples)
        if self._leaving is not None:
            output = self._crossfaded(self._leaving.process(samples), output)
        if self._leaving is None:
            self._unheard = self._unheard[:, max(0, self.lag - self._current.lag) :]
        return output

    def flush(self) -> Samples:
        """Return the rest of the sound, which ends the stream."""
        if self._leaving is not None:
            return np.hstack([self._old_output, self._leaving.flush()])
        return self._current.flush()

    def _crossfaded(self, old: Samples, new: Samples) -> Samples:
        """Hold back both outputs until each is as long as the fade, and then join them."""
        old = np.hstack([self._old_output, old])
        new = np.hstack([self._new_output, new])
        fade = len(self._falling)
        if min(old.shape[1], new.shape[1]) < fade:
            self._old_output = old
            self._new_output = new
            return new[:, :0]
        new[:, :fade] += (old[:, :fade] - new[:, :fade]) * self._falling
        self._old_output = self._new_output = new[:, :0]
        self._leaving = None
        return new


def stretched(tracks: Tracks, stretch: Stretch, progress: Progress) -> Tracks:
    """Return a single track at another speed and in another key.

    It can only be made from start to end, so it is made now, block by block, into a nameless file.
    """
    (key,) = tracks.keys
    length = max(1, round(tracks.length / stretch.speed))
    stretcher = Stretcher(stretch, tracks.rate, tracks.channels)

    def outputs() -> Iterator[Samples]:
        for _, block in tracks.blocks(progress):
            yield stretcher.process(block[0])
        yield stretcher.flush()

    def placed() -> Iterator[tuple[int, Samples]]:
        start = 0
        for output in outputs():
            if (block := output[:, : length - start]).size:
                yield start, block[None]
                start += block.shape[1]

    return store((key,), tracks.rate, tracks.channels, length, placed())


class _TempoFilters:
    """As many `atempo` filters in a row as the tempo needs."""

    def __init__(self, tempo: float, rate: int, channels: int) -> None:
        self._av = load_library()
        self._rate = rate
        self._layout = f"{channels} channels"
        self._graph = graph = self._av.filter.Graph()
        count = math.ceil(abs(math.log(tempo, _FILTER_RANGE)))
        source = graph.add_abuffer(
            format="flt", sample_rate=rate, layout=self._layout, time_base=Fraction(1, rate)
        )
        filters = [graph.add("atempo", f"{tempo ** (1 / count):.12f}") for _ in range(count)]
        graph.link_nodes(source, *filters, graph.add("abuffersink")).configure()

    def process(self, frames: Samples) -> Samples:
        """Take and return shape (samples, channels)."""
        frame = self._av.AudioFrame(format="flt", layout=self._layout, samples=len(frames))
        frame.sample_rate = self._rate
        np.frombuffer(frame.planes[0], np.float32, frames.size)[:] = frames.ravel()
        self._graph.push(frame)
        pieces = [frames[:0]]
        while True:
            try:
                frame = self._graph.pull()
            except BlockingIOError:  # The filters need more sound first.
                return np.concatenate(pieces)
            piece = np.frombuffer(frame.planes[0], np.float32, frame.samples * frames.shape[1])
            pieces.append(piece.reshape(frame.samples, -1))
