"""A small network that hears a song's vocals, drums, bass and other instruments.

It gives Song its second look, and tells Auto whether there is a band and a singer. It was trained
on synthetic songs by `training.song`, and hears a recording about ten seconds at a time.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Span, spans
from sepstudio.audio.mapped import let_go
from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.band_planes import BAND_BINS, BANDS, BINS, planes, pooled
from sepstudio.features.listener import STRIDE, ListenerError
from sepstudio.features.networks import loaded
from sepstudio.features.spatial_covariance import middle_and_side
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress
from sepstudio.resources import RESOURCES

WEIGHTS = RESOURCES / "song" / "parts.onnx"

# The rows of `HeardParts`.
VOCALS = 0
DRUMS = 1
BASS = 2
OTHER = 3
_EVERY_PART = slice(None)

# The frames, of about 23 ms each, that are heard together.
_CHUNK_FRAMES = 400
# The context that is also heard on each side of such a chunk.
_MARGIN_FRAMES = 32
# The mean share of this many of the highest bands stands for everything above them.
_TOP_BANDS = 8
# These bands, from about 150 to 2500 Hz, hold a voice's lower harmonics.
_VOICE_BANDS = slice(14, 144)
# A frame is sung if the vocals have this share of those bands' power.
_SUNG_SHARE = 0.12
# A shorter note is dropped.
_SHORTEST_NOTE_FRAMES = 4
# A part's presence is averaged over about half a second,
_STEADY_FRAMES = 21
# and then counts for a second and a half on either side.
_NEARBY_FRAMES = 129
# A frame with less of the mean power is silent, and no part is present in it.
_SILENT_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class HeardParts:
    """What the network hears in some frames of the usual STFT."""

    shares: np.ndarray
    """Shape (4, bands, frames): masks for the four parts, which sum to 1."""
    presence: np.ndarray
    """Shape (4, frames): each part's probability of playing within about half a second."""
    power: np.ndarray
    """Shape (4, frames): each part's power."""
    voice_share: np.ndarray
    """Shape (frames,): the vocals' share of the power among a voice's lower harmonics."""

    @property
    def nbytes(self) -> int:
        return self.shares.nbytes

    @property
    def sung(self) -> np.ndarray:
        """For each frame, whether it is in a note that may be a singer's."""
        share = scipy.ndimage.uniform_filter1d(self.voice_share, 3)
        sounding = (share > _SUNG_SHARE) & (self.presence[VOCALS] > 0.5)
        return scipy.ndimage.binary_opening(sounding, np.ones(_SHORTEST_NOTE_FRAMES))

    @property
    def playing(self) -> np.ndarray:
        """Shape (4, frames): each part's probability of playing within a few seconds."""
        steady = scipy.ndimage.uniform_filter1d(self.presence, _STEADY_FRAMES)
        return scipy.ndimage.maximum_filter1d(steady, _NEARBY_FRAMES)

    def shares_in(self, bins: np.ndarray, parts: int | slice = _EVERY_PART) -> np.ndarray:
        """Return the parts' shares (..., bins, frames) in the STFT's bins with these numbers."""
        shares = self.shares[parts].astype(np.float32)
        top = shares[..., -_TOP_BANDS:, :].mean(axis=-2, keepdims=True)
        bands = np.minimum(np.searchsorted(BAND_BINS, bins, "right") - 1, BANDS)
        return np.concatenate([shares, top], axis=-2)[..., bands, :]


