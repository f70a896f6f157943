"""Finishing: making the sound that an export asks for, with its channels, levels and remix.

It starts from the *leaves*, which are the stems that are not split further, with their sound.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sepstudio.audio.loudness import Gain, amplified, measured
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.core.cues.role import BACKGROUND, Role, is_music
from sepstudio.core.leaves import Leaves
from sepstudio.core.microphones import people_among
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree, is_rest
from sepstudio.errors import SepStudioError
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.progress import Progress
from sepstudio.project.export_request import Branch, ExportRequest, Remix, Stems
from sepstudio.project.state import State

NOBODY_TO_LEVEL = "Levelling takes two people who have turns"
# Someone who is further from the others is hardly there, and would be mostly noise.
_MOST_LEVELLING_DB = 24.0


@dataclass(frozen=True)
class Finished:
    """The sound of an export, ready to be written."""

    groups: list[Tracks]
    """One track for each file, in order. The tracks of a group share any gain against clipping."""
    levelling_db: Mapping[int, float]
    """The gain that brought each person to the loudness of the others, by stem number."""


def finish(request: ExportRequest, leaves: Leaves, state: State, progress: Progress) -> Finished:
    """Return the requested sound, for the whole length of the recording.

    `state` supplies the tree, the mixer, and the head and the azimuths of a binaural remix.
    """
    content = request.content
    if isinstance(content, Stems):
        return _finish_stems(content, request, leaves, progress)
    if isinstance(content, Branch):
        return _finish_branch(content, request, leaves, state.tree, progress)
    return _finish_remix(content, request, leaves, state, progress)


def branch_keys(branch: Branch, leaves: Leaves, tree: Tree) -> list[int]:
    """Return the keys of the leaves that add up to the branch."""
    return [key for key in leaves.tracks.keys if tree.holds(branch.key, key)]


def missing_roles(remix: Remix, leaves: Leaves) -> list[str]:
    """Return the roles that the remix names and that none of the leaves has."""
    by_key = _roles_by_key(leaves.stems, leaves.tracks.keys)
    present = {role for roles in by_key.values() for role in roles}
    return [role for role in remix.named_roles if role not in present]


def keys_left_out(remix: Remix, stems: Sequence[Stem], keys: Sequence[int]) -> list[int]:
    """Return those of the leaves' keys that the remix leaves out because of their roles."""
    roles = _roles_by_key(stems, keys)
    return [key for key in roles if roles[key].isdisjoint(remix.roles) == remix.keep]


def _finish_stems(
    stems: Stems, request: ExportRequest, leaves: Leaves, progress: Progress
) -> Finished:
    tracks = leaves.as_files(every_channel=request.channels != "stereo")
    if request.channels == "mono":
        tracks = leaves.microphones.in_mono(tracks)
    # A target gives every stem the same loudness, so there is then nothing to level.
    levelling_db = (
        levelling_gains(tracks, leaves, progress) if request.level and not request.target else {}
    )
    tracks = _with_gains(tracks, levelling_db)
    key_groups = [stems.keys]
    if request.target and RESIDUAL in stems.keys:
        # In a group of its own, the residual keeps its level.
        key_groups = [tuple(key for key in stems.keys if key != RESIDUAL), (RESIDUAL,)]
    groups = [tracks.only(keys) for keys in key_groups if keys]
    if leaves.dry and stems.dry:
        # The dry sources are a group of their own, since they may be far louder than the recording.
        dry = _ready_to_measure(leaves.dry, request, progress)
        groups.append(_with_gains(dry, levelling_db).only(list(stems.dry)))
    return Finished(groups, levelling_db)


def _finish_branch(
    branch: Branch, request: ExportRequest, leaves: Leaves, tree: Tree, progress: Progress
) -> Finished:
    tracks = leaves.heard if request.channels == "stereo" else leaves.tracks
    if request.channels == "mono":
        tracks = leaves.microphones.in_mono(tracks)
    levelling_db = levelling_gains(tracks, leaves, progress) if request.level else {}
    parts = {branch.key: branch_keys(branch, leaves, tree)}
    return Finished([_with_gains(tracks, levelling_db).summed(parts)], levelling_db)


