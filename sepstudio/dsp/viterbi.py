"""The Viterbi algorithm, for states that are all equally far apart, or that lie in a row."""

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


def smoothest_path(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """A state for each step, where a move by -n to n states has one of the 2n + 1 `costs`."""
    reach, states = len(costs) // 2, np.arange(scores.shape[1])
    padded = np.pad(scores[0], reach, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, len(costs))
    moves = np.empty(scores.shape, np.int8)
    for step in range(1, len(scores)):
        offers = around - costs
        moves[step] = best = offers.argmax(axis=1)
        padded[reach:-reach] = offers[states, best] + scores[step]
    path = np.full(len(scores), padded.argmax() - reach)
    for step in range(len(scores) - 1, 0, -1):
        path[step - 1] = path[step] + moves[step, path[step]] - reach
    return path
