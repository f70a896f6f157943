"""Stems that are made, or fetched, only for the stretch that is asked for."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sepstudio.audio.clip import Clip, Samples, excerpt, spans
from sepstudio.audio.disk_array import DiskArray
from sepstudio.audio.mapped import let_go, paged_array
from sepstudio.errors import SepStudioError, reason
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

RESIDUAL = 0
MIXTURE = -1


@dataclass(frozen=True, eq=False)
class Tracks:
    """Parallel signals of one length. Any thread may read them."""

    keys: tuple[int, ...]
    """For each track a source's number, `RESIDUAL` or `MIXTURE`."""
    rate: int
    channels: int
    length: int
    render: Callable[[int, int], Samples]
    """Takes a span within the length, and gives shape (tracks, channels, stop - start)."""
    block: int = 2**16
    """The length of the spans that are rendered most efficiently."""

    @classmethod
    def holding(cls, samples: Samples, rate: int, keys: Sequence[int]) -> Tracks:
        """Tracks over an array of shape (tracks, channels, length)."""
        _, channels, length = samples.shape
        return cls(tuple(keys), rate, channels, length, lambda a, b: samples[..., a:b])

    @classmethod
    def mapped(cls, samples: Samples, rate: int, keys: Sequence[int]) -> Tracks:
        """`holding`, for an array that may be mapped from a file, whose values nobody checked."""

        def render(start: int, stop: int) -> Samples:
            let_go(samples)
            return np.nan_to_num(samples[..., start:stop], posinf=0, neginf=0)

        return replace(cls.holding(samples, rate, keys), render=render)

    @classmethod
    def of(cls, clip: Clip) -> Tracks:
        """A clip as one track, under the key `MIXTURE`."""
        return cls(
            (MIXTURE,),
            clip.rate,
            clip.channels,
            clip.length,
            lambda a, b: clip.samples[:, a:b][None],
        )

    @classmethod
    def joined(cls, groups: Sequence[Tracks]) -> Tracks:
        """The tracks of several groups as one group. They must agree in length and channels."""

        def render(start: int, stop: int) -> Samples:
            return np.concatenate([group.render(start, stop) for group in groups])

        keys = tuple(key for group in groups for key in group.keys)
        return replace(groups[0], keys=keys, render=render) if groups[1:] else groups[0]

    def read(self, start: int, stop: int) -> Samples:
        """`render`, with silence outside the recording."""
        first, last = max(start, 0), min(stop, self.length)
        if first >= last:
            return np.zeros((len(self.keys), self.channels, stop - start), np.float32)
        return excerpt(self.render(first, last), start - first, stop - first)

    def blocks(self, progress: Progress) -> Iterator[tuple[int, Samples]]:
        """Every block in order, with its first sample's index, rendered on all cores."""
        even = spans(0, self.length, -(-self.length // -(-self.length // self.block)))
        return in_parallel(lambda span: (span[0], self.render(*span)), even, progress)

    def whole(self, progress: Progress | None = None, *, paged: bool = False) -> Samples:
        """Everything in one array. A `paged` one lies in a nameless file until it is read."""
        shape = (len(self.keys), self.channels, self.length)
        with keeping():
            samples = paged_array(shape) if paged else np.empty(shape, np.float32)
        for start, block in self.blocks(progress or Progress()):
            samples[..., start : start + block.shape[-1]] = block
        return samples

    def only(self, keys: Sequence[int]) -> Tracks:
        """Just the tracks with these keys, in that order."""
        rows = [self.keys.index(key) for key in keys]
        return replace(self, keys=tuple(keys), render=lambda a, b: self.render(a, b)[rows])

    def between(self, start: int, stop: int) -> Tracks:
        """The same tracks from sample `start` up to `stop`."""
        return replace(
            self, length=stop - start, render=lambda a, b: self.read(start + a, start + b)
        )

    def summed(self, groups: Mapping[int, Sequence[int]]) -> Tracks:
        """A track for each key of `groups`: the sum of the tracks that it lists."""
        if [(key, *keys) for key, keys in groups.items()] == [(key, key) for key in self.keys]:
            return self
        rows = [[self.keys.index(key) for key in keys] for keys in groups.values()]

        def render(start: int, stop: int) -> Samples:
            samples = self.render(start, stop)
            return np.stack([samples[each].sum(axis=0) for each in rows])

        return replace(self, keys=tuple(groups), render=render)

    def folded(self, matrix: Samples) -> Tracks:
        """With a channel for each row of the matrix, unless there are that many already."""
        if len(matrix) == self.channels:
            return self
        return replace(self, channels=len(matrix), render=lambda a, b: matrix @ self.render(a, b))

    def amplified(self, gains: Mapping[int, float]) -> Tracks:
        """Each track times the linear gain under its key."""
        factors = np.array([gains[key] for key in self.keys], np.float32)[:, None, None]
        if (factors == 1).all():
            return self
        return replace(self, render=lambda a, b: factors * self.render(a, b))

    def mixed(self, gains: Mapping[int, float]) -> Tracks:
        """One track: the sum with these linear gains by key."""
        return replace(
            self,
            keys=(MIXTURE,),
            render=lambda a, b: mix(self.render(a, b), self.keys, gains)[None],
        )

    def stored(self, progress: Progress) -> Tracks:
        """The same tracks rendered once into a nameless file, which not even a crash leaves."""
        return store(self.keys, self.rate, self.channels, self.length, self.blocks(progress))


def store(
    keys: tuple[int, ...],
    rate: int,
    channels: int,
    length: int,
    blocks: Iterable[tuple[int, Samples]],
) -> Tracks:
    """Tracks on disk, from blocks that each come with their first sample's index."""
    with keeping():
        kept = DiskArray(len(keys), channels, length)
        for start, block in blocks:
            kept.write(start, block)
    return Tracks(keys, rate, channels, length, kept.read)


@contextlib.contextmanager
def keeping() -> Iterator[None]:
    """Turn a failure to write stems to a temporary file into an error for the user."""
    try:
        yield
    except OSError as error:
        raise SepStudioError(
            f"cannot keep the stems in {tempfile.gettempdir()}: {reason(error)}"
        ) from error


class Stack:
    """Tracks, or the one with `key`, sliced in time like an array: `[..., start:stop]`."""

    def __init__(self, tracks: Tracks, key: int | None = None) -> None:
        self._tracks = tracks
        self._rows = slice(None) if key is None else tracks.keys.index(key)
        whole = (len(tracks.keys), tracks.channels, tracks.length)
        self.shape = whole if key is None else whole[1:]

    def __getitem__(self, key: tuple[object, slice], /) -> Samples:
        return self._tracks.read(key[-1].start, key[-1].stop)[self._rows]


def mix(samples: Samples, keys: Sequence[int], gains: Mapping[int, float]) -> Samples:
    """The sum of (tracks, channels, length). A track with no gain given has gain 1."""
    weights = np.array([gains.get(key, 1.0) for key in keys], np.float32)
    return np.einsum("k,kcn->cn", weights, samples)
