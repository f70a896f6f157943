"""Names that stems have until the user gives them others. No method ever reads a name."""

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
from sepstudio.core.microphones import Microphones
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.project.references import LONGEST_NAME, References
from sepstudio.project.state import State

_SIDE = re.compile(r"(mix|track)?[\W_]*(l|r|left|right)", re.IGNORECASE)


def true_stems(truth: Truth) -> tuple[Stem, ...]:
    """A stem for each true source, with its name, and its position if that is known."""
    stems = [Stem(number, name) for number, name in enumerate(truth.names, 1)]
    placed = (
        s.having(PositionCue(*at)) for s, at in zip(stems, truth.positions or (), strict=False)
    )
    return tuple(placed if truth.positions else stems)


def unnamed(state: State, recording: Recording, of: int) -> State:
    """With only the user's own names in that split."""
    suggested = {
        *SIDES,
        *_names_of_microphones(recording.clip),
        *(recording.truth.names if recording.truth else ()),
    }
    split = state.tree.splits[of]
    roles = {stem.number: role.capitalize() for role, stem in by_role(split.stems).items()}
    roles |= {stem.number: "Music" for stem in split.stems if stem.cue(Role) == Role("music")}
    stems = (
        replace(stem, name="") if stem.name in (*suggested, roles.get(stem.number)) else stem
        for stem in split.stems
    )
    return state.with_split(of, split.with_stems(stems))


def after_microphones(tree: Tree, clip: Clip, stems: Sequence[Stem]) -> Tree:
    """People with no name get that of their own microphone. `stems` have their turns."""
    if not any(names := _names_of_microphones(clip)):
        return tree
    for number, channel in Microphones(clip, stems).own.items():
        stem, taken = tree.root.stem(number), References(tree.stems, ()).called(names[channel])
        if stem and not stem.name and not taken:
            tree = tree.with_stem(replace(stem, name=names[channel]))
    return tree


def open_to_names(tree: Tree, clip: Clip, texts: Collection[str]) -> Tree:
    """If labels bring names of their own, people give up those of microphones that none uses."""
    references = References(tree.stems, texts)
    meant = [references.meant(text) for text in set(texts)]
    for stem in () if all(meant) else tree.root.stems:
        if stem.name in _names_of_microphones(clip) and not any(stem in each for each in meant):
            tree = tree.with_stem(replace(stem, name=""))
    return tree


def title_of(paths: Sequence[Path]) -> str:
    """A recording's file's name. Several files go by how theirs begin, or else by their folder."""
    if len(paths) == 1:
        return paths[0].stem
    start = os.path.commonprefix([path.stem for path in paths])  # noqa: RUF071
    shared = re.fullmatch(r"(.{3,}?)[\W_]+[^\W_]*", start)
    return shared[1] if shared else paths[0].absolute().parent.name or paths[0].stem


def _names_of_microphones(clip: Clip) -> list[str]:
    """One that is shared, or that only tells a side, says nothing of who speaks."""
    names = clip.microphones
    return [n[:LONGEST_NAME] * (names.count(n) == 1 and not _SIDE.fullmatch(n)) for n in names]


def named(state: State, recording: Recording) -> State:
    """The first split's stems that have no name get that of the nearest true source.

    While nothing else goes by their numbers they get its number too, and so its colour.
    A person who has a microphone of their own gets its name.
    """
    state = state.with_tree(after_microphones(state.tree, recording.clip, state.tree.root.stems))
    split, truth = state.tree.root, recording.truth
    placed = split.unadvised.stems
    if truth is None or truth.positions is None or not all(s.cue(PositionCue) for s in placed):
        return state
    nearest = {
        placed[own].number: true for own, true in match_positions(placed, true_stems(truth)).items()
    }
    touched = bool(split.by_hand or split.advice or state.strips or state.azimuths)
    touched = touched or any(stem.name or stem.merged_into is not None for stem in split.stems)
    free = not touched and len(state.tree.splits) == 1 and len(nearest) == len(split.stems)
    free = free and len(nearest) == len(truth.names)
    stems = (
        replace(s, name=s.name or truth.names[true], number=true + 1 if free else s.number)
        if (true := nearest.get(s.number)) is not None
        else s
        for s in split.stems
    )
    return state.with_split(MIXTURE, split.with_stems(stems))
