"""The tree of stems: the recording is split into stems, and any of those may be split again.

A *stem* is one source, described by *cues* such as its position or its pitch contour. A *split*
holds the settings and the stems for one signal, and its *rest* is the sound that no stem takes.
Every signal in the tree has an integer *key*: `MIXTURE` for the recording, a stem's number, or
`rest_of` another key. Splits and trees are immutable and hold no sound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from sepstudio.audio.clip import Pair
from sepstudio.audio.tracks import MIXTURE, RESIDUAL
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Cue, Stem
from sepstudio.features.sections import Section

MOST_STEMS = 64
HIGHEST_NUMBER = 999
"""The highest number that a stem may have. The keys above it belong to rests."""


def rest_of(key: int) -> int:
    """Return the key of what a split of `key` leaves over. A rest too can be heard and split."""
    return RESIDUAL if key == MIXTURE else key + HIGHEST_NUMBER + 1


def is_rest(key: int) -> bool:
    return key == RESIDUAL or key > HIGHEST_NUMBER


@dataclass(frozen=True)
class Split:
    """A request to separate one signal: all that decides the result, but for the signal itself."""

    settings: Settings = field(default_factory=Settings)
    stems: tuple[Stem, ...] = ()
    """The stems, in order of number."""
    region: tuple[int, int] | None = None
    """The samples (start, stop) to fit the model on. None means the whole signal."""
    pair: Pair | None = None
    """Which two channels the maps and the stereo methods use, if the signal has more."""
    by_hand: bool = False
    """Whether the user has edited the cues, so that a new proposal would lose work."""
    sections: tuple[Section, ...] = ()
    """The user's corrections of what kind of sound is heard when, in order and without overlap."""
    rest_marks: tuple[Mark, ...] = ()
    """The areas that the user has sent to the recording's rest, or turned down.

    No fit depends on them.
    """

    @cached_property
    def fit_key(self) -> object:
        """A value that is equal for two splits if, marks aside, they give the same fit.

        It leaves out what fitting does not read, such as the stems' names and their merges.
        """
        cues = [(stem.number, stem.cues) for stem in self.without_advisory_cues.stems]
        return (
            replace(self.settings, count=None),
            cues,
            self.region,
            self.pair,
            self.effective_sections,
        )

    @property
    def effective_sections(self) -> tuple[Section, ...]:
        """The corrected sections that affect the result: none if the stems' cues ignore them."""
        if not self.stems or any(cue.heeds_sections for stem in self.stems for cue in stem.cues):
            return self.sections
        return ()

    @cached_property
    def advisory_cues(self) -> list[tuple[int, tuple[Cue, ...]]]:
        """The number and the advisory cues of each stem that has any.

        Advisory cues, such as marks, can be applied to a fit that was made without them.
        """
        return [(stem.number, stem.advisory_cues) for stem in self.stems if stem.advisory_cues]

    @property
    def without_advisory_cues(self) -> Split:
        """This split without its advisory cues, and without the stems that only those define."""
        if not self.advisory_cues:
            return self
        stems = (
            replace(stem, cues=tuple(cue for cue in stem.cues if not cue.advisory))
            for stem in self.stems
            if not stem.has_only_advisory_cues
        )
        return replace(self, stems=tuple(stems))

    def stem(self, number: int | None) -> Stem | None:
        for stem in self.stems:
            if stem.number == number:
                return stem
        return None

    def with_stems(self, stems: Iterable[Stem], *, by_hand: bool | None = None) -> Split:
        """Return a copy with these stems. A stem merged into one that is gone is unmerged."""
        stems = sorted(stems, key=lambda stem: stem.number)
        hosts = {stem.number for stem in stems if stem.merged_into is None}

        def unmerge_if_orphaned(stem: Stem) -> Stem:
            host = stem.merged_into
            if host is None or is_rest(host) or host in hosts:
                return stem
            return replace(stem, merged_into=None)

        if by_hand is None:
            by_hand = self.by_hand
        return replace(self, stems=tuple(map(unmerge_if_orphaned, stems)), by_hand=by_hand)

    def with_stem(self, stem: Stem) -> Split:
        """Return a copy with the stem added, or put in place of the one with its number.

        A change that needs a new fit counts as an edit by hand.
        """
        others = [other for other in self.stems if other.number != stem.number]
        edited = self.with_stems([*others, stem])
        return replace(edited, by_hand=self.by_hand or edited.fit_key != self.fit_key)

    def with_cues_of(self, stems: Iterable[Stem]) -> Split:
        """Return a copy in which each stem takes the cues of the given stem with its number."""
        cues = {stem.number: stem.cues for stem in stems}
        return self.with_stems(
            replace(stem, cues=cues.get(stem.number, stem.cues)) for stem in self.stems
        )


