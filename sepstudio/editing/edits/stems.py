"""Edits that add, change and delete stems, and that set the mixer."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import DEFAULT_WIDTH, PositionCue
from sepstudio.core.cues.role import INSTRUMENTS, song_role
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.stem import Cue, Stem
from sepstudio.errors import SepStudioError
from sepstudio.project.state import State

_LONGEST_NAME = 80


def free_number(state: State) -> int:
    """Return the lowest number that no stem has."""
    return next(number for number in itertools.count(1) if number not in state.tree.keys)


def add_stem(state: State, split_key: int, number: int, cue: Cue) -> State:
    """Add a stem with one cue to a split."""
    split = state.tree.splits[split_key]
    most = ANALYSERS[cue.key].most_stems
    if sum(song_role(stem) not in INSTRUMENTS for stem in split.stems) >= most:
        raise SepStudioError(f"There can be at most {most} sources")
    return state.with_split(split_key, split.with_stem(Stem(number, cues=(cue,))))


def delete_stem(state: State, number: int) -> State:
    """Delete a stem. If it was the last part of another stem, that one is no longer split."""
    split_key = state.tree.parents[number]
    split = state.tree.splits[split_key]
    others = [stem for stem in split.stems if stem.number != number]
    if not others and split_key != MIXTURE:
        return state.with_split(split_key, None)
    return state.with_split(split_key, split.with_stems(others, by_hand=True))


def rename_stem(state: State, number: int, name: str) -> State:
    """Give a stem a name. An empty name brings back the one that it would have by itself."""
    stem = state.tree.stem(number)
    if stem is None:
        return state
    tidy_name = " ".join(name.split())[:_LONGEST_NAME]
    return state.with_tree(state.tree.with_stem(replace(stem, name=tidy_name)))


def set_cues(state: State, cues: Mapping[int, Cue]) -> State:
    """Give each stem, named by its number, a cue in place of any that it has of that kind."""
    tree = state.tree
    for number, cue in cues.items():
        if stem := tree.stem(number):
            tree = tree.with_stem(stem.having(cue))
    return state.with_tree(tree)


def toggle_width(state: State, number: int) -> State:
    """Limit a stem to the directions near its position, or lift that limit."""
    stem = state.tree.stem(number)
    position = stem.cue(PositionCue) if stem else None
    if position is None:
        return state
    width = None if position.width else DEFAULT_WIDTH
    return set_cues(state, {number: replace(position, width=width)})


def set_strip(state: State, key: int, **changes: Any) -> State:
    """Change the gain, solo or mute of a track's strip on the mixer."""
    return state.with_strip(key, replace(state.strip(key), **changes))
