"""Stretches of steps, such as a person's turns: finding, bridging and widening them."""

from __future__ import annotations

import numpy as np
import scipy


def runs(members: np.ndarray) -> list[tuple[int, int]]:
    """The first step of each stretch that is not 0, and the step after its last."""
    edges = np.flatnonzero(np.diff(members != 0, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def bridged(members: np.ndarray, gap: int) -> np.ndarray:
    """With pauses of up to `gap` steps filled in, along the last axis."""
    return members | scipy.ndimage.binary_closing(
        members, np.ones((1,) * (members.ndim - 1) + (gap + 1,))
    )


def widened(members: np.ndarray, before: int, after: int) -> np.ndarray:
    """Stretches (..., steps) made to start `before` steps sooner and end `after` later."""
    size = before + after + 1
    return scipy.ndimage.maximum_filter1d(members, size, mode="constant", origin=after - size // 2)
