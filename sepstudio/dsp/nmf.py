"""Non-negative matrix factorisation (NMF): `magnitudes ~ templates @ activations`.

The updates are those of Lee and Seung, "Algorithms for non-negative matrix factorization" (2001),
for the Kullback-Leibler divergence, which are also those of PLCA. A template is a spectrum that
sums to 1.
"""

from __future__ import annotations

import numpy as np
import scipy

# Above this, bins are pooled into bands. That saves time and loses little.
_POOLED_FROM_HZ = 4000
# The width of such a band, as a share of its frequency.
_RELATIVE_BANDWIDTH = 0.008
# This power of a template's envelope stays in place when its pitch moves, as formants do.
_ENVELOPE_KEPT = 0.7
# The standard deviation of the Gaussian that smooths a template into its envelope.
_ENVELOPE_HERTZ = 200
# At each step, activations are raised to 1 plus this, which favours few templates in a frame.
_SPARSITY = 0.04
# The multiplicative updates with which templates are learned.
_ROUNDS = 20
# The updates for a mere low-rank approximation.
_QUICK_ROUNDS = 10
_TINY = np.float32(1e-9)


class Bands:
    """The frequency axis of the factors."""

    def __init__(self, frequencies: np.ndarray, width: float = _RELATIVE_BANDWIDTH) -> None:
        starts = [0]
        while (first := starts[-1]) < len(frequencies):
            pooled = frequencies[first] >= _POOLED_FROM_HZ
            starts.append(first + max(1, round(first * width) * pooled))
        self._starts = np.array(starts[:-1])
        self.widths = np.diff([*self._starts, len(frequencies)])
        self.hertz = self.pool(frequencies[:, None])[:, 0] / self.widths

    def pool(self, values: np.ndarray) -> np.ndarray:
        """Sum the STFT's bins into the bands: (..., bins, T) to (..., bands, T)."""
        pooled = values[..., self._starts, :]
        for band in np.flatnonzero(self.widths > 1):  # Several times quicker than `reduceat`.
            first = self._starts[band]
            values[..., first : first + self.widths[band], :].sum(-2, out=pooled[..., band, :])
        return pooled

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each bin the value of its band: (..., bands, T) to (..., bins, T)."""
        return np.repeat(values, self.widths, axis=-2)

    def transposed(self, templates: np.ndarray, semitones: np.ndarray) -> np.ndarray:
        """The templates (F, K) at each of the pitches: shape (F, pitches * K)."""
        density = templates / self.widths[:, None]
        smooth = scipy.ndimage.gaussian_filter1d(density, _ENVELOPE_HERTZ / self.hertz[1], axis=0)
        envelopes = smooth**_ENVELOPE_KEPT + _TINY
        moved = [
            np.interp(self.hertz / 2 ** (step / 12), self.hertz, fine) * envelope * self.widths
            for step in semitones
            for fine, envelope in zip((density / envelopes).T, envelopes.T, strict=True)
        ]
        return _normalised(np.array(moved, np.float32).T)


def learn(
    magnitudes: np.ndarray, count: int, fixed: np.ndarray | None = None, rounds: int = _ROUNDS
) -> np.ndarray:
    """Templates (F, count) for the frames of `magnitudes`, or for what the `fixed` ones leave."""
    return _factors(magnitudes, count, fixed, rounds)[0][:, :count]


def approximation(magnitudes: np.ndarray, count: int) -> np.ndarray:
    """The magnitudes as so many templates give them."""
    templates, activations = _factors(magnitudes + 10 * _TINY, count, None, _QUICK_ROUNDS)
    return templates @ activations


def _factors(
    magnitudes: np.ndarray, count: int, fixed: np.ndarray | None, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    seeds = np.linspace(0, magnitudes.shape[1] - 1, count + 2)[1:-1].astype(int)
    own = _normalised(magnitudes[:, seeds] + 0.1 * magnitudes.mean(axis=1, keepdims=True))
    templates = own if fixed is None else np.hstack([own, fixed])
    activations = np.ones((templates.shape[1], 1), np.float32) * magnitudes.sum(axis=0)
    for _ in range(rounds):
        activations *= templates.T @ (magnitudes / (templates @ activations + _TINY))
        ratios = magnitudes / (templates @ activations + _TINY)
        templates[:, :count] = _normalised(templates[:, :count] * (ratios @ activations[:count].T))
    return templates, activations


def activate(
    magnitudes: np.ndarray,
    templates: np.ndarray,
    start: np.ndarray,
    favour: np.ndarray,
    steps: int,
    fame: float = 0.0,
) -> np.ndarray:
    """Activations (K, T) from the proportions `start`, with each template's `favour` as a prior.

    With `fame`, templates that other frames use gain. Without, each frame stands alone.
    """
    totals = magnitudes.sum(axis=0) + _TINY
    shapes, shares = magnitudes / totals, _normalised(start * np.ones_like(totals))
    for _ in range(steps):
        shares *= templates.T @ (shapes / (templates @ shares + _TINY)) * favour[:, None]
        shares **= 1 + _SPARSITY
        if fame:
            shares *= ((shares @ totals)[:, None] + _TINY) ** fame
        shares = _normalised(shares)
    return shares * totals


def _normalised(columns: np.ndarray) -> np.ndarray:
    """The floor keeps clear of subnormal numbers, which are slow."""
    return np.maximum(columns / (columns.sum(axis=0) + np.float32(1e-30)), np.float32(1e-15))
