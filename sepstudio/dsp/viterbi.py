"""The Viterbi algorithm, for states that are all equally costly to change between."""

from __future__ import annotations

import numpy as np


def best_path(scores: np.ndarray, change: np.ndarray) -> np.ndarray:
    """A state for each step, from log `scores` (steps, states) and each step's cost of a change."""
    best, states = scores[0], np.arange(scores.shape[1])
    before = np.empty(scores.shape, np.int8)
    for step in range(1, len(scores)):
        leader = best.argmax()
        changed = best[leader] - change[step]
        before[step] = np.where(changed > best, leader, states)
        best = np.maximum(best, changed) + scores[step]
    path = np.full(len(scores), best.argmax())
    for step in range(len(scores) - 1, 0, -1):
        path[step - 1] = before[step, path[step]]
    return path
