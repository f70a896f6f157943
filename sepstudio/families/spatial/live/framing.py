"""Frames that are long for the sake of resolution, and yet add little delay.

A frame is analysed through a window that rises slowly and falls quickly, so that it peaks near the
newest sample. Only the frame's last half is turned back into sound, and only that half is waited
for. The older half sharpens the bands at no cost in delay.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins

FRAMES = 3
"""A band is filtered with this many frames at once: the newest, and those before it."""
CHANNELS = 2 * FRAMES
"""The two channels of each of those frames count as so many channels."""

_MOST_LATENCY_SECONDS = 0.07
_ANALYSIS_HOPS = 6
_SYNTHESIS_HOPS = 3
# The analysis window falls over this many hops.
_FALLING_HOPS = 2.3
# Below 1, this favours the older part of what is synthesised, whose sequel has been heard.
_SYNTHESIS_SKEW = 0.6
# Higher bands hold little of the energy. They go by the markers, one frame at a time.
_HIGHEST_LEARNED_HERTZ = 8000


@dataclass(frozen=True, eq=False)
class Framing:
    """This is how sound at one rate is cut into frames of F bands, of which L are learned."""

    hop: int
    """The samples from one frame to the next."""
    analysis: Samples
    """The window for a whole frame."""
    synthesis: Samples
    """The window for a frame's end. Its length is the latency."""
    omega: np.ndarray
    """The centre of each band in radians per sample, shape (F,)."""
    learned: int
    """L, the number of bands in which the room is learned. They are the lowest."""
    advance: Bins
    """The turn of phase that a steady tone makes in a hop, shape (L,).

    Earlier frames are turned by it, so that they are in phase with the newest.
    """
    overlaps: np.ndarray
    """How alike those frames then are for white noise, shape (FRAMES, FRAMES)."""

    def analyse(self, samples: Samples) -> Bins:
        """Return the learned bands (2, L, T) of the whole frames in samples (2, n).

        The last frame ends with the last sample.
        """
        size = len(self.analysis)
        frames = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)
        frames = frames[:, (samples.shape[1] - size) % self.hop :: self.hop]
        bins = scipy.fft.rfft(frames * self.analysis)[..., : self.learned]
        return np.ascontiguousarray(bins.swapaxes(1, 2))

    def stacked(self, bins: Bins) -> Bins:
        """Put under bins (2, L, T) those of the frames before: shape (L, CHANNELS, T)."""
        stack = np.zeros((self.learned, CHANNELS, bins.shape[2]), np.complex64)
        stack[:, :2] = bins.swapaxes(0, 1)
        for row in range(2, CHANNELS):
            stack[:, row, 1:] = stack[:, row - 2, :-1] * self.advance[:, None]
        return stack


@functools.lru_cache(maxsize=8)
def framing_for(rate: int) -> Framing:
    """Return the framing for a rate in Hz. Its latency is just under 70 ms."""
    hop = int(_MOST_LATENCY_SECONDS * rate / _SYNTHESIS_HOPS)
    while scipy.fft.next_fast_len(hop, real=True) != hop:
        hop -= 1
    size, latency = _ANALYSIS_HOPS * hop, _SYNTHESIS_HOPS * hop
    falling = round(_FALLING_HOPS * hop)
    analysis = np.concatenate(
        [np.sin(np.pi / 2 * _ramp(size - falling)) ** 2, np.cos(np.pi / 2 * _ramp(falling))]
    )
    synthesis = np.sin(np.pi * _ramp(latency) ** _SYNTHESIS_SKEW) ** 2 * analysis[-latency:]
    # Scaled like this, the products of the two windows add up to 1 where they overlap.
    together = (synthesis * analysis[-latency:]).reshape(-1, hop).sum(axis=0)
    synthesis /= np.tile(together, _SYNTHESIS_HOPS)
    omega = 2 * np.pi * np.fft.rfftfreq(size)
    learned = int(np.searchsorted(omega, 2 * np.pi * _HIGHEST_LEARNED_HERTZ / rate, "right"))
    shared = [analysis[lag * hop :] @ analysis[: size - lag * hop] for lag in range(FRAMES)]
    lags = np.abs(np.subtract.outer(range(FRAMES), range(FRAMES)))
    return Framing(
        hop,
        analysis.astype(np.float32),
        synthesis.astype(np.float32),
        omega,
        learned,
        np.exp(1j * omega[:learned] * hop).astype(np.complex64),
        (np.array(shared)[lags] / shared[0]).astype(np.float32),
    )


def _ramp(length: int) -> np.ndarray:
    """Return `length` even steps between 0 and 1, without those ends."""
    return (np.arange(length) + 0.5) / length
