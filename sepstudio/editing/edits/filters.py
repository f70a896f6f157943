"""Edits that give a split's stems known filters, and that take those away."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.core.cues.filter import Filter, with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.registry import method_of
from sepstudio.core.settings import AUTO
from sepstudio.project.state import State


def set_filters(state: State, split_key: int, filters: Filters) -> State:
    """Give a split one stem for each of the filters."""
    split = state.tree.splits[split_key]
    stems = with_filters(split.stems, filters, state.tree.reserved(split_key))
    return state.with_split(split_key, split.with_stems(stems, by_hand=True))


def forget_filters(state: State, split_key: int) -> State:
    """Take the filters from a split's stems. A method that needs them gives way to Auto."""
    split = state.tree.splits[split_key]
    method = method_of(split.settings)
    if method and method.needs is Filter:
        split = replace(split, settings=replace(split.settings, method=AUTO))
    stems = [stem.without(Filter) for stem in split.stems]
    return state.with_split(split_key, split.with_stems(stems))
