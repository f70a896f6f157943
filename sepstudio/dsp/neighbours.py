"""Means and quantiles over the bins around each bin."""

from __future__ import annotations

import numpy as np
import scipy


def mean_around(values: np.ndarray, bands: int, frames: int) -> np.ndarray:
    """Of values (..., F, T) that are not negative, over a box of that size."""
    size = (1,) * (values.ndim - 2) + (bands, frames)
    return np.maximum(scipy.ndimage.uniform_filter(values, size), 0)


def quantile_around(
    values: np.ndarray, reach: int, quantile: float = 0.5, *, axis: int = -1, step: int = 1
) -> np.ndarray:
    """Over `reach` places to each side along an axis, mirrored at the ends.

    With a `step`, only every so many places are looked at. For the dozen or so that remain,
    comparing whole shifted copies is many times quicker than SciPy's rank filters.
    """
    rows, half = np.moveaxis(values, axis, 0), reach // step
    padded = np.pad(rows[::step], [(half, half)] + [(0, 0)] * (rows.ndim - 1), "reflect")
    padded, count = np.ascontiguousarray(padded), len(padded) - 2 * half
    shifted, spare = [padded[n : n + count].copy() for n in range(2 * half + 1)], padded[:count]
    for _ in range(round(quantile * 2 * half) + 1):  # Each round takes out the least.
        least = shifted.pop()
        for other in shifted:
            np.minimum(least, other, out=spare)
            np.maximum(least, other, out=other)
            least, spare = spare, least
    nearest = np.minimum((np.arange(len(rows)) + step // 2) // step, count - 1)
    return np.ascontiguousarray(np.moveaxis(least[nearest], 0, axis))


def power_of(values: np.ndarray) -> np.ndarray:
    """The squared magnitude of each complex value, with no square root taken on the way."""
    return values.real**2 + values.imag**2


def vertex(before: float, top: float, after: float) -> float:
    """Where a parabola through three neighbouring heights peaks, in bins from the middle one."""
    curvature = before - 2 * top + after
    return float((before - after) / (2 * curvature)) if curvature < 0 else 0.0
