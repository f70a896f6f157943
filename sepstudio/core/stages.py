"""Stages that can follow any method. Each changes the stems bin by bin and keeps their sum.

The *parts* are the stems and, last, their rest. In the STFT domain they have the shape
(J, C, F, T): parts, channels, frequencies and frames.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sepstudio.audio.clip import Clip, Pair, Placed, Samples
from sepstudio.dsp.base import Bins, Coefficients
from sepstudio.dsp.stft import Stft, StftSettings

Render = Callable[[int, int], Samples]
"""A function that returns the parts between two samples: shape (stems + 1, channels, samples)."""

# The energies of independent sources add up to the mixture's. Parts with much more hold sound that
# is not in the mixture, and that cancels in their sum.
LOUDEST = 1.2
"""The most energy that one part may have, as a multiple of the mixture's (0.8 dB)."""
# The same limit for all the parts together.
_MOST_TOTAL_ENERGY_RATIO = 2.0


def energies(parts: Samples, mixture: Samples, level: float) -> np.ndarray:
    """Return the energy of each part and, last, of the mixture, all first divided by `level`."""
    rows = (row.ravel() / np.float32(level) for row in (*parts, mixture))
    return np.array([np.einsum("n,n", row, row) for row in rows], np.float64)


def stems_cancel(measured: np.ndarray, *, excerpt: bool = False) -> bool:
    """Return whether the `energies` that were measured show parts that cancel each other.

    In an `excerpt` true sources may cancel a little by chance, so only their total is judged.
    """
    parts = measured[:-1]
    mixture = measured[-1]
    if parts.sum() > _MOST_TOTAL_ENERGY_RATIO * mixture:
        return True
    return not excerpt and parts.max() > LOUDEST * mixture


def restrained(render: Render, clip: Clip) -> Render:
    """Wrap `render` so that in no bin do the parts have more energy than the mixture.

    A method that inverts the mixing explains sound that lies away from all its sources by large
    multiples of two of them, with opposite signs. Such a bin is drawn towards a ratio mask.
    """
    return _stft_stage(render, clip, _restrain)


def limit_stem_levels(parts: Samples, measured: np.ndarray) -> Samples:
    """Scale the stems down in place, until no part of the `measured` energies is too loud.

    This is a quick substitute for `restrained`. The rest gains what the stems lose.
    """
    gain = np.float32(min(1, np.sqrt(measured[-1] / (measured[:-1].max() + 1e-30))))
    parts[-1] += (1 - gain) * parts[:-1].sum(axis=0)
    parts[:-1] *= gain
    return parts


def extend_to_all_channels(render: Render, clip: Clip, pair: Pair | None) -> Render:
    """Extend parts of `clip.stereo(pair)` to all channels, dividing each as the pair is divided."""
    return _stft_stage(render, clip, partial(_widen, clip.folding(pair), pair or clip.file.pair))


def render_with_stft(
    stft: Stft, render: Render, length: int, start: int, stop: int
) -> tuple[Samples, Coefficients]:
    """Return the samples of a span and their STFT, rendering the span and its margins only once.

    `length` is the number of samples in the whole signal.
    """
    first = max(start - stft.longest_window, 0)
    with_margins = render(first, min(stop + stft.longest_window, length))
    coefficients = stft.analyse(Placed(with_margins, first), start, stop)
    return with_margins[..., start - first : stop - first], coefficients


def _stft_stage(render: Render, clip: Clip, change: Callable[[Bins, Bins], Bins]) -> Render:
    """Wrap `render` in `change(parts, mixture)`, which sees STFTs of a clip scaled to peak 1."""
    stft = Stft(clip.rate, StftSettings())
    level = np.float32(clip.peak)

    def render_changed(start: int, stop: int) -> Samples:
        _, parts = render_with_stft(stft, render, clip.length, start, stop)
        mixture = stft.analyse(clip.samples, start, stop).tiers[0].values / level
        return stft.synthesise(parts.map(lambda tier: change(tier.values / level, mixture))) * level

    return render_changed


def _power(values: Bins) -> np.ndarray:
    """Return each bin's power summed over the channels: (..., C, F, T) becomes (..., 1, F, T)."""
    return (values.real**2 + values.imag**2).sum(axis=-3, keepdims=True)


def _ratio_masked(parts: Bins, mixture: Bins) -> Bins:
    """Divide each bin of the mixture between the parts in proportion to their power."""
    power = _power(parts) + np.float32(1e-24)
    return power / power.sum(axis=0) * mixture


def _restrain(parts: Bins, mixture: Bins) -> Bins:
    """Go from the ratio-masked parts towards the given ones as far as the mixture's energy allows.

    The step in each bin solves the quadratic |masked + step * excess|^2 = |mixture|^2.
    """
    masked = _ratio_masked(parts, mixture)
    excess = parts - masked
    excess_power = _power(excess).sum(axis=0, dtype=np.float64) + 1e-40
    cross_term = (masked.conj() * excess).real.sum(axis=(0, 1), dtype=np.float64)
    headroom = np.maximum(_power(mixture) - _power(masked).sum(axis=0), 0)
    step = (np.sqrt(cross_term * cross_term + excess_power * headroom) - cross_term) / excess_power
    return masked + np.minimum(step, 1).astype(np.float32) * excess


def _widen(folding: Samples, pair: Pair, parts: Bins, mixture: Bins) -> Bins:
    """Ratio-mask every channel, then adjust the pair so that folding gives back `parts` exactly."""
    wide = _ratio_masked(parts, mixture)
    if pair[0] != pair[1]:
        wide[:, list(pair)] += parts - np.einsum("pc,jcft->jpft", folding, wide)
    return wide
