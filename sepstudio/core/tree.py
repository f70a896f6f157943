"""The tree of stems: the recording is split into stems, and any of those may be split again."""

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


def rest_of(key: int) -> int:
    """The key of what a split of `key` leaves over. It too can be heard, merged and split."""
    return RESIDUAL if key == MIXTURE else key + HIGHEST_NUMBER + 1


def is_rest(key: int) -> bool:
    return key == RESIDUAL or key > HIGHEST_NUMBER


@dataclass(frozen=True)
class Split:
    """Everything but the signal that decides its stems."""

    settings: Settings = field(default_factory=Settings)
    stems: tuple[Stem, ...] = ()
    """In order of number."""
    region: tuple[int, int] | None = None
    """The samples to fit on, if not all."""
    pair: Pair | None = None
    """Of more than two channels, those for the maps and for a method that needs two."""
    by_hand: bool = False
    """Whether the user has edited the cues, so that a new proposal would lose work."""
    sections: tuple[Section, ...] = ()
    """The user's corrections of what the listener heard, in order and apart."""
    rest_marks: tuple[Mark, ...] = ()
    """What the user has sent to the recording's rest, or turned down. No fit depends on them."""

    @cached_property
    def fit_key(self) -> object:
        """Equal for splits that differ only in advice, or in what leaves the fit as it is."""
        cues = [(stem.number, stem.cues) for stem in self.unadvised.stems]
        return (
            replace(self.settings, count=None),
            cues,
            self.region,
            self.pair,
            self.heeded_sections,
        )

    @property
    def heeded_sections(self) -> tuple[Section, ...]:
        """The `sections`, unless its stems are of a kind that pays them no heed."""
        people = not self.stems or any(cue.heeds_sections for s in self.stems for cue in s.cues)
        return self.sections if people else ()

    @cached_property
    def advice(self) -> list[tuple[int, tuple[Cue, ...]]]:
        return [(stem.number, stem.advice) for stem in self.stems if stem.advice]

    @property
    def unadvised(self) -> Split:
        """Without advisory cues, and without the stems that have no others."""
        stems = (
            replace(stem, cues=tuple(cue for cue in stem.cues if not cue.advisory))
            for stem in self.stems
            if not stem.only_advised
        )
        return replace(self, stems=tuple(stems)) if self.advice else self

    def stem(self, number: int | None) -> Stem | None:
        return next((stem for stem in self.stems if stem.number == number), None)

    def with_stems(self, stems: Iterable[Stem], *, by_hand: bool | None = None) -> Split:
        """A stem whose host is gone stands alone again."""
        stems = sorted(stems, key=lambda stem: stem.number)
        hosts = {stem.number for stem in stems if stem.merged_into is None}
        kept = (
            s if (into := s.merged_into) is None or is_rest(into) or into in hosts
            else replace(s, merged_into=None)
            for s in stems
        )  # fmt: skip
        return replace(
            self, stems=tuple(kept), by_hand=self.by_hand if by_hand is None else by_hand
        )

    def with_stem(self, stem: Stem) -> Split:
        """Add the stem, or replace the one with its number."""
        made = self.with_stems([*(s for s in self.stems if s.number != stem.number), stem])
        return replace(made, by_hand=self.by_hand or made.fit_key != self.fit_key)

    def with_cues_of(self, stems: Iterable[Stem]) -> Split:
        cues = {stem.number: stem.cues for stem in stems}
        return self.with_stems(replace(s, cues=cues.get(s.number, s.cues)) for s in self.stems)


