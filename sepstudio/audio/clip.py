"""A recording in memory."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar, Concatenate, ParamSpec, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from sepstudio.audio.features import Features
from sepstudio.audio.mapped import let_go, mapping, paged_array
from sepstudio.audio.timing import Timing
from sepstudio.errors import SepStudioError
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress
from sepstudio.text import readable

P = ParamSpec("P")
T = TypeVar("T")
Samples = NDArray[np.float32]
"""Sound with time on the last axis and, before it, channels."""
Pair = tuple[int, int]
"""The channels that are left and right, counted from 0."""
Span = tuple[int, int]
"""A first sample, and the one after the last."""
MOST_STEM_CHANNELS = 16
_BLOCK = 2**20
LEVEL_SECONDS = 0.25
# A median beyond this share of a channel's deviation is no accident of the waveform.
_OFFSET = 0.2
CENTRE_GAIN = 0.5**0.5
"""The centre keeps its power when left and right share it, as in ITU-R BS.775."""


class Sliceable(Protocol):
    """Samples that need not be in memory, as long as `[..., start:stop]` gives them."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


@dataclass(frozen=True)
class FileInfo:
    """What a clip's file has to choose from, and what was chosen."""

    channels: tuple[str, ...] = ()
    """The name of each, such as "front left", or "" where the file gives none."""
    pair: Pair = (0, 1)
    with_centre: bool = False
    """Whether the centre channel is mixed into the pair."""
    tracks: tuple[str, ...] = ()
    """A description of each sound track, if there are several."""
    track: int | None = None
    """The one in use. None if there is no other, or if mono tracks are used as channels."""
    lossy_bit_rate: float = 0.0
    """Bits per second and channel, if the codec is lossy."""
    files: tuple[str, ...] = ()
    """The name of each channel's file, if each came from one of its own."""
    timings: tuple[Timing, ...] = ()
    """Where each of those files was put."""
    track_names: tuple[str, ...] = ()
    """What a field recorder calls each channel, if it names any."""
    speakers: tuple[str, ...] = ()
    """FFmpeg's name for each channel, such as "LFE", if all were read and are surround sound."""
    extents: tuple[Span, ...] = ()
    """The samples of the recording that each of the `files` fills, if they were lined up."""

    @property
    def lead(self) -> float:
        """The seconds before its first file starts."""
        return self.timings[0].offset if self.timings else 0.0

    @property
    def has_choices(self) -> bool:
        """Whether the user can pick among its file's channels or sound tracks."""
        return len(self.channels) > 2 or bool(self.tracks)


