"""Joining the fits of a whole tree into the stems that add up to the recording.

A fit is the model that a method made for one split. The leaves of the tree are the stems that are
not split further, and the rests: what each split leaves over. Marks are obeyed here, on the leaves.
"""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.dry import dry_tracks_for_leaves
from sepstudio.core.fit import Fit, Part
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.marks.obeying import obeying, turned_down
from sepstudio.core.microphones import Microphones
from sepstudio.core.registry import CUES, microphones_of
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree, is_rest
from sepstudio.progress import Progress

Fits = Mapping[int, Fit]
"""The fits of a tree, by the key of what each one split, and from the top down."""


@dataclass(frozen=True, eq=False)
class Leaves:
    """This is the result of a whole tree: the stems that are not split further, and their sound."""

    clip: Clip
    """The recording."""
    stems: tuple[Stem, ...]
    """The leaves other than the rests, in the tree's order, with all that is known of them."""
    tracks: Tracks
    """The sound of the stems and the rests, which adds up to the recording."""
    heard: Tracks
    """The same tracks in one or two channels, for listening."""
    dry: Tracks | None = None
    """The stems without the room, if the first split's method recovers them."""
    with_sound_turned_down: Leaves | None = None
    """If marks turn any sound down, the same leaves without that sound moved to the rest."""
    dry_playback_gain: float = 1.0
    """The factor that keeps the dry sources from being played louder than the recording."""

    @cached_property
    def microphones(self) -> Microphones:
        """Which of the recording's channels hears each stem best."""
        return microphones_of(self.clip, self.stems)

    @property
    def audible(self) -> Leaves:
        """The leaves for a remix, in which the rest does not bring back what is turned down."""
        return self.with_sound_turned_down or self

    @cached_property
    def played(self) -> Tracks:
        """The `audible` tracks in stereo or mono, with people from their own microphones."""
        if self.microphones.close:
            return self.microphones.centred(self.audible.tracks)
        return self.audible.heard

    @cached_property
    def played_dry(self) -> Tracks | None:
        """The dry sources at a level that is safe to listen to."""
        if self.dry is None:
            return None
        return self.dry.amplified(dict.fromkeys(self.dry.keys, self.dry_playback_gain))

    def as_files(self, *, every_channel: bool = True) -> Tracks:
        """Return the stems' tracks, followed by all the rests as one residual."""
        tracks = self.tracks if every_channel else self.heard
        groups: dict[int, Sequence[int]] = {stem.number: [stem.number] for stem in self.stems}
        return tracks.summed(groups | {RESIDUAL: list(filter(is_rest, tracks.keys))})

    def renumbered(self, numbers: Mapping[int, int]) -> Leaves:
        """Return the same sound under other numbers. `numbers` maps each old one to its new one."""

        def renumber(tracks: Tracks) -> Tracks:
            return replace(tracks, keys=tuple(numbers.get(key, key) for key in tracks.keys))

        return replace(
            self,
            stems=tuple(replace(stem, number=numbers[stem.number]) for stem in self.stems),
            tracks=renumber(self.tracks),
            heard=renumber(self.heard),
            dry=renumber(self.dry) if self.dry else None,
            with_sound_turned_down=self.with_sound_turned_down.renumbered(numbers)
            if self.with_sound_turned_down
            else None,
        )


def part_of(tree: Tree, fits: Fits, key: int) -> Part | None:
    """Return the signal under a key as a part of its parent's fit, or None for the recording."""
    if key == MIXTURE:
        return None
    parent = fits[tree.parents[key]]
    # Within one fit, its rest always has the key `RESIDUAL`.
    members = [RESIDUAL if is_rest(member) else member for member in tree.members(key)]
    return Part(parent, tuple(member for member in members if member in parent.tracks.keys))


def is_signal_known(tree: Tree, fits: Fits, key: int) -> bool:
    """Return whether the signal under a key is known, and from more than a preview."""
    parent = fits.get(tree.parents.get(key, key))
    return key == MIXTURE or (parent is not None and not parent.preview)


def current_fits(
    tree: Tree, known: Iterable[Fit], *, ignoring_marks: bool = False
) -> dict[int, Fit]:
    """Return the first known fit that is current for each split, by the split's key.

    Below a split that has no fit, no split has one. With `ignoring_marks`, a fit that learned from
    other marks will do if there is no better one.
    """
    known = list(known)
    fits: dict[int, Fit] = {}
    for key, split in tree.top_down():
        if not is_signal_known(tree, fits, key):
            continue
        part = part_of(tree, fits, key)
        usable = [fit for fit in known if fit.is_current(part, split)]
        if ignoring_marks and not usable:
            usable = [fit for fit in known if fit.is_current_ignoring_marks(part, split)]
        if usable:
            fits[key] = usable[0]
    return fits


def outdated_splits(tree: Tree, fits: Fits) -> list[int]:
    """Return the keys of the splits that need a fit, and have none or only a preview."""
    needed = (key for key, split in tree.top_down() if split.stems or key == MIXTURE)
    return [key for key in needed if key not in fits or fits[key].preview]


