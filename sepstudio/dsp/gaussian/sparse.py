"""Unmixing that takes each bin to hold one source, or two."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from sepstudio.dsp.base import Bins


def nearest_only(values: Bins, mixing: np.ndarray) -> Bins:
    """Binary masking: each bin of (2, F, T) goes whole to the nearest of `mixing` (F, J, 2)."""
    owners = np.abs(np.einsum("fjc,cft->jft", mixing.conj(), values)).argmax(axis=0)
    return (owners == np.arange(mixing.shape[1]).reshape(-1, 1, 1, 1)) * values


def sparsest_pair(values: Bins, mixing: np.ndarray, power: float = 0.0) -> Bins:
    """Each bin is solved by the two sources that make it sparsest.

    Every pair has the same l0 norm, so for `power` 0 the limit of the lp norm decides: the
    product of the two magnitudes.
    """
    if mixing.shape[1] == 1:
        return values[None].copy()
    mixing = mixing.astype(np.complex64)[..., None]
    sources = np.zeros((mixing.shape[1], *values.shape[1:]), np.complex64)
    least = np.full(values.shape[1:], np.inf, np.float32)
    for a, b in combinations(range(mixing.shape[1]), 2):
        det = mixing[:, a, 0] * mixing[:, b, 1] - mixing[:, a, 1] * mixing[:, b, 0]
        usable = np.abs(det) > 1e-3
        det = np.where(usable, det, 1)
        first = (values[0] * mixing[:, b, 1] - values[1] * mixing[:, b, 0]) / det
        second = (values[1] * mixing[:, a, 0] - values[0] * mixing[:, a, 1]) / det
        cost = np.abs(first) ** power + np.abs(second) ** power if power else np.abs(first * second)
        better = usable & (cost < least)
        least[better], sources[:, better] = cost[better], 0
        sources[a, better], sources[b, better] = first[better], second[better]
    return sources[:, None] * mixing.transpose(1, 2, 0, 3)