@dataclass(frozen=True)
class Tree:
    """All the splits of one recording. A parameter called `of` is the key of a split signal."""

    splits: Mapping[int, Split] = field(default_factory=lambda: {MIXTURE: Split()})
    """Each split, under the key of the signal that it splits."""

    @property
    def root(self) -> Split:
        """The split of the recording itself."""
        return self.splits[MIXTURE]

    @cached_property
    def parents(self) -> dict[int, int]:
        """A map from every key but `MIXTURE`, depth first, to the key that it is a part of."""

        def descendants(of: int) -> Iterator[tuple[int, int]]:
            for key in self.parts(of):
                yield key, of
                if self.host(key, of) == key:
                    yield from descendants(key)

        return dict(descendants(MIXTURE))

    @cached_property
    def keys(self) -> tuple[int, ...]:
        """Every key but `MIXTURE`, depth first."""
        return tuple(self.parents)

    @property
    def stems(self) -> list[Stem]:
        """The stems of every split, depth first."""
        return [stem for key in self.keys if (stem := self.stem(key))]

    @property
    def leaves(self) -> tuple[int, ...]:
        """The keys that are neither split nor merged away. Their sounds add up to the recording."""
        divided = {MIXTURE, *(key for key, split in self.splits.items() if split.stems)}
        return tuple(
            key
            for key, parent in self.parents.items()
            if parent in divided and key not in divided and self.host(key) == key
        )

    def top_down(self) -> list[tuple[int, Split]]:
        """Return every (key, split), each before the splits of its own parts."""
        return [(key, self.splits[key]) for key in (MIXTURE, *self.keys) if key in self.splits]

    def parts(self, of: int) -> tuple[int, ...]:
        """Return the keys of a signal's stems and then of their rest; none if it is not split."""
        split = self.splits.get(of)
        return (*(stem.number for stem in split.stems), rest_of(of)) if split else ()

    def path(self, key: int) -> list[int]:
        """Return the key, its parent, and so on upwards, stopping short of `MIXTURE`."""
        return [key, *self.path(self.parents[key])] if key in self.parents else []

    def stem(self, key: int | None) -> Stem | None:
        """Return the stem with this key, or None for a rest, the recording or an unknown key."""
        return self.splits[self.parents[key]].stem(key) if key in self.parents else None

    def stem_with_inherited_cues(self, stem: Stem) -> Stem:
        """Return the stem with the cues that it inherits from the stems that it is a part of.

        The nearest cue of each kind wins, and advisory cues are not inherited.
        """
        ancestors = filter(None, map(self.stem, reversed(self.path(stem.number)[1:])))
        inherited = [cue for ancestor in ancestors for cue in ancestor.cues if not cue.advisory]
        return stem.having(*inherited, *stem.cues)

    def host(self, key: int, of: int | None = None) -> int:
        """Return the key that a stem is merged into, or its own key if it is not merged.

        Giving its parent as `of` saves looking that up.
        """
        stem = self.stem(key) if of is None else self.splits[of].stem(key)
        return key if stem is None or stem.merged_into is None else stem.merged_into

    def holds(self, key: int, other: int) -> bool:
        """Return whether `other` is the host of `key`, or lies anywhere below that host."""
        return self.host(key) in self.path(other)

    def members(self, key: int) -> tuple[int, ...]:
        """Return the keys that are heard under `key`: itself and the stems merged into it."""
        return tuple(part for part in self.parts(self.parents[key]) if self.host(part) == key)

    def label(self, key: int) -> str:
        """Return the name under which the user sees a signal."""
        if key == MIXTURE:
            return "the recording"
        if not is_rest(key):
            return self._with_siblings_noun(self.stem(key) or Stem(key))
        of = MIXTURE if key == RESIDUAL else key - HIGHEST_NUMBER - 1
        stems = self.splits[of].stems if of in self.splits else ()
        rest_noun = next((stem.nouns[1] for stem in stems if stem.nouns), None)
        if of == MIXTURE:
            return rest_noun or "Residual"
        return f"{rest_noun or 'Rest'} of {self.label(of)}"

    def _with_siblings_noun(self, stem: Stem) -> str:
        """Return a stem's label. One that only marks define is called what those beside it are."""
        if stem.name or not stem.advisory_cues or not stem.has_only_advisory_cues:
            return stem.label
        siblings = self.splits[self.parents[stem.number]].stems
        noun = next((each.nouns[0] for each in siblings if each.nouns), None)
        return f"{noun} {stem.number}" if noun else stem.label

    def reserved(self, of: int) -> set[int]:
        """Return the numbers that a new stem in the split of `of` must not get.

        They are the keys in other splits, and those in this one that are split further.
        """
        return {key for key, parent in self.parents.items() if parent != of or key in self.splits}

    def with_split(self, of: int, split: Split | None) -> Tree:
        """Return a copy with the split of `of` replaced or, given None, removed.

        The splits below any stem that is now gone or merged are removed too.
        """
        splits = {**self.splits, of: split}
        unpruned = Tree({key: each for key, each in splits.items() if each is not None})
        return Tree({key: each for key, each in unpruned.top_down() if unpruned.host(key) == key})

    def with_stem(self, stem: Stem) -> Tree:
        """Return a copy with this stem in place of the one that has its number."""
        of = self.parents[stem.number]
        return self.with_split(of, self.splits[of].with_stem(stem))

    def merged(self, key: int, into: int | None) -> Tree:
        """Return a copy in which a stem, and any merged with it, are merged into a sibling.

        If `into` is None, the stem alone is unmerged.
        """
        of = self.parents[key]
        split = self.splits[of]
        moving = (key,) if into is None else self.members(self.host(key))
        stems = (
            replace(stem, merged_into=into) if stem.number in moving else stem
            for stem in split.stems
        )
        return self.with_split(of, split.with_stems(stems))

    def moved(self, move: Callable[[Path], Path]) -> Tree:
        """Return a copy with `move` applied to the path of every file that a cue reads."""

        def with_new_paths(stem: Stem) -> Stem:
            return stem.having(*(cue.moved(move) for cue in stem.cues))

        return Tree(
            {
                of: split.with_stems(map(with_new_paths, split.stems))
                for of, split in self.splits.items()
            }
        )
