"""Turning a conversation's background down by some amount, with the mixer."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.role import background_keys
from sepstudio.project.state import GAIN_LIMITS_DB, State

ALL = 1 - round(GAIN_LIMITS_DB[0])
"""The amount that stands for muting. It is 1 dB more than a gain can take away."""


def removed(state: State) -> int:
    """Return by how many dB the background is turned down, or `ALL` if it is muted."""
    strip = state.strip(RESIDUAL)
    return ALL if strip.mute else max(round(-strip.gain), 0)


def with_removed(state: State, decibels: int) -> State:
    """Return the state with the background and any music turned down by that amount.

    `ALL` mutes them at 0 dB, so that unmuting one does not find it wherever the slider passed.
    """
    for key in background_keys(state.tree):
        if decibels == ALL:
            strip = replace(state.strip(key), mute=True, gain=0.0)
        else:
            strip = replace(state.strip(key), mute=False, gain=float(-decibels))
        state = state.with_strip(key, strip)
    return state
