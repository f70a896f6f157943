"""Viterbi tracking of a few pitches at once: which of the f0 candidates sound.

It weighs what the pitches explain together against their continuity. Prices are in the units of the
candidates' scores.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.features.f0.salience import Candidates
from sepstudio.kernels import kernel

QUIET = (-42.0, -22.0)
"""The loudness at which a frame's scores begin to count, and at which they count in full."""

_FRAMES_AT_ONCE = 4000
# The prices of a step of pitch, by its size, and of a leap of any size.
_GLIDE = 0.18
_LEAP = 0.5
# A wavering or echoing pitch also fits the combs within this many octaves of its own.
_GHOST_OCTAVES = 0.2


@dataclass(frozen=True)
class Prices:
    """What the Viterbi search charges a path, against the salience that it collects."""

    voicing: float
    """Of each pitch in each frame."""
    switch: float
    """Of a start or a stop."""
    related: float
    """Of two pitches in a simple ratio: one bright note also fits the combs of its harmonics."""
    ghost: float
    """Of two pitches side by side."""


def search(found: Candidates, costs: np.ndarray, prices: Prices) -> np.ndarray:
    """Pitches (T, K) in Hz, or 0. `costs` (T, C, K) is for giving a candidate to a column."""
    frames, candidates, count = costs.shape
    kept = np.arange(candidates) if count < 4 else np.array([0, 1, 2, 3, 5, 6])
    states = np.array(list(itertools.product(range(len(kept) + 1), repeat=count)))
    hertz = np.zeros((frames, count), np.float32)
    for start, stop in spans(0, frames, _FRAMES_AT_ONCE):
        part, path = slice(start, stop), np.empty(stop - start, np.intp)
        pitches, trust = found.pitches[part, kept], np.interp(found.loudness[part], QUIET, (0, 1))
        octaves = np.log2(pitches, dtype=float)
        alone = trust[:, None] * found.alone[part, kept] - prices.voicing
        shared = trust[:, None, None] * (
            found.shared[part, kept][..., kept] + _suspicion(octaves, prices)
        )
        gains = alone[..., None] - costs[part, kept]
        gains, shared, octaves = (np.ascontiguousarray(a, float) for a in (gains, shared, octaves))
        _viterbi(gains, shared, octaves, states, prices.switch, _GLIDE, _LEAP, path)
        hertz[part] = np.take_along_axis(np.pad(pitches, ((0, 0), (1, 0))), states[path], axis=1)
    return hertz


def _suspicion(octaves: np.ndarray, prices: Prices) -> np.ndarray:
    """The price (T, C, C) of each pair of which one pitch may be a shadow of the other."""
    apart = np.abs(octaves[..., None] - octaves[:, None])
    related = (np.abs(apart[..., None] - np.log2([1, 1.5, 2, 3, 4, 5, 6])) < 0.03).any(axis=-1)
    return prices.related * related + prices.ghost * np.maximum(1 - apart / _GHOST_OCTAVES, 0)


@kernel
def _viterbi(
    gains: np.ndarray,
    shared: np.ndarray,
    octaves: np.ndarray,
    states: np.ndarray,
    switch: float,
    glide: float,
    leap: float,
    path: np.ndarray,
) -> None:
    """The best sequence of `states`. Sources move independently, so one at a time is exact."""
    frames, candidates, count = gains.shape
    options = candidates + 1
    score, moved = np.zeros(len(states)), np.empty(len(states))
    back = np.zeros((frames, count, len(states)), np.uint8)
    price = np.zeros((options, options))
    price[0, 1:], price[1:, 0] = switch, switch
    for t in range(frames):
        for now in range(candidates if t else 0):
            for before in range(candidates):
                apart = abs(octaves[t, now] - octaves[t - 1, before])
                price[now + 1, before + 1] = min(glide * apart * (1 + apart / 0.05), leap)
        for voice in range(count if t else 0):
            stride = options ** (count - 1 - voice)
            for state in range(len(states)):
                now, moved[state] = states[state, voice], -1e30
                for before in range(options):
                    value = score[state + (before - now) * stride] - price[now, before]
                    if value > moved[state]:
                        moved[state], back[t, voice, state] = value, before
            score, moved = moved, score
        for state in range(len(states)):
            for voice in range(count):
                own = states[state, voice] - 1
                if own >= 0:
                    score[state] += gains[t, own, voice]
                    for other in states[state, :voice]:
                        score[state] -= shared[t, own, other - 1] if other else 0.0
    state = int(np.argmax(score))
    for t in range(frames - 1, -1, -1):
        path[t] = state
        for voice in range(count - 1, -1, -1):
            state += (np.int64(back[t, voice, state]) - states[state, voice]) * options ** (
                count - 1 - voice
            )
