"""Cutting a span into overlapping frames on the recording's grid, and adding them up again."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sepstudio.audio.clip import Samples, Sliceable, excerpt
from sepstudio.dsp.base import Coefficients, Tier


def frames_over(start: int, stop: int, size: int, hop: int) -> range:
    """The numbers of the frames that touch `start`..`stop`."""
    return range((start + size // 2 - size) // hop + 1, (stop - 1 + size // 2) // hop + 1)


def cut_frames(samples: Sliceable, frames: range, size: int, hop: int) -> Samples:
    """A view of shape (..., frames, size)."""
    origin = frames.start * hop - size // 2
    piece = excerpt(samples, origin, origin + (len(frames) - 1) * hop + size)
    return sliding_window_view(piece, size, axis=-1)[..., ::hop, :]


def analyse_frames(
    samples: Sliceable, start: int, stop: int, windows: Samples, hop: int
) -> Coefficients:
    """Fourier transform the frames over a span; `windows` is (size,) or (frames, size)."""
    size = windows.shape[-1]
    frames = frames_over(start, stop, size, hop)
    windowed = cut_frames(samples, frames, size, hop) * windows
    # The transform writes the bands as rows, which saves transposing its result.
    values = np.ascontiguousarray(scipy.fft.rfft(windowed.swapaxes(-1, -2), axis=-2))
    return Coefficients((Tier(values, 0, frames.start, hop),), start, stop)


def synthesise_frames(coefficients: Coefficients, windows: Samples) -> Samples:
    """Invert `analyse_frames` by weighted overlap-add, which is exact for any covering windows."""
    (tier,) = coefficients.tiers
    size = windows.shape[-1]
    frames = scipy.fft.irfft(tier.values.swapaxes(-1, -2), size)
    frames *= windows
    squares = np.broadcast_to(windows**2, frames.shape[-2:])
    origin = tier.first_frame * tier.hop - size // 2
    span = slice(coefficients.start - origin, coefficients.stop - origin)
    return _overlap_add(frames, tier.hop)[..., span] / _overlap_add(squares, tier.hop)[span]


def _overlap_add(frames: Samples, hop: int) -> Samples:
    *leading, count, size = frames.shape
    layers = -(-size // hop)
    total = np.zeros((*leading, count + layers - 1, hop), frames.dtype)
    for layer in range(layers):
        piece = frames[..., layer * hop : (layer + 1) * hop]
        total[..., layer : layer + count, : piece.shape[-1]] += piece
    return total.reshape(*leading, -1)
