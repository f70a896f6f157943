"""Fitting a whole tree, and joining its fits into the stems that add up to the recording."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.dry import following
from sepstudio.core.fit import Fit, Part
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.marks.obeying import obeying, turned_down
from sepstudio.core.microphones import Microphones
from sepstudio.core.registry import CUES
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Tree, is_rest
from sepstudio.progress import Progress

Fits = Mapping[int, Fit]
"""By the key of what they split, from the top down."""


@dataclass(frozen=True, eq=False)
class Leaves:
    """The result of a whole tree: the stems that are not split further, and their sound."""

    clip: Clip
    """The recording."""
    stems: tuple[Stem, ...]
    """Those that are no rest, in the tree's order, with all that is known of them."""
    tracks: Tracks
    """Theirs and the rests', which add up to the recording."""
    heard: Tracks
    """The same in one or two channels."""
    dry: Tracks | None = None
    """The stems without the room, if the first split's method recovers them."""
    lessened: Leaves | None = None
    """If anything is turned down: the same, but the rest does not get what is taken."""
    dry_playback_gain: float = 1.0
    """See `Model.dry_playback_gain`."""

    @cached_property
    def microphones(self) -> Microphones:
        return Microphones(self.clip, self.stems)

    @property
    def audible(self) -> Leaves:
        """What a remix is made of. In a sum with the rest, nothing would be turned down."""
        return self.lessened or self

    @cached_property
    def played(self) -> Tracks:
        """The `audible` ones in stereo or mono, with people at their own microphones."""
        own = self.audible
        return self.microphones.centred(own.tracks) if self.microphones.close else own.heard

    @cached_property
    def played_dry(self) -> Tracks | None:
        """The dry sources at a level that is safe to listen to."""
        if self.dry is None:
            return None
        return self.dry.amplified(dict.fromkeys(self.dry.keys, self.dry_playback_gain))

    def as_files(self, *, every_channel: bool = True) -> Tracks:
        """The stems, and then all the rests as one residual."""
        tracks = self.tracks if every_channel else self.heard
        groups: dict[int, Sequence[int]] = {stem.number: [stem.number] for stem in self.stems}
        return tracks.summed(groups | {RESIDUAL: list(filter(is_rest, tracks.keys))})

    def renumbered(self, numbers: Mapping[int, int]) -> Leaves:
        """The same sound under other numbers. `numbers` maps each old one to its new one."""

        def under(tracks: Tracks) -> Tracks:
            return replace(tracks, keys=tuple(numbers.get(key, key) for key in tracks.keys))

        stems = tuple(replace(stem, number=numbers[stem.number]) for stem in self.stems)
        sounds = under(self.tracks), under(self.heard), self.dry and under(self.dry)
        lessened = self.lessened and self.lessened.renumbered(numbers)
        return Leaves(self.clip, stems, *sounds, lessened, self.dry_playback_gain)


def part_of(tree: Tree, fits: Fits, key: int) -> Part | None:
    """The signal under a key whose split is among the fits. None is the recording."""
    if key == MIXTURE:
        return None
    above, keys = (
        fits[tree.parents[key]],
        (RESIDUAL if is_rest(k) else k for k in tree.members(key)),
    )
    return Part(above, tuple(k for k in keys if k in above.tracks.keys))


def within_reach(tree: Tree, fits: Fits, key: int) -> bool:
    """Whether the signal under the key is known, and is no mere preview."""
    above = fits.get(tree.parents.get(key, key))
    return key == MIXTURE or (above is not None and not above.preview)


def matching(tree: Tree, known: Iterable[Fit], *, marks_aside: bool = False) -> dict[int, Fit]:
    """The first of the known fits for each split. Below a split that has none, none has.

    With `marks_aside`, one that learned from other marks will do if there is no better.
    """
    known, fits = list(known), dict[int, Fit]()
    for key, split in tree.top_down():
        if within_reach(tree, fits, key):
            part = part_of(tree, fits, key)
            found = [each for each in known if each.is_current(part, split)]
            found += [
                each
                for each in known
                if marks_aside and each.is_current_ignoring_marks(part, split)
            ]
            if found:
                fits[key] = found[0]
    return fits


def outdated(tree: Tree, fits: Fits) -> list[int]:
    """The keys of the splits that have stems, and no fit or only a preview."""
    waiting = (key for key, split in tree.top_down() if split.stems or key == MIXTURE)
    return [key for key in waiting if key not in fits or fits[key].preview]


