"""Bands are clustered apart, in any order. This puts the same source first in all of them."""

from __future__ import annotations

import itertools

import numpy as np
import scipy

# For more sources than this there are too many orders to try them all.
_MOST_TRIED = 5
# About one harmonic to either side: bands so near are active together.
_NEIGHBOUR_HZ = 240


def best_orders(scores: np.ndarray) -> np.ndarray:
    """For scores (F, clusters, sources), the cluster that each source gets: shape (F, sources)."""
    count = scores.shape[-1]
    if count > _MOST_TRIED:
        return np.array(
            [scipy.optimize.linear_sum_assignment(s.T, maximize=True)[1] for s in scores]
        )
    orders = np.array(list(itertools.permutations(range(count))))
    return orders[scores[:, orders, np.arange(count)].sum(axis=-1).argmax(axis=1)]


def align(posteriors: np.ndarray, bias: np.ndarray, band_hertz: float) -> np.ndarray:
    """Orders (F, J) by when the clusters of `posteriors` (F, J, T) are active.

    Bands are matched first with the mean of all, then with their neighbours and harmonics.
    `bias` (F, clusters, sources) adds what their directions say.
    """
    bands = np.arange(len(posteriors))
    activity = _standardised(posteriors)
    orders = np.broadcast_to(np.arange(posteriors.shape[1]), posteriors.shape[:2])
    span = int(_NEIGHBOUR_HZ / band_hertz) | 1
    for stage in range(5):
        ordered = activity[bands[:, None], orders]
        guide = _standardised(ordered.mean(axis=0))
        if stage >= 3:
            near = scipy.ndimage.uniform_filter1d(ordered, span, axis=0) * np.float32(span / 4)
            near -= ordered / 4
            near += 1.5 * guide
            near[5:] += ordered[bands[5:] // 2] / 3
            doubled = np.arange(10, len(bands) - 1, 2)
            near[doubled // 2] += (
                ordered[doubled - 1] + ordered[doubled] + ordered[doubled + 1]
            ) / 3
            guide = _standardised(near)
        orders = best_orders(activity @ guide.swapaxes(-1, -2) + bias)
    return orders


def _standardised(series: np.ndarray) -> np.ndarray:
    centred = series - series.mean(axis=-1, keepdims=True)
    centred /= np.sqrt(np.einsum("...t,...t->...", centred, centred))[..., None] + np.float32(1e-9)
    return centred


def marked_share(members: np.ndarray, power: np.ndarray, denied: np.ndarray) -> np.ndarray:
    """The share of each band's `power` (F, T) that a cluster has where marks deny a source.

    `members` and `denied` are (F, J, T). The shape is (F, clusters, sources).
    """
    shares = power / (power.sum(axis=1, keepdims=True) + np.float32(1e-30))
    return (members * shares[:, None]) @ denied.swapaxes(1, 2).astype(np.float32)