def store_all(fits: Fits, progress: Progress) -> None:
    """Render and keep each fit in its own blocks, so the samples do not depend on later reads."""
    for index, fit in enumerate(fits.values()):
        fit.rendering.store(progress.part(index / len(fits), (index + 1) / len(fits)))


def leaves(tree: Tree, fits: Fits) -> Leaves:
    """Join the fits into leaves, whose sound and cues obey the tree's marks and merges.

    A stem whose own split has no fit counts as a leaf.
    """
    root = fits[MIXTURE]
    clip = root.clip
    keys = [
        key
        for key in tree.keys
        if tree.parents[key] in fits and key not in fits and tree.host(key) == key
    ]
    rests = list(filter(is_rest, keys))
    parts = {key: part for key in keys if (part := part_of(tree, fits, key))}
    marks = _constraints(tree, keys)
    down_marks = [mark for mark in tree.root.rest_marks if mark.down]

    def join(*, for_listening: bool) -> Tracks:
        groups = []
        for fit in fits.values():
            if sums := {key: part.keys for key, part in parts.items() if part.fit is fit}:
                groups.append((fit.rendering.heard if for_listening else fit.tracks).summed(sums))
        tracks = Tracks.joined(groups).summed({key: [key] for key in keys})
        return obeying(tracks, marks, rests, clip.folding())

    stems: Sequence[Stem] = [_describe(tree, fits, key) for key in keys if not is_rest(key)]
    if marks:
        stems_first = _constraints(tree, sorted(keys, key=is_rest))
        for kind in CUES.values():
            stems = kind.obeying(stems, stems_first, clip)
    joined = (join(for_listening=False), join(for_listening=True))

    def turn_down(into_rest: int | None) -> Leaves:
        tracks, heard = (
            turned_down(each, down_marks, into_rest, clip.folding()) for each in joined
        )
        return Leaves(clip, tuple(stems), tracks, heard)

    complete = turn_down(rests[-1])
    corrected = bool(marks or marks.by_position or down_marks or len(fits) > 1)
    return replace(
        complete,
        dry=_dry_tracks(tree, root, complete.tracks, corrected=corrected),
        with_sound_turned_down=turn_down(None) if down_marks else None,
        dry_playback_gain=root.model.dry_playback_gain,
    )


def _describe(tree: Tree, fits: Fits, key: int) -> Stem:
    """Return a stem with the cues that its method arrived at, and those of stems merged into it."""
    fitted = fits[tree.parents[key]].fitted_cues
    members = {}
    for member in filter(None, map(tree.stem, tree.members(key))):
        cues = (fitted.stem(member.number) or member).cues
        members[member.number] = replace(member, cues=cues).having(*member.advisory_cues)
    stem = members[key]
    if len(members) > 1:
        for kind in CUES.values():
            of_kind = [cue for member in members.values() if (cue := member.cue(kind))]
            if of_kind and (merged := kind.merged(of_kind)):
                stem = stem.having(merged)
    return tree.stem_with_inherited_cues(stem)


def _dry_tracks(tree: Tree, root: Fit, tracks: Tracks, *, corrected: bool) -> Tracks | None:
    """Return a dry track for each stem, or None unless the first split's method recovers them.

    If marks or further splits have `corrected` the images, the dry sources follow those changes.
    """
    dry = root.model.dry
    stems = [key for key in tracks.keys if not is_rest(key)]
    if dry is None or not stems:
        return None
    # A leaf's ancestor is the stem of the first split that it is, or is a part of.
    ancestors = {key: tree.path(key)[-1] for key in tracks.keys}

    def members_among(keys: Sequence[int]) -> dict[int, list[int]]:
        return {
            ancestor: [member for member in tree.members(ancestor) if member in keys]
            for ancestor in ancestors.values()
        }

    dry_members = members_among(dry.keys)
    if not corrected:
        return dry.summed({key: dry_members[key] for key in stems})
    images = root.rendering.modelled.summed(members_among(root.tracks.keys))
    dry = dry.summed({key: members for key, members in dry_members.items() if members})
    if root.rendering.used is not root.clip:
        tracks = tracks.folded(root.clip.folding(root.split.pair))
    # Sound moves between stems at the level of their images, since each filter has its own level.
    gains = root.model.filter_gains
    usual_gain = statistics.median(gains.values()) if gains else 1.0
    dry = dry.amplified({key: gains.get(key, usual_gain) for key in dry.keys})
    moved = dry_tracks_for_leaves(dry, images, tracks, ancestors, root.clip.peak).only(stems)
    return moved.amplified({key: 1 / gains.get(ancestors[key], usual_gain) for key in stems})


def _constraints(tree: Tree, keys: Sequence[int]) -> MarkConstraints:
    """Return the tree's marks as constraints with a row for each of these leaves.

    A stem's mark is about all the leaves that the stem's sound is in.
    """
    marks_by_key = {stem.number: marks_of(stem) for stem in tree.stems}
    marks_by_key[RESIDUAL] = tree.root.rest_marks
    constraints = []
    for marked_key, marks in marks_by_key.items():
        rows = [row for row, key in enumerate(keys) if tree.holds(marked_key, key)]
        constraints += [(rows, mark) for mark in marks if rows and not mark.down]
    return MarkConstraints(len(keys), constraints)
