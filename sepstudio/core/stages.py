"""Stages after any method. Each reworks the stems bin by bin and keeps their sum."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sepstudio.audio.clip import Clip, Pair, Placed, Samples
from sepstudio.dsp.base import Bins, Coefficients
from sepstudio.dsp.stft import Stft, StftSettings

Render = Callable[[int, int], Samples]
"""Gives a span of the stems and, last, of their rest: shape (stems + 1, channels, samples)."""

# The energies of independent sources add up to the mixture's. Past these shares of it, one stem's
# (0.8 dB) or all the stems' together, they hold sound that is not there and cancels in the sum.
LOUDEST, _MOST_IN_ALL = 1.2, 2.0


def energies(parts: Samples, mixture: Samples, level: float) -> np.ndarray:
    """Of each part and, last, of the mixture, in units of `level`."""
    rows = (row.ravel() / np.float32(level) for row in (*parts, mixture))
    return np.array([np.einsum("n,n", row, row) for row in rows], np.float64)


def cancelling(measured: np.ndarray, *, glimpse: bool = False) -> bool:
    """From `energies`. In a `glimpse`, true sources may cancel a little by chance."""
    parts, whole = measured[:-1], measured[-1]
    return parts.sum() > _MOST_IN_ALL * whole or (parts.max() > LOUDEST * whole and not glimpse)


def restrained(render: Render, clip: Clip) -> Render:
    """With no more energy in any bin than the mixture has there.

    A method that inverts the mixing explains sound that lies away from all its sources by large
    multiples of two of them, with opposite signs. Such a bin is drawn towards a plain mask.
    """
    return _reworked(render, clip, _restrain)


def turned_down(parts: Samples, measured: np.ndarray) -> Samples:
    """A quick stand-in for `restrained`: the stems lose level, which their rest gains."""
    gain = np.float32(min(1, np.sqrt(measured[-1] / (measured[:-1].max() + 1e-30))))
    parts[-1] += (1 - gain) * parts[:-1].sum(axis=0)
    parts[:-1] *= gain
    return parts


def widened(render: Render, clip: Clip, pair: Pair | None) -> Render:
    """From stems of `clip.stereo(pair)` to all channels, each shared out as that pair is."""
    return _reworked(render, clip, partial(_widen, clip.folding(pair), pair or clip.file.pair))


def analysed(
    stft: Stft, render: Render, length: int, start: int, stop: int
) -> tuple[Samples, Coefficients]:
    """A span's samples and coefficients, from one rendering of it with its surroundings."""
    first = max(start - stft.longest_window, 0)
    around = render(first, min(stop + stft.longest_window, length))
    parts = stft.analyse(Placed(around, first), start, stop)
    return around[..., start - first : stop - first], parts


def _reworked(render: Render, clip: Clip, change: Callable[[Bins, Bins], Bins]) -> Render:
    stft, level = Stft(clip.rate, StftSettings()), np.float32(clip.peak)

    def again(start: int, stop: int) -> Samples:
        parts = analysed(stft, render, clip.length, start, stop)[1]
        mixture = stft.analyse(clip.samples, start, stop).tiers[0].values / level
        return stft.synthesise(parts.map(lambda tier: change(tier.values / level, mixture))) * level

    return again


def _power(values: Bins) -> np.ndarray:
    return (values.real**2 + values.imag**2).sum(axis=-3, keepdims=True)


def _masked(parts: Bins, mixture: Bins) -> Bins:
    power = _power(parts) + np.float32(1e-24)
    return power / power.sum(axis=0) * mixture


def _restrain(parts: Bins, mixture: Bins) -> Bins:
    """The largest step from the masked parts back to the given ones that adds no energy."""
    masked = _masked(parts, mixture)
    excess = parts - masked
    a = _power(excess).sum(axis=0, dtype=np.float64) + 1e-40
    b = (masked.conj() * excess).real.sum(axis=(0, 1), dtype=np.float64)
    room = np.maximum(_power(mixture) - _power(masked).sum(axis=0), 0)
    step = (np.sqrt(b * b + a * room) - b) / a
    return masked + np.minimum(step, 1).astype(np.float32) * excess


def _widen(folding: Samples, pair: Pair, parts: Bins, mixture: Bins) -> Bins:
    """Folded again, they are exactly the parts that were given."""
    wide = _masked(parts, mixture)
    if pair[0] != pair[1]:
        wide[:, list(pair)] += parts - np.einsum("pc,jcft->jpft", folding, wide)
    return wide