@dataclass(frozen=True)
class Tree:
    """A key is `MIXTURE`, a stem's number, or the `rest_of` a key."""

    splits: Mapping[int, Split] = field(default_factory=lambda: {MIXTURE: Split()})
    """By the key of what they split."""

    @property
    def root(self) -> Split:
        return self.splits[MIXTURE]

    @cached_property
    def parents(self) -> dict[int, int]:
        """Every key but `MIXTURE`, depth first, with the key that it is a part of."""

        def below(of: int) -> Iterator[tuple[int, int]]:
            for key in self.parts(of):
                yield key, of
                if self.host(key, of) == key:
                    yield from below(key)

        return dict(below(MIXTURE))

    @cached_property
    def keys(self) -> tuple[int, ...]:
        return tuple(self.parents)

    @property
    def stems(self) -> list[Stem]:
        """Those of every split, depth first."""
        return list(filter(None, map(self.stem, self.keys)))

    @property
    def leaves(self) -> tuple[int, ...]:
        """The keys whose sounds add up to the recording."""
        split = {MIXTURE, *(key for key, each in self.splits.items() if each.stems)}
        ends = (key for key, parent in self.parents.items() if key not in split and parent in split)
        return tuple(key for key in ends if self.host(key) == key)

    def top_down(self) -> list[tuple[int, Split]]:
        return [(key, self.splits[key]) for key in (MIXTURE, *self.keys) if key in self.splits]

    def parts(self, of: int) -> tuple[int, ...]:
        split = self.splits.get(of)
        return (*(stem.number for stem in split.stems), rest_of(of)) if split else ()

    def path(self, key: int) -> list[int]:
        """The key, then what it is a part of, and so on up."""
        return [key, *self.path(self.parents[key])] if key in self.parents else []

    def stem(self, key: int | None) -> Stem | None:
        return self.splits[self.parents[key]].stem(key) if key in self.parents else None

    def described(self, stem: Stem) -> Stem:
        """With what is known of the stems that it is a part of, which holds for it too."""
        above = filter(None, map(self.stem, reversed(self.path(stem.number)[1:])))
        return stem.having(*(c for each in above for c in each.cues if not c.advisory), *stem.cues)

    def host(self, key: int, of: int | None = None) -> int:
        """The key under which its sound is heard: its own, unless it is merged."""
        stem = self.stem(key) if of is None else self.splits[of].stem(key)
        return key if stem is None or stem.merged_into is None else stem.merged_into

    def holds(self, key: int, other: int) -> bool:
        """Whether the other is where the key's sound is heard, or a part of that."""
        return self.host(key) in self.path(other)

    def members(self, key: int) -> tuple[int, ...]:
        """Itself, and the stems that are merged into it."""
        return tuple(part for part in self.parts(self.parents[key]) if self.host(part) == key)

    def label(self, key: int) -> str:
        if key == MIXTURE:
            return "the recording"
        if not is_rest(key):
            return (self.stem(key) or Stem(key)).label
        of = key - HIGHEST_NUMBER - 1 if key != RESIDUAL else MIXTURE
        stems = self.splits[of].stems if of in self.splits else ()
        noun = next((stem.nouns[1] for stem in stems if stem.nouns), None)
        return noun or "Residual" if of == MIXTURE else f"{noun or 'Rest'} of {self.label(of)}"

    def reserved(self, of: int) -> set[int]:
        """The numbers that a new stem in that split must not get."""
        return {key for key, parent in self.parents.items() if parent != of or key in self.splits}

    def with_split(self, of: int, split: Split | None) -> Tree:
        """Set or remove a split. What lay below stems that are gone or merged goes too."""
        grown = Tree({key: each for key, each in {**self.splits, of: split}.items() if each})
        return Tree({key: each for key, each in grown.top_down() if grown.host(key) == key})

    def with_stem(self, stem: Stem) -> Tree:
        of = self.parents[stem.number]
        return self.with_split(of, self.splits[of].with_stem(stem))

    def merged(self, key: int, into: int | None) -> Tree:
        """With a stem, and those merged into it, heard as a sibling; with None, apart again."""
        of = self.parents[key]
        moving = self.members(self.host(key)) if into is not None else (key,)
        stems = self.splits[of].stems
        stems = tuple(replace(s, merged_into=into) if s.number in moving else s for s in stems)
        return self.with_split(of, self.splits[of].with_stems(stems))

    def moved(self, move: Callable[[Path], Path]) -> Tree:
        """With the path of every file that a cue reads changed."""
        return Tree(
            {
                of: split.with_stems(
                    s.having(*(c.moved(move) for c in s.cues)) for s in split.stems
                )
                for of, split in self.splits.items()
            }
        )