def store_all(fits: Fits, progress: Progress) -> None:
    """Each in its own blocks, so that the samples do not depend on how they are then read."""
    for index, each in enumerate(fits.values()):
        each.rendering.store(progress.part(index / len(fits), (index + 1) / len(fits)))


def leaves(tree: Tree, fits: Fits) -> Leaves:
    """A stem whose own split has no fit is a leaf. Sound and cues obey the marks and merges."""
    keys = [k for k in tree.keys if tree.parents[k] in fits and k not in fits and tree.host(k) == k]
    parts = {key: part for key in keys if (part := part_of(tree, fits, key))}
    marks, rests = _constraints(tree, keys), list(filter(is_rest, keys))
    clip, dips = fits[MIXTURE].clip, [mark for mark in tree.root.rest_marks if mark.down]

    def joined(heard: bool) -> Tracks:
        groups = []
        for each in fits.values():
            if own := {key: part.keys for key, part in parts.items() if part.fit is each}:
                groups.append((each.rendering.heard if heard else each.tracks).summed(own))
        tracks = Tracks.joined(groups).summed({key: [key] for key in keys})
        return obeying(tracks, marks, rests, clip.folding())

    stems: Sequence[Stem] = [_described(tree, fits, key) for key in keys if not is_rest(key)]
    if marks:
        on_stems = _constraints(tree, sorted(keys, key=is_rest))
        for kind in CUES.values():
            stems = kind.obeying(stems, on_stems, clip)
    obeyed = joined(False), joined(True)

    def giving_to(rest: int | None) -> Leaves:
        tracks, heard = (turned_down(each, dips, rest, clip.folding()) for each in obeyed)
        return Leaves(clip, tuple(stems), tracks, heard)

    made, corrected = (
        giving_to(rests[-1]),
        bool(marks or marks.by_position or dips or len(fits) > 1),
    )
    dry = _dry(tree, fits[MIXTURE], made.tracks, corrected=corrected)
    lessened, gain = giving_to(None) if dips else None, fits[MIXTURE].model.dry_playback_gain
    return replace(made, dry=dry, lessened=lessened, dry_playback_gain=gain)


def _described(tree: Tree, fits: Fits, key: int) -> Stem:
    """With the cues that its method arrived at, and with those of the stems merged into it."""
    understood, members = fits[tree.parents[key]].fitted_cues, {}
    for own in filter(None, map(tree.stem, tree.members(key))):
        cues = (understood.stem(own.number) or own).cues
        members[own.number] = replace(own, cues=cues).having(*own.advice)
    stem = members[key]
    for kind in CUES.values() if len(members) > 1 else ():
        found = [cue for each in members.values() if (cue := each.cue(kind))]
        if found and (merged := kind.merged(found)):
            stem = stem.having(merged)
    return tree.described(stem)


def _dry(tree: Tree, root: Fit, tracks: Tracks, *, corrected: bool) -> Tracks | None:
    """One for each leaf that is no rest, if the first split's method recovers dry sources."""
    if (dry := root.model.dry) is None:
        return None
    origins = {key: tree.path(key)[-1] for key in tracks.keys}
    members = {key: tree.members(key) for key in origins.values()}
    known = {key: [k for k in own if k in dry.keys] for key, own in members.items()}
    stems = [key for key in tracks.keys if not is_rest(key)]
    if not stems:
        return None
    if not corrected:
        return dry.summed({key: known[key] for key in stems})
    images = root.rendering.modelled.summed(
        {key: [k for k in own if k in root.tracks.keys] for key, own in members.items()}
    )
    dry = dry.summed({key: own for key, own in known.items() if own})
    seen = (
        tracks
        if root.rendering.used is root.clip
        else tracks.folded(root.clip.folding(root.split.pair))
    )
    # Sound moves between stems at the level of their images, since each filter has its own level.
    gains = root.model.filter_gains
    usual = statistics.median(gains.values()) if gains else 1.0
    dry = dry.amplified({key: gains.get(key, usual) for key in dry.keys})
    moved = following(dry, images, seen, origins, root.clip.peak).only(stems)
    return moved.amplified({key: 1 / gains.get(origins[key], usual) for key in stems})


def _constraints(tree: Tree, keys: Sequence[int]) -> MarkConstraints:
    """A mark is about all the leaves that its stem's sound is in."""
    marks = []
    said = {stem.number: marks_of(stem) for stem in tree.stems} | {RESIDUAL: tree.root.rest_marks}
    for about, own in said.items():
        rows = [row for row, key in enumerate(keys) if tree.holds(about, key)]
        marks += [(rows, mark) for mark in own if rows and not mark.down]
    return MarkConstraints(len(keys), marks)
