"""What the listener hears in a recording of any length, a piece at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.channel_activity import working_channels
from sepstudio.audio.clip import Clip, Span, excerpt, feature, spans
from sepstudio.audio.mapped import let_go
from sepstudio.features.listener import Heard, listen
from sepstudio.features.pulse import pulse
from sepstudio.features.spatial_covariance import middle_and_side
from sepstudio.features.steps import FRAMES_PER_STEP, step_count, step_length
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

# The length of the pieces that are listened to, about 16 s.
_PIECE_STEPS = 256
# The context that is also heard on each side of a piece.
_MARGIN_STEPS = 16


@dataclass(frozen=True, eq=False)
class Overview:
    """What is heard in each of some steps of 64 ms."""

    presence: np.ndarray
    """Shape (4, steps): the probabilities of speech, singing, music and other sound."""
    power: np.ndarray
    """Shape (3, steps): of voice, music and other sound, under the square of the peak sample."""
    pulse: np.ndarray
    """Shape (steps,): see `features.pulse`."""

    @classmethod
    def joined(cls, parts: Sequence[Overview]) -> Overview:
        """One after the other."""
        return cls(
            *map(np.hstack, zip(*((p.presence, p.power, p.pulse) for p in parts), strict=True))
        )

    def between(self, first: int, last: int) -> Overview:
        """Some of the steps."""
        return Overview(
            *(each[..., first:last] for each in (self.presence, self.power, self.pulse))
        )


@dataclass(frozen=True, eq=False)
class _Piece:
    heard: Heard
    seconds: float
    """Where its first frame lies in the recording."""
    power: float

    @property
    def nbytes(self) -> int:
        return self.heard.shares.nbytes + self.heard.power.nbytes


def pieces(clip: Clip) -> list[Span]:
    """The steps that are listened to together."""
    steps = step_count(clip)
    return spans(0, steps, -(-steps // -(-steps // _PIECE_STEPS)))


def overviews(clip: Clip, chosen: Sequence[Span], progress: Progress) -> Iterator[Overview]:
    """Of some of the `pieces`, in order, on all cores. They are small, so the clip keeps them."""

    def kept(piece: Span) -> Overview:
        return clip.features.get(("overview", piece), partial(_overview, clip, piece))

    return in_parallel(kept, chosen, progress)


def overview(clip: Clip, progress: Progress) -> Overview:
    """Of the whole recording."""
    return Overview.joined(list(overviews(clip, pieces(clip), progress)))


def share_at(clip: Clip, source: int, hertz: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The share of `VOICE`, `MUSIC` or `OTHER` on a grid: shape (frequencies, rising times)."""
    every, parts = pieces(clip), []
    starts = np.array(every)[1:, 0] * step_length(clip.rate) / clip.rate
    for piece, own in zip(every, np.split(seconds, np.searchsorted(seconds, starts)), strict=True):
        if len(own):
            found = _listened(clip, piece)
            parts.append(found.heard.share_at(source, hertz, own - found.seconds))
    return np.hstack(parts)


@feature
def listening_weights(clip: Clip) -> np.ndarray:
    """For the channels' sum that is listened to. Nobody's own microphone is left out of it."""
    if clip.channels <= 2:
        return middle_and_side(clip)[0]
    return np.isin(np.arange(clip.channels), working_channels(clip)).astype(np.float32)


def _listened(clip: Clip, piece: Span) -> _Piece:
    def make() -> _Piece:
        step = step_length(clip.rate)
        start = max(piece[0] - _MARGIN_STEPS, 0) * step
        samples = excerpt(clip.centred, start, min((piece[1] + _MARGIN_STEPS) * step, clip.length))
        sound = listening_weights(clip) @ (samples / np.float32(clip.peak))
        let_go(clip.samples)
        return _Piece(listen(sound, clip.rate), start / clip.rate, float(sound.var()))

    return clip.features.piece(("listened", piece), make)


def _overview(clip: Clip, piece: Span) -> Overview:
    found = _listened(clip, piece)
    heard, middles = found.heard, (np.arange(*piece) + 0.5) * step_length(clip.rate) / clip.rate
    power = np.einsum("sbt,bt->st", heard.shares**2, heard.power) * found.power
    rows = scipy.ndimage.uniform_filter1d(
        np.vstack([heard.presence, power, pulse(heard.power)]), FRAMES_PER_STEP
    )
    steps = np.abs([np.interp(middles - found.seconds, heard.times, row) for row in rows]).astype(
        np.float32
    )
    return Overview(steps[:4], steps[4:7], steps[7])