class Chunks:
    """The stretches of a clip's frames that are heard, and separated, together."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self.stft = Stft(clip.rate, StftSettings())
        self.frames = clip.length // self.stft.hop + 1
        self.size = math.ceil(self.frames / max(round(self.frames / _CHUNK_FRAMES), 1))
        self.spans: list[Span] = spans(0, self.frames, self.size)

    def with_margins(self, index: int) -> range:
        """Return the frames of a chunk, and those of its context."""
        first, last = self.spans[index]
        return range(max(first - _MARGIN_FRAMES, 0), min(last + _MARGIN_FRAMES, self.frames))

    def without_margins(self, index: int) -> slice:
        """Return where a chunk's own frames lie among those of `with_margins`."""
        origin = self.with_margins(index).start
        return slice(*(edge - origin for edge in self.spans[index]))

    def values(self, frames: range) -> Bins:
        """Return the STFT (channels, bins, frames) of the clip, scaled to a peak of 1."""
        span = (frames.start * self.stft.hop, frames.stop * self.stft.hop)
        tier = self.stft.analyse(self.clip.samples, *span).tiers[0]
        let_go(self.clip.samples)
        return tier.values[..., tier.frames_in(*span)] * np.float32(1 / self.clip.peak)

    def heard(self, index: int) -> HeardParts:
        """Return what the network hears in a chunk with its margins. The clip keeps it a while."""
        return self.clip.features.piece(("song parts", index), partial(self._hear, index))

    def frames_at(self, seconds: np.ndarray) -> np.ndarray:
        """Return the frame that is nearest to each time."""
        frames = np.rint(seconds * self.clip.rate / self.stft.hop).astype(np.intp)
        return np.clip(frames, 0, self.frames - 1)

    def vocals_at(self, hertz: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the vocals' share on another grid: shape (frequencies, rising times)."""
        frames, bins = self.frames_at(seconds), np.rint(hertz / self.stft.frequencies[1])
        pieces = []
        for index in np.unique(frames // self.size).tolist():
            own = frames[frames // self.size == index] - self.with_margins(index).start
            pieces.append(self.heard(index).shares_in(bins, VOCALS)[:, own])
        return np.hstack(pieces)

    def throughout(
        self, measure: Callable[[HeardParts], np.ndarray], progress: Progress
    ) -> np.ndarray:
        """Return a measure (..., frames) of every chunk, joined into one for the whole clip."""

        def own(index: int) -> np.ndarray:
            return measure(self.heard(index))[..., self.without_margins(index)]

        return np.concatenate(list(in_parallel(own, range(len(self.spans)), progress)), axis=-1)

    def _hear(self, index: int) -> HeardParts:
        values = self.values(self.with_margins(index))[:, :BINS]
        return hear_parts(*np.tensordot(middle_and_side(self.clip).astype("F"), values, 1))


def hear_parts(middle: Bins, side: Bins) -> HeardParts:
    """Return what the network hears in the middle and the side signal, each (bins, frames)."""
    frames = middle.shape[1]
    both = np.zeros((2, frames, BINS), np.complex64)
    for padded, bins in zip(both, (middle, side), strict=True):
        padded[:, : len(bins)] = bins[:BINS].T
    seen = np.pad(planes(*both), ((0, -frames % STRIDE), (0, 0), (0, 0)), "edge")
    shares, presence = _session().run(None, {"planes": seen[None]})
    shares = shares[0, :, :frames]
    power = pooled(power_of(both).sum(axis=0))
    is_heard = power.sum(axis=1) > _SILENT_SHARE * power.sum(axis=1).mean()
    return HeardParts(
        shares.swapaxes(1, 2).astype(np.float16, order="C"),
        presence[0, :, :frames] * is_heard,
        np.einsum("ptb,tb->pt", shares**2, power),
        (shares[VOCALS] * power)[:, _VOICE_BANDS].sum(axis=1)
        / (power[:, _VOICE_BANDS].sum(axis=1) + 1e-3 * power.sum(axis=1).mean() + 1e-30),
    )


def why_not_hearing_parts() -> str | None:
    """Return what keeps the network from being loaded, if anything does."""
    try:
        _session()
    except ListenerError as error:
        return str(error)
    return None


def _session() -> Any:
    return loaded(WEIGHTS, "the network for songs", ListenerError)
