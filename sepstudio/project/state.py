"""Everything that the user can edit, as one immutable value. Undo swaps one for another."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.analyser import Analysis, inherit
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.lab.headphones import estimated_azimuths

GAIN_LIMITS = (-40.0, 12.0)


@dataclass(frozen=True)
class Strip:
    """One track's channel on the mixer."""

    gain: float = 0.0
    """In dB."""
    solo: bool = False
    mute: bool = False


@dataclass(frozen=True)
class State:
    tree: Tree = field(default_factory=Tree)
    strips: Mapping[int, Strip] = field(default_factory=dict)
    """By key."""
    azimuths: Mapping[int, float] = field(default_factory=dict)
    """Where the user has put stems around the listener, by number."""
    head: Path | None = None
    """A SOFA file of head responses, or None for the spherical head."""

    @property
    def files(self) -> list[Path]:
        """Those that its cues read."""
        found: dict[Path, Path] = {}
        self.tree.moved(lambda path: found.setdefault(path, path))
        return list(found)

    def moved(self, move: Callable[[Path], Path]) -> State:
        return replace(self, tree=self.tree.moved(move), head=self.head and move(self.head))

    def without_weights(self) -> State:
        """A copy that names no folder of trained weights."""
        state = self
        for key, split in self.tree.top_down():
            settings = split.settings
            for name in settings.folders:
                settings = settings.with_value(name, "")
            state = state.with_split(key, replace(split, settings=settings))
        return state

    def with_tree(self, tree: Tree) -> State:
        """The mixer forgets the stems that are gone or merged."""
        kept = {key for key in tree.keys if tree.host(key) == key}
        return replace(
            self,
            tree=tree,
            strips={key: strip for key, strip in self.strips.items() if key in kept},
            azimuths={key: azimuth for key, azimuth in self.azimuths.items() if key in kept},
        )

    def with_split(self, of: int, split: Split | None) -> State:
        return self.with_tree(self.tree.with_split(of, split))

    def is_touched(self, of: int) -> bool:
        """Whether the stems of that split are edited, named, marked, mixed or split again."""
        tree, split = self.tree, self.tree.splits[of]
        edited = split.by_hand or any(
            stem.name or stem.merged_into is not None or any(cue.lasting for cue in stem.cues)
            for stem in split.stems
        )
        return edited or bool({*tree.parts(of)} & {*self.strips, *tree.splits})

    def with_proposal(self, of: int, found: Analysis, stems: Sequence[Stem] = ()) -> State:
        """With the analysis's stems, or these, in that split."""
        tree, split = self.tree, self.tree.splits[of]
        # Untouched stems are simply numbered in order again.
        old = split.stems if self.is_touched(of) else ()
        made = inherit(
            old, stems or found.stems, found.kind.cue, found.kind.match, tree.reserved(of)
        )
        return self.with_split(of, split.with_stems(made, by_hand=bool(stems)))

    def asking(self, other: Tree) -> State:
        """With the other tree, but the names that its stems have here."""
        for stem in other.stems:
            if (own := self.tree.stem(stem.number)) and own.name:
                other = other.with_stem(replace(stem, name=own.name))
        return self.with_tree(other)

    def strip(self, key: int) -> Strip:
        return self.strips.get(key, Strip())

    def with_strip(self, key: int, strip: Strip) -> State:
        strips = {**self.strips, key: strip}
        return replace(self, strips={k: s for k, s in strips.items() if s != Strip()})

    def with_azimuth(self, number: int, azimuth: float) -> State:
        return replace(self, azimuths={**self.azimuths, number: azimuth})

    def placements(self) -> dict[int, float]:
        """Where each leaf stands around the listener."""
        tree = self.tree
        stems = [tree.described(stem) for key in tree.leaves if (stem := tree.stem(key))]
        return {n: self.azimuths.get(n, usual) for n, usual in estimated_azimuths(stems).items()}

    def gains(self, keys: Sequence[int] = (), solo: int | None = None) -> dict[int, float]:
        """The linear gain of each of the tree's keys and of `keys`, or with `solo` soloed.

        A stem's strip acts on its parts too. While any is soloed, only soloed stems sound.
        """
        tree, gains = self.tree, {}
        soloed = {key for key, strip in self.strips.items() if strip.solo}
        soloed = soloed if solo is None else {tree.host(solo)}
        above_solos = {key for each in soloed for key in tree.path(each)}
        for key in (*tree.keys, *keys, RESIDUAL):
            path = tree.path(tree.host(key)) or [key]
            sounds = not soloed or path[0] in above_solos or bool(soloed & {*path})
            sounds &= not any(self.strip(each).mute for each in {*path} - above_solos)
            gains[key] = 10 ** (sum(self.strip(each).gain for each in path) / 20) * sounds
        return gains
