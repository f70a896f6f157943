"""When a person speaks, as a *lead* for each step: 0 outside their turns, and within them their
share of the speech, up to 1."""

from __future__ import annotations

import numpy as np
import scipy

FAINTEST = 0.02
"""The lead of someone who has a turn, but is not heard in that step."""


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
    size = before + after + 1
    return scipy.ndimage.maximum_filter1d(members, size, mode="constant", origin=after - size // 2)


def changed(leads: np.ndarray, old: tuple[int, int], new: tuple[int, int]) -> np.ndarray:
    """With the turn `old` taken out and `new` put in. Either may be empty."""
    made = np.pad(leads, (0, max(new[1] - len(leads), 0)))
    kept = made[slice(*new)].copy()
    made[slice(*old)] = 0
    made[slice(*new)] = np.where(kept > FAINTEST, kept, 1)
    return made
