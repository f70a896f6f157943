"""Removing a conversation's background by some amount, with the mixer."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.role import is_music
from sepstudio.project.state import GAIN_LIMITS, State

ALL = 1 - round(GAIN_LIMITS[0])
"""One step past the most in dB that a gain can take away: the background is muted."""


def removed(state: State) -> int:
    """By how many dB the background is turned down, up to `ALL`."""
    strip = state.strip(RESIDUAL)
    return ALL if strip.mute else max(round(-strip.gain), 0)


def with_removed(state: State, decibels: int) -> State:
    """With the background, and any music, turned down by so much."""
    music = (s.number for s in state.tree.root.stems if is_music(s) and s.merged_into is None)
    for key in (RESIDUAL, *music):
        strip = replace(state.strip(key), mute=decibels == ALL)
        state = state.with_strip(key, strip if strip.mute else replace(strip, gain=-decibels + 0.0))
    return state