def _finish_remix(
    remix: Remix, request: ExportRequest, leaves: Leaves, state: State, progress: Progress
) -> Finished:
    gains = _remix_gains(remix, leaves, state)
    if remix.sound == "binaural":
        tracks = _around_the_head(leaves, state)
    elif remix.sound == "dry" and leaves.dry:
        tracks = _ready_to_measure(leaves.dry, request, progress)
    elif request.channels == "stereo":
        tracks = leaves.played
    elif request.channels == "mono":
        tracks = leaves.microphones.in_mono(leaves.audible.tracks)
    else:
        tracks = leaves.audible.tracks
    levelling_db = levelling_gains(tracks, leaves, progress) if request.level else {}
    return Finished([_with_gains(tracks, levelling_db).mixed(gains)], levelling_db)


def _remix_gains(remix: Remix, leaves: Leaves, state: State) -> dict[int, float]:
    """Return each leaf's linear gain, from the mixer and its roles, or 0 if it is left out."""
    missing = missing_roles(remix, leaves)
    if remix.keep and set(remix.roles) <= set(missing):
        raise SepStudioError(f"no {' or '.join(remix.roles)} was found in it to keep")
    mixer = state.gains(leaves.tracks.keys)
    left_out = keys_left_out(remix, leaves.stems, leaves.tracks.keys)
    gains = {}
    for key, roles in _roles_by_key(leaves.stems, leaves.tracks.keys).items():
        decibels = sum(remix.gains_db.get(role, 0.0) for role in roles)
        gains[key] = 0.0 if key in left_out else mixer[key] * 10 ** (decibels / 20)
    return gains


def _roles_by_key(stems: Sequence[Stem], keys: Sequence[int]) -> dict[int, set[str]]:
    """Return each leaf's roles. A song's drums, for example, are both "drums" and "music"."""
    roles = {key: {BACKGROUND} for key in keys if is_rest(key)}
    for stem in stems:
        cue = stem.cue(Role)
        roles[stem.number] = {cue.role} if cue else set()
        if is_music(stem):
            roles[stem.number].add("music")
    return roles


def _around_the_head(leaves: Leaves, state: State) -> Tracks:
    """Return each leaf as the two ears hear it from its azimuth."""
    rate = leaves.clip.rate
    azimuths = estimated_azimuths(leaves.stems) | state.placements()
    head = measured_head(state.head, rate) if state.head else spherical_head(rate)
    return binaural(leaves.played, leaves.stems, azimuths, head)


def _ready_to_measure(dry: Tracks, request: ExportRequest, progress: Progress) -> Tracks:
    """Store the dry sources, which are slow to make, if their loudness is to be measured first."""
    return dry.stored(progress.silent()) if request.level or request.target else dry


def levelling_gains(tracks: Tracks, leaves: Leaves, progress: Progress) -> dict[int, float]:
    """Return the gains in dB, by stem number, that bring the people to their median loudness."""
    people = [[stem.number for stem in stems] for stems in people_among(leaves.stems)]
    if len(people) < 2:
        return {}
    voices = tracks.summed(dict(enumerate(people)))
    readings = measured(voices, progress, leaves.clip.file.speakers, peaks=False)
    measuring_gain = max(readings, key=lambda reading: reading.true_peak).measuring_gain
    lufs = [reading.after(measuring_gain).loudness for reading in readings]
    audible = {person: loudness for person, loudness in enumerate(lufs) if loudness > -math.inf}
    median = statistics.median(audible.values()) if audible else 0.0
    return {
        number: max(-_MOST_LEVELLING_DB, min(median - loudness, _MOST_LEVELLING_DB))
        for person, loudness in audible.items()
        for number in people[person]
    }


def _with_gains(tracks: Tracks, decibels: Mapping[int, float]) -> Tracks:
    gains = [Gain(decibels.get(key, 0.0)) for key in tracks.keys]
    return amplified(tracks, gains) if decibels else tracks
