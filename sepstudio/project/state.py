"""Everything that the user can edit, as one immutable value. Undo swaps one state for another.

A *split* holds the settings and the stems for one signal, and the *tree* holds every split. A *key*
names a signal in the tree: the recording, a stem, or the *rest* that a split leaves over. The
parameter `of` is always the key of the signal that a split divides. A *cue* is one thing that is
known about a stem, such as its position or its f0 contour.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.analyser import Analysis, inherit
from sepstudio.core.cues.role import by_role
from sepstudio.core.instruments import with_instruments
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.lab.headphones import estimated_azimuths

GAIN_LIMITS_DB = (-40.0, 12.0)
"""The lowest and the highest gain of a mixer strip, in dB."""


@dataclass(frozen=True)
class Strip:
    """One track's channel strip on the mixer."""

    gain: float = 0.0
    """The fader's gain, in dB."""
    solo: bool = False
    mute: bool = False


@dataclass(frozen=True)
class State:
    """The tree of stems, the mixer, and the places of the stems on headphones."""

    tree: Tree = field(default_factory=Tree)
    strips: Mapping[int, Strip] = field(default_factory=dict)
    """The mixer strips that differ from the default, by key."""
    azimuths: Mapping[int, float] = field(default_factory=dict)
    """Where the user has put stems around the listener, in degrees, by stem number."""
    head: Path | None = None
    """A SOFA file of head-related impulse responses, or None for the spherical head."""
    level: bool = False
    """Whether the people are brought to one loudness, in the player and by default in a remix."""

    @property
    def files(self) -> list[Path]:
        """The files that the stems' cues read, each listed once."""
        paths: dict[Path, Path] = {}
        # `moved` visits every path, so a move that changes nothing collects them.
        self.tree.moved(lambda path: paths.setdefault(path, path))
        return list(paths)

    def moved(self, move: Callable[[Path], Path]) -> State:
        """Return a copy in which `move` has been applied to every file's path."""
        head = move(self.head) if self.head else None
        return replace(self, tree=self.tree.moved(move), head=head)

    def without_weights(self) -> State:
        """Return a copy whose settings name no folder of trained weights."""
        state = self
        for key, split in self.tree.top_down():
            settings = split.settings
            for name in settings.folders:
                settings = settings.with_value(name, "")
            state = state.with_split(key, replace(split, settings=settings))
        return state

    def with_tree(self, tree: Tree) -> State:
        """Return a copy with this tree. Stems that are gone or merged lose strip and azimuth."""
        kept = {key for key in tree.keys if tree.host(key) == key}
        return replace(
            self,
            tree=tree,
            strips={key: strip for key, strip in self.strips.items() if key in kept},
            azimuths={key: azimuth for key, azimuth in self.azimuths.items() if key in kept},
        )

    def with_split(self, of: int, split: Split | None) -> State:
        """Return a copy in which the signal `of` has this split, or with None is not split."""
        return self.with_tree(self.tree.with_split(of, split))

    def with_settings(self, of: int, settings: Settings) -> State:
        """Return a copy in which a split has these settings, and their method's instruments.

        A new instrument comes out of Other, and so begins with Other's place on the mixer.
        """
        split = self.tree.splits[of]
        stems = with_instruments(split.stems, settings, self.tree.reserved(of))
        state = self.with_split(of, replace(split, settings=settings).with_stems(stems))
        if other := by_role(stems).get("other"):
            for stem in stems:
                if split.stem(stem.number) is None:
                    state = state.with_strip(stem.number, self.strip(self.tree.host(other.number)))
        return state

    def is_touched(self, of: int) -> bool:
        """Return whether a split's stems have been edited, named, marked, mixed or split again."""
        split = self.tree.splits[of]
        edited = split.by_hand or any(
            stem.name or stem.merged_into is not None or any(cue.lasting for cue in stem.cues)
            for stem in split.stems
        )
        mixed_or_split = any(
            key in self.strips or key in self.tree.splits for key in self.tree.parts(of)
        )
        return edited or mixed_or_split

    def with_proposal(self, of: int, found: Analysis, stems: Sequence[Stem] = ()) -> State:
        """Return a copy in which a split has the stems that an analysis proposes.

        If `stems` are given they are used instead, and count as placed by hand. Where the user has
        touched the old stems, each new stem inherits the number and name of the one it replaces.
        """
        split = self.tree.splits[of]
        # Untouched stems are simply numbered in order again.
        old_stems = split.stems if self.is_touched(of) else ()
        proposed = with_instruments(stems or found.stems, split.settings)
        new_stems = inherit(
            old_stems, proposed, found.kind.cue, found.kind.match, self.tree.reserved(of)
        )
        return self.with_split(of, split.with_stems(new_stems, by_hand=bool(stems)))

    def with_tree_keeping_names(self, other: Tree) -> State:
        """Return a copy with another tree, whose stems keep the names that they have here."""
        for stem in other.stems:
            current = self.tree.stem(stem.number)
            if current and current.name:
                other = other.with_stem(replace(stem, name=current.name))
        return self.with_tree(other)

    def strip(self, key: int) -> Strip:
        """Return a track's mixer strip, which is the default one until the user changes it."""
        return self.strips.get(key, Strip())

    def with_strip(self, key: int, strip: Strip) -> State:
        """Return a copy in which a track has this mixer strip. A default strip is not stored."""
        strips = {**self.strips, key: strip}
        changed = {track: each for track, each in strips.items() if each != Strip()}
        return replace(self, strips=changed)

    def with_azimuth(self, number: int, azimuth: float) -> State:
        """Return a copy in which a stem stands at this azimuth, in degrees."""
        return replace(self, azimuths={**self.azimuths, number: azimuth})

    def placements(self) -> dict[int, float]:
        """Return the azimuth in degrees of each stem that is not split further, by its number.

        A stem that the user has not placed stands where its level and delay suggest.
        """
        tree = self.tree
        stems = [
            tree.stem_with_inherited_cues(stem) for key in tree.leaves if (stem := tree.stem(key))
        ]
        estimates = estimated_azimuths(stems)
        return {number: self.azimuths.get(number, guess) for number, guess in estimates.items()}

    def gains(self, keys: Sequence[int] = (), solo: int | None = None) -> dict[int, float]:
        """Return the mixer's linear gain for each of the tree's keys, and for `keys` as well.

        A stem's strip acts on its parts too. While any stem is soloed, only soloed stems sound,
        and a solo overrides a mute on that stem or above it. If `solo` is given, that key is
        soloed in place of those on the mixer.
        """
        tree = self.tree
        if solo is None:
            soloed = {key for key, strip in self.strips.items() if strip.solo}
        else:
            soloed = {tree.host(solo)}
        at_or_above_solo = {key for each in soloed for key in tree.path(each)}
        gains = {}
        for key in (*tree.keys, *keys, RESIDUAL):
            path = tree.path(tree.host(key)) or [key]  # The track, then all that it is a part of.
            passes_solo = not soloed or path[0] in at_or_above_solo or not soloed.isdisjoint(path)
            muted = any(self.strip(each).mute for each in path if each not in at_or_above_solo)
            decibels = sum(self.strip(each).gain for each in path)
            gains[key] = 10 ** (decibels / 20) if passes_solo and not muted else 0.0
        return gains
