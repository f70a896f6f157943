"""Demucs (Rouard, Massa and Défossez) as a method. The network is its makers' own package.

Their `apply_model` holds a whole song and its stems in memory. Here the same segments are passed
to it one at a time, and are faded into one another in the same way, on their way to the disk.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import soxr

from sepstudio.audio.clip import Clip, Samples, excerpt, spans
from sepstudio.audio.mapped import let_go
from sepstudio.audio.tracks import Tracks, store
from sepstudio.core.cues.role import ROLES, SongRole, by_role
from sepstudio.core.method import Arrays, Download, Method, Model, Problem
from sepstudio.errors import SepStudioError
from sepstudio.families.trained import extra, weights
from sepstudio.options import option
from sepstudio.progress import Progress
from sepstudio.text import listed

# The segments that the network separates overlap by this share of their length.
_OVERLAP_SHARE = 0.25
# The recording is read and rendered in blocks of this length.
_BLOCK_SAMPLES = 2**18


@dataclass(frozen=True)
class DemucsSettings:
    """Where the network's weights are read from."""

    weights: str = option(
        "",
        "Weights",
        "A folder that holds a Demucs model. With none, those downloaded from its author are used.",
        folder=True,
    )


class DemucsModel(Model):
    """The stems themselves are what it learns, so a project opens without the network."""

    def __init__(self, problem: Problem, settings: DemucsSettings, progress: Progress) -> None:
        clip, stems = problem.clip, by_role(problem.stems)
        self.stems, self.block = tuple(stems.values()), _BLOCK_SAMPLES
        keys = tuple(stem.number for stem in self.stems)
        self._learned = problem.recall(dict, stems=(len(keys), clip.channels, clip.length))
        if self._learned:
            self._tracks = Tracks.mapped(self._learned["stems"], clip.rate, keys)
        else:
            made = _stems(clip, list(stems), weights.load(settings.weights), progress)
            self._tracks = store(keys, clip.rate, clip.channels, clip.length, made)

    def learned(self) -> Arrays:
        return self._learned or {"stems": self._tracks.whole(paged=True)}

    def render(self, start: int, stop: int) -> Samples:
        return self._tracks.render(start, stop)


def _stems(
    clip: Clip, wanted: list[str], bag: Any, progress: Progress
) -> Iterator[tuple[int, Samples]]:
    """Blocks of those roles, as `store` takes them."""
    if not {*bag.sources} & {*ROLES}:
        raise SepStudioError(f"these weights separate {listed(bag.sources)}, not a song")
    # A model's further sources, such as a piano, count as the other instruments.
    roles = [name if name in ROLES else "other" for name in bag.sources]
    taken = np.array([[role == own for role in roles] for own in wanted], np.float32)

    blocks = (clip.samples[:, slice(*span)] for span in spans(0, clip.length, _BLOCK_SAMPLES))
    sound = _at_rate(blocks, (clip.channels,), clip.rate, bag.samplerate)
    length = -(-clip.length * bag.samplerate // clip.rate)
    given = store((1,), bag.samplerate, clip.channels, length, _placed(sound, length))
    parts = _separated(bag, given.read, length, _level(clip), progress)
    images = (_with_channels(np.tensordot(taken, part, 1), clip.channels) for part in parts)
    made = _at_rate(images, (len(wanted), clip.channels), bag.samplerate, clip.rate)
    return _placed(made, clip.length)


def _level(clip: Clip) -> tuple[float, float]:
    """The mean and the deviation of the channels' mean, which Demucs was trained without."""
    sums = np.zeros(3)
    for span in spans(0, clip.length, _BLOCK_SAMPLES):
        block = clip.samples[:, slice(*span)].astype(float)
        sums += (block.mean(axis=0).sum(), (block.mean(axis=0) ** 2).sum(), (block[0] ** 2).sum())
        let_go(clip.samples)
    mean, power, first = sums / clip.length
    return float(mean), float(np.sqrt(max(power - mean**2, 1e-3 * first)))  # Channels may cancel.


def _separated(
    bag: Any,
    read: Callable[[int, int], Samples],
    length: int,
    level: tuple[float, float],
    progress: Progress,
) -> Iterator[Samples]:
    """Consecutive stretches of shape (sources, channels, samples)."""
    import torch
    from demucs.apply import TensorChunk, apply_model

    size = int(bag.samplerate * min(network.segment for network in bag.models))
    stride, (mean, deviation) = int((1 - _OVERLAP_SHARE) * size), level
    fade = np.minimum(np.arange(1, size + 1), np.arange(size, 0, -1)).astype(np.float32)
    sums, fades = np.zeros((len(bag.sources), bag.audio_channels, size), "f"), np.zeros(size, "f")
    for start in progress.over(range(0, length, stride)):
        first = max(start - size, 0)
        around = read(first, min(start + 2 * size, length))
        around = (_with_channels(around, bag.audio_channels) - mean) / deviation
        segment = TensorChunk(torch.from_numpy(around), start - first, size)
        parts = apply_model(bag, segment, shifts=0, split=False)[0].numpy()
        sums[..., : segment.length] += parts * fade[: segment.length]
        fades += fade
        done = sums[..., :stride] / fades[:stride] * deviation + mean
        yield np.asarray(done[..., : length - start], np.float32)
        sums, fades = (excerpt(each, stride, stride + size) for each in (sums, fades))


def _with_channels(samples: Samples, count: int) -> Samples:
    if samples.shape[-2] == count:
        return samples
    return np.repeat(samples.mean(axis=-2, keepdims=True), count, axis=-2)


def _at_rate(
    blocks: Iterable[Samples], shape: tuple[int, ...], rate: int, new_rate: int
) -> Iterator[Samples]:
    """Consecutive blocks of shape (*shape, samples), followed by a little silence."""
    rows = int(np.prod(shape))
    stream = soxr.ResampleStream(rate, new_rate, rows)
    for block in blocks:
        frames = np.ascontiguousarray(block.reshape(rows, -1).T)
        yield block if rate == new_rate else stream.resample_chunk(frames).T.reshape(*shape, -1)
    yield stream.resample_chunk(np.zeros((256, rows), "f"), last=True).T.reshape(*shape, -1)


def _placed(blocks: Iterable[Samples], length: int) -> Iterator[tuple[int, Samples]]:
    """As `store` takes them: each with its first sample, and with three axes."""
    start = 0
    for block in blocks:
        if (block := block[..., : length - start]).size:
            yield start, block.reshape(-1, *block.shape[-2:])
        start += block.shape[-1]


DEMUCS = Method(
    "demucs",
    "Demucs",
    "A trained network for songs: far cleaner than Song, but slower, and it needs a download.",
    DemucsSettings,
    DemucsModel,
    SongRole,
    own_proposal=True,
    transforms="own",
    missing=extra.why_not_installed,
    download=Download(weights.TERMS, lambda: weights.downloaded(), lambda p: weights.download(p)),
    paper="Rouard et al.",
)
