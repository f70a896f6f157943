"""Cutting a song into the overlapping segments that a network separates, and joining their stems.

The cuts, the fades and the normalisation are those of `apply_model` in Demucs's own package. But
each segment's stems go to the disk by themselves, and are faded together only as they are read.
So the segments can be separated in any order, and memory does not grow with the song.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import soxr

from sepstudio.audio.clip import Samples, Span, excerpt, spans
from sepstudio.audio.disk_array import DiskArray
from sepstudio.audio.mapped import let_go
from sepstudio.audio.tracks import keeping
from sepstudio.errors import SepStudioError
from sepstudio.families.trained.network import Network
from sepstudio.progress import Progress

# The segments overlap by this share of their length.
_OVERLAP_SHARE = 0.25
# The song's level is measured in blocks of this length.
_BLOCK_SAMPLES = 2**18
# A span is resampled with this much of the sound on each side, which is more than the filter spans.
_MARGIN_SECONDS = 0.05


class Segments:
    """The segments of one song for one network. It keeps their stems, but not the network."""

    def __init__(self, song: Samples, rate: int, network: Network, grouping: Samples) -> None:
        """`grouping` has a row for each stem, with a 1 for each of the network's sources in it."""
        self._song = song
        self._song_rate = rate
        self._grouping = grouping
        self._mean, self._deviation = _level(song)
        # From here on, lengths are in samples at the network's rate.
        self._rate = network.rate
        self._length = -(-song.shape[1] * network.rate // rate)
        self._size = network.segment_length
        self._stride = int((1 - _OVERLAP_SHARE) * self._size)
        self.count = -(-self._length // self._stride)
        self.done: frozenset[int] = frozenset()
        """The indices of the segments that have been separated."""
        with keeping():
            self._stems = DiskArray(len(grouping), len(song), self.count * self._size)

    def span_of(self, index: int) -> Span:
        """Return the samples of the song in which a segment weighs more than its neighbours."""
        return self._border(index), self._border(index + 1)

    def separate(self, index: int, network: Network, progress: Progress) -> None:
        """Run the network on one segment, and keep its stems."""
        start, stop = self._extent(index)
        first = max(start - self._size, 0)
        last = min(start + 2 * self._size, self._length)
        around = _resampled(partial(excerpt, self._song), self._song_rate, self._rate, first, last)
        around = (_with_channels(around, network.channels) - self._mean) / self._deviation
        let_go(self._song)
        sources = network.separate(around, (start - first, stop - first), progress)
        if not np.isfinite(sources).all():
            raise SepStudioError("these weights give no sound, only numbers that are not finite")
        stems = np.tensordot(self._grouping, sources * self._deviation + self._mean, 1)
        with keeping():
            self._stems.write(index * self._size, _with_channels(stems, len(self._song)))
        self.done |= {index}

    def render(self, start: int, stop: int) -> tuple[Samples, Samples]:
        """Return a span of the song's stems, and the share of each sample that they still lack."""
        done = self.done  # Another thread may add to it meanwhile.
        stems = _resampled(partial(self._joined, done), self._rate, self._song_rate, start, stop)
        places = np.arange(start, stop) * (self._rate / self._song_rate)
        fades = self._fades(places)
        missing = sum((fade for index, fade in fades.items() if index not in done), 0 * places)
        return stems, missing.astype(np.float32)

    def _extent(self, index: int) -> Span:
        start = index * self._stride
        return start, min(start + self._size, self._length)

    def _border(self, index: int) -> int:
        """Return the song's sample in the middle of a segment's overlap with the one before."""
        if index == 0:
            return 0
        middle = index * self._stride + (self._size - self._stride) // 2
        return min(middle * self._song_rate // self._rate, self._song.shape[1])

    def _fades(self, places: np.ndarray) -> dict[int, np.ndarray]:
        """Return, by index, the weights of the segments at ascending places. They add up to 1."""
        first = max(int(places[0] - self._size) // self._stride + 1, 0)
        last = min(int(places[-1]) // self._stride + 1, self.count - 1)
        triangles = {}
        for index in range(first, last + 1):
            within = places - index * self._stride
            triangles[index] = np.minimum(within + 1, self._size - within).clip(0)
        total = sum(triangles.values())
        return {index: triangle / total for index, triangle in triangles.items()}

    def _joined(self, done: frozenset[int], start: int, stop: int) -> Samples:
        """Return those segments' stems, faded and added. After the song there is silence."""
        joined = np.zeros((len(self._grouping), len(self._song), stop - start), np.float32)
        for index, fade in self._fades(np.arange(start, min(stop, self._length))).items():
            begin, end = self._extent(index)
            first, last = max(begin, start), min(end, stop)
            if index in done and first < last:
                on_disk = index * self._size - begin
                stems = self._stems.read(on_disk + first, on_disk + last)
                weights = fade[first - start : last - start].astype(np.float32)
                joined[..., first - start : last - start] += weights * stems
        return joined


def _level(song: Samples) -> tuple[float, float]:
    """Return the mean and the deviation of the channels' mean, which Demucs was trained without."""
    sums = np.zeros(3)
    for start, stop in spans(0, song.shape[1], _BLOCK_SAMPLES):
        block = song[:, start:stop].astype(float)
        sums += (block.mean(axis=0).sum(), (block.mean(axis=0) ** 2).sum(), (block[0] ** 2).sum())
        let_go(song)
    mean, power, first = sums / song.shape[1]
    return float(mean), float(np.sqrt(max(power - mean**2, 1e-3 * first)))  # Channels may cancel.


def _with_channels(samples: Samples, count: int) -> Samples:
    if samples.shape[-2] == count:
        return samples
    return np.repeat(samples.mean(axis=-2, keepdims=True), count, axis=-2)


def _resampled(
    read: Callable[[int, int], Samples], rate: int, new_rate: int, start: int, stop: int
) -> Samples:
    """Return the samples from `start` to `stop` that a whole signal would have at the new rate.

    `read` gives any span at the old rate. It is read from and to instants at which both rates have
    a sample, so that all spans lie on one grid.
    """
    if rate == new_rate:
        return read(start, stop)
    instants_per_second = math.gcd(rate, new_rate)
    step, new_step = rate // instants_per_second, new_rate // instants_per_second
    margin = round(_MARGIN_SECONDS * new_rate)
    first = max(start - margin, 0) // new_step
    last = -(-(stop + margin) // new_step)
    old = read(first * step, last * step)
    frames = np.ascontiguousarray(old.reshape(-1, old.shape[-1]).T)
    new = soxr.resample(frames, rate, new_rate).T.reshape(*old.shape[:-1], -1)
    return np.ascontiguousarray(new[..., start - first * new_step : stop - first * new_step])
