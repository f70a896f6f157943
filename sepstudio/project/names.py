"""The names that stems have until the user gives them others. No method ever reads a name."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import SIDES, PositionCue, match_positions
from sepstudio.core.cues.role import Role, by_role
from sepstudio.core.registry import microphones_of
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.project.references import LONGEST_NAME, References
from sepstudio.project.state import State

_ONLY_A_SIDE = re.compile(r"(mix|track)?[\W_]*(l|r|left|right)", re.IGNORECASE)
"""A microphone's name that tells nothing but a side. "Anna L" is still somebody's name."""


def true_stems(truth: Truth) -> tuple[Stem, ...]:
    """Return a stem for each true source, with its name, and its position if that is known."""
    stems = tuple(Stem(number, name) for number, name in enumerate(truth.names, 1))
    if not truth.positions:
        return stems
    pairs = zip(stems, truth.positions, strict=False)
    return tuple(stem.having(PositionCue(*position)) for stem, position in pairs)


def without_automatic_names(state: State, recording: Recording, of: int) -> State:
    """Return the state without the names that the program gave to the stems of the split `of`."""
    suggested = {*SIDES, *_names_of_microphones(recording.clip)}
    if recording.truth:
        suggested.update(recording.truth.names)
    split = state.tree.splits[of]
    role_names = {stem.number: role.capitalize() for role, stem in by_role(split.stems).items()}
    role_names |= {stem.number: "Music" for stem in split.stems if stem.cue(Role) == Role("music")}
    stems = (
        replace(stem, name="") if stem.name in (*suggested, role_names.get(stem.number)) else stem
        for stem in split.stems
    )
    return state.with_split(of, split.with_stems(stems))


def after_microphones(tree: Tree, clip: Clip, stems: Sequence[Stem]) -> Tree:
    """Name each unnamed person after their own microphone, as told by the turns of `stems`."""
    names = _names_of_microphones(clip)
    if not any(names):
        return tree
    for number, channel in microphones_of(clip, stems).personal.items():
        stem = tree.root.stem(number)
        taken = References(tree.stems, ()).stems_named(names[channel])
        if stem and not stem.name and not taken:
            tree = tree.with_stem(replace(stem, name=names[channel]))
    return tree


def without_microphone_names(tree: Tree, clip: Clip, texts: Collection[str]) -> Tree:
    """Take microphones' names from the stems, so that labels with these texts can name them.

    That is done only if some label means no stem yet, and only to stems that no label means.
    """
    references = References(tree.stems, texts)
    meant = [references.candidates(text) for text in set(texts)]
    if all(meant):
        return tree
    for stem in tree.root.stems:
        if stem.name in _names_of_microphones(clip) and not any(stem in each for each in meant):
            tree = tree.with_stem(replace(stem, name=""))
    return tree


def title_of(paths: Sequence[Path]) -> str:
    """Return a recording's title: its file's name, or how its files' names begin, or its folder."""
    if len(paths) == 1:
        return paths[0].stem
    start = os.path.commonprefix([path.stem for path in paths])  # noqa: RUF071
    if whole_words := re.fullmatch(r"(.{3,}?)[\W_]+[^\W_]*", start):
        return whole_words[1]
    return paths[0].absolute().parent.name or paths[0].stem


def _names_of_microphones(clip: Clip) -> list[str]:
    """Return each microphone's name, or "" for one that is shared or tells only a side."""
    names = clip.microphones
    return [
        name[:LONGEST_NAME] if names.count(name) == 1 and not _ONLY_A_SIDE.fullmatch(name) else ""
        for name in names
    ]


def with_automatic_names(state: State, recording: Recording) -> State:
    """Name the first split's unnamed stems after their microphones or the nearest true sources.

    While nothing else goes by their numbers, stems also get the number, and so the colour, of
    their true source.
    """
    state = state.with_tree(after_microphones(state.tree, recording.clip, state.tree.root.stems))
    split = state.tree.root
    truth = recording.truth
    placed = split.without_advisory_cues.stems
    if truth is None or truth.positions is None:
        return state
    if not all(stem.cue(PositionCue) for stem in placed):
        return state
    matches = match_positions(placed, true_stems(truth))
    true_indices = {placed[index].number: true_index for index, true_index in matches.items()}
    one_to_one = len(true_indices) == len(split.stems) == len(truth.names)
    renumber = one_to_one and not _numbers_matter(state)
    stems = []
    for stem in split.stems:
        if (true_index := true_indices.get(stem.number)) is None:
            stems.append(stem)
        else:
            number = true_index + 1 if renumber else stem.number
            stems.append(replace(stem, number=number, name=stem.name or truth.names[true_index]))
    return state.with_split(MIXTURE, split.with_stems(stems))


def _numbers_matter(state: State) -> bool:
    """Return whether the first split's stems have been edited, marked, mixed, named or split."""
    split = state.tree.root
    if split.by_hand or split.advisory_cues or state.strips or state.azimuths:
        return True
    named_or_merged = any(stem.name or stem.merged_into is not None for stem in split.stems)
    return named_or_merged or len(state.tree.splits) > 1
