"""Names that stems have until the user gives them others. No method ever reads a name."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import SIDES, PositionCue, match_positions
from sepstudio.core.cues.role import Role, by_role
from sepstudio.core.stem import Stem
from sepstudio.lab.mixing import Truth
from sepstudio.lab.recording import Recording
from sepstudio.project.state import State


def true_stems(truth: Truth) -> tuple[Stem, ...]:
    """A stem for each true source, with its name, and its position if that is known."""
    stems = [Stem(number, name) for number, name in enumerate(truth.names, 1)]
    placed = (
        s.having(PositionCue(*at)) for s, at in zip(stems, truth.positions or (), strict=False)
    )
    return tuple(placed if truth.positions else stems)


def unnamed(state: State, recording: Recording, of: int) -> State:
    """With only the user's own names in that split."""
    suggested = {*SIDES, *(recording.truth.names if recording.truth else ())}
    split = state.tree.splits[of]
    roles = {stem.number: role.capitalize() for role, stem in by_role(split.stems).items()}
    roles |= {stem.number: "Music" for stem in split.stems if stem.cue(Role) == Role("music")}
    stems = (
        replace(stem, name="") if stem.name in (*suggested, roles.get(stem.number)) else stem
        for stem in split.stems
    )
    return state.with_split(of, split.with_stems(stems))


def named(state: State, recording: Recording) -> State:
    """The first split's stems that have no name get that of the nearest true source.

    While nothing else goes by their numbers they get its number too, and so its colour.
    """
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