@dataclass(frozen=True, eq=False)
class Clip:
    """Samples of shape (channels, length), with full scale at 1."""

    samples: Samples
    rate: int
    name: str = "the recording"
    warnings: tuple[str, ...] = ()
    file: FileInfo = FileInfo()
    features: Features = field(default_factory=Features, init=False, repr=False)
    is_live: ClassVar[bool] = False
    """Whether it still grows, so that nothing can be computed of the whole of it."""

    @property
    def file_channels(self) -> int:
        """How many channels its file has, if it came from one."""
        return len(self.file.channels)

    @property
    def microphones(self) -> tuple[str, ...]:
        """The user's name for each channel, if known: that of its own file, or of its track."""
        names = tuple(readable(PurePath(name).stem) for name in self.file.files)
        names = names or self.file.track_names
        if len(names) > self.channels == 2 and max(self.file.pair) < len(names):
            return tuple(names[channel] for channel in self.file.pair)
        return names if len(names) == self.channels else ()

    @property
    def channels(self) -> int:
        return self.samples.shape[0]

    @property
    def length(self) -> int:
        """The number of samples in each channel."""
        return self.samples.shape[1]

    @cached_property
    def peak(self) -> float:
        """The greatest magnitude of any sample, where full scale is 1."""

        def measure(span: tuple[int, int]) -> float:
            let_go(self.samples)
            return peak(self.samples[:, slice(*span)])

        return max(in_parallel(measure, spans(0, self.length, _BLOCK), Progress()), default=0.0)

    @cached_property
    def levels(self) -> np.ndarray:
        """The variance in each stretch of `LEVEL_SECONDS`: shape (channels, stretches)."""
        size, levels = round(LEVEL_SECONDS * self.rate), []
        for start, stop in spans(0, self.length, size):
            levels.append(self.samples[:, start : stop : 1 + size // 1000].var(axis=1, dtype=float))
            if start // _BLOCK != stop // _BLOCK:
                let_go(self.samples)
        return np.array(levels).reshape(-1, self.channels).T

    @cached_property
    def centred(self) -> Sliceable:
        """The samples without DC offsets. Where there are none, digital silence stays silent."""
        pieces = spans(0, self.length, 1024)
        sample = np.hstack([self.samples[:, slice(*s)] for s in pieces[:: 1 + len(pieces) // 64]])
        offsets = np.median(sample, axis=1, keepdims=True)
        offsets *= np.abs(offsets) > _OFFSET * sample.std(axis=1, keepdims=True, dtype=float)
        return _Shifted(self.samples, offsets) if offsets.any() else self.samples

    @property
    def duration(self) -> float:
        """How long it lasts, in seconds."""
        return self.length / self.rate

    def between(self, span: tuple[int, int] | None) -> Clip:
        """The part from one sample up to another, without a copy. None gives the whole."""
        return self if span is None else replace(self, samples=self.samples[:, slice(*span)])

    def folding(self, pair: Pair | None = None) -> Samples:
        """The matrix that makes `stereo(pair)` of the channels."""
        if self.channels <= 2:
            return np.eye(self.channels, dtype=np.float32)
        if max(chosen := pair or self.file.pair) >= self.channels:
            raise SepStudioError(f"it has no channel {max(chosen) + 1}, only {self.channels}")
        matrix = np.eye(self.channels, dtype=np.float32)[list(chosen)]
        if pair is None and self.file.with_centre:
            matrix[:, self.file.channels.index("centre")] = CENTRE_GAIN
        return matrix

    def stereo(self, pair: Pair | None = None) -> Clip:
        """Itself or, of more than two channels, a pair: by default the one that is heard."""
        if self.channels <= 2:
            return self
        if (clip := self._pairs.get(pair)) is None:
            names = self.file.channels or ("",) * self.channels
            file = replace(self.file, channels=names, pair=pair or self.file.pair)
            folding, shape = self.folding(pair), (2, self.length)
            samples = paged_array(shape) if mapping(self.samples) else np.empty(shape, np.float32)
            for start, stop in spans(0, self.length, _BLOCK):
                samples[:, start:stop] = folding @ self.samples[:, start:stop]
                let_go(self.samples)
                let_go(samples)
            clip = replace(self, samples=samples, file=file)
            for other in set(self._pairs) - {None} if pair else ():
                self._pairs.pop(other, None)
            self._pairs[pair] = clip
        return clip

    @cached_property
    def _pairs(self) -> dict[Pair | None, Clip]:
        """The default one and the latest other."""
        return {}


def excerpt(samples: Sliceable, start: int, stop: int) -> Samples:
    """`samples[..., start:stop]`, with silence wherever that lies outside the recording."""
    length = samples.shape[-1]
    if start >= 0 and stop <= length:
        return samples[..., start:stop]
    padded = np.zeros((*samples.shape[:-1], stop - start), np.float32)
    first, last = max(start, 0), min(stop, length)
    if first < last:
        padded[..., first - start : last - start] = samples[..., first:last]
    return padded


def peak(samples: Samples) -> float:
    """The largest magnitude, found without a copy."""
    return float(max(samples.max(initial=0), -samples.min(initial=0)))


def spans(start: int, stop: int, size: int) -> list[tuple[int, int]]:
    """`start`..`stop` cut into consecutive spans of at most `size` samples."""
    return [(first, min(first + size, stop)) for first in range(start, stop, size)]


def feature(measure: Callable[Concatenate[Clip, P], T]) -> Callable[Concatenate[Clip, P], T]:
    """Have each clip keep what the function gives for it. Other arguments must not change that."""

    @functools.wraps(measure)
    def kept(clip: Clip, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return clip.features.get(measure, lambda: measure(clip, *arguments, **keywords))

    return kept


class _Shifted:
    def __init__(self, samples: Samples, offsets: Samples) -> None:
        self.shape, self._samples, self._offsets = samples.shape, samples, offsets

    def __getitem__(self, key: tuple[object, slice], /) -> Samples:
        return self._samples[:, key[-1]] - self._offsets


class Placed:
    """A stretch of sound at its place in the recording, with silence before it."""

    def __init__(self, samples: Samples, start: int) -> None:
        self.shape = (*samples.shape[:-1], start + samples.shape[-1])
        self._samples, self._start = samples, start

    def __getitem__(self, key: tuple[object, slice], /) -> Samples:
        return excerpt(self._samples, key[-1].start - self._start, key[-1].stop - self._start)


def sampled_spans(
    clip: Clip, size: int, seconds: float, region: Span | None = None, *, joined: bool = False
) -> list[Span]:
    """Spans of `size` samples, evenly spread, that cover about `seconds` of the clip or region.

    If that is all of it, `joined` makes them one.
    """
    start, stop = region or (0, clip.length)
    whole = spans(start, stop, size)
    wanted = max(1, round(seconds * clip.rate / size))
    if len(whole) <= wanted:
        return [(start, stop)] if joined else whole
    return [whole[int((index + 0.5) * len(whole) / wanted)] for index in range(wanted)]
