"""Stems, their cues, and what an analysis finds of them."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.marks.verdicts import Verdicts
from sepstudio.dsp.base import Transform
from sepstudio.dsp.picture import Picture
from sepstudio.families.spatial.mixing_type import Scene
from sepstudio.fields import Field
from sepstudio.progress import Progress

if TYPE_CHECKING:
    from sepstudio.core.tree import Split

C = TypeVar("C", bound="Cue")
KeepArray = Callable[[np.ndarray], str]
"""Puts an array into a project, and gives its name."""
ReadArray = Callable[[str, int], np.ndarray]
"""Takes that name and the number of dimensions."""


@dataclass(frozen=True)
class Cell:
    """A column that a kind of cue has in the table of stems."""

    heading: str
    tip: str
    widest: str
    text: Callable[[Any], str | None]
    """A column in which every text is None is hidden."""
    value: Callable[[Any], str] | None = None
    """The text to edit."""
    typed: Callable[[Any, str], Any] | None = None
    """The cue with a typed value. Raises `SettingError`."""
    dot: Callable[[Any], float] | None = None
    """Where a dot goes under the text, from 0 to 1."""


class Cue(ABC):
    """One thing that is known about a stem. It is immutable."""

    key: ClassVar[str]
    """Its name in a project."""
    advisory: ClassVar[bool] = False
    """Whether a fit that has not learned from it can still be heard."""
    descriptive: ClassVar[bool] = False
    """Whether it says what the stem is, but not how to find it."""
    nouns: ClassVar[tuple[str, str] | None] = None
    """What a stem that has it is called until it is named, and what its split's rest is."""

    @property
    def lasting(self) -> bool:
        """Whether it was given, so that it stays when the stems are found anew."""
        return False

    @abstractmethod
    def saved(self, keep: KeepArray) -> Any:
        """Fit for JSON."""

    @classmethod
    @abstractmethod
    def loaded(cls, data: Field, array: ReadArray) -> Self:
        """The inverse of `saved`."""

    @abstractmethod
    def report(self, rate: int) -> dict[str, Any]:
        """What it adds to its stem's entry in a report."""

    def moved(self, move: Callable[[Path], Path]) -> Self:
        """With the path of each file that it reads changed."""
        return self

    @classmethod
    def merged(cls, cues: Sequence[Self]) -> Self | None:
        """What holds for merged stems that have these. With None, the host's own cue does."""
        return None

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: Verdicts, clip: Clip) -> Sequence[Stem]:
        """With the cues that hold once the marks are obeyed. They are the marks' first rows."""
        return stems


class FoundCue(Cue):
    """A kind by which an analysis finds stems and a method tells them apart."""

    most: ClassVar[int]
    groups: ClassVar[tuple[type, ...]] = ()
    """The settings that shape the analysis."""
    cells: ClassVar[tuple[Cell, ...]] = ()
    nothing_found: ClassVar[str] = "no source was found or placed"
    may_be_none: ClassVar[bool] = False
    """Whether finding no stem is an answer, rather than an error."""
    named_by_marks: ClassVar[bool] = False
    """Whether a new name in a file of marks makes a stem."""
    heard_as: ClassVar[str | None] = None
    """What Auto must hear to go by it, if it is not one of the usual kinds."""
    reading: ClassVar[str] = ""
    """What Auto takes a recording for when it goes by it."""
    tints: ClassVar[bool] = True
    """Whether a preview's spectrogram is tinted by `owners`, rather than by the stems."""
    every_channel: ClassVar[bool] = False
    """Whether it is found in all the channels, rather than in a pair."""

    @classmethod
    def signal(cls, clip: Clip, split: Split) -> Clip:
        """The channels that it is found in."""
        return clip if cls.every_channel else clip.stereo(split.pair)

    @classmethod
    @abstractmethod
    def find(cls, clip: Clip, split: Split, transform: Transform, progress: Progress) -> Analysis:
        """Propose stems for its `signal`."""

    @classmethod
    def obstacle(cls, clip: Clip, split: Split, method: str) -> str | None:
        """Why the method of that label cannot go by this kind here."""
        return None

    @classmethod
    def blank(cls) -> Self | None:
        """What a stem has until it is given one. With None, such a stem is silent."""
        return None

    @classmethod
    def one_more(cls, found: Analysis, split: Split, progress: Progress) -> FoundCue | None:
        """For a stem that the user adds."""
        return cls.blank()

    @classmethod
    def match(cls, new: Sequence[Stem], old: Sequence[Stem]) -> dict[int, int]:
        """For as many of the new as can be, the index of the old one that it stands for."""
        return {index: index for index in range(min(len(new), len(old)))}

    @classmethod
    def taught(
        cls, clip: Clip, split: Split, marks: Verdicts, scene: Scene, progress: Progress
    ) -> Split:
        """With the cues that the marks speak for. They have a row for each stem."""
        return split

    def after(self, old: Self) -> Self:
        """With what the user chose for the cue that it replaces."""
        return self

    @classmethod
    def owners(cls, stems: Sequence[Stem], picture: Picture) -> np.ndarray | None:
        """From the cues alone, each pixel's index among `stems`, or their count for none."""
        return None


@dataclass(frozen=True)
class Stem:
    number: int
    """Its identity in the whole tree, from 1: it fixes the colour and the exported file's name."""
    name: str = ""
    cues: tuple[Cue, ...] = ()
    """At most one of each kind, in the order of their keys."""
    merged_into: int | None = None
    """The key of the sibling that takes its sound."""

    @property
    def label(self) -> str:
        return self.name or f"{self.nouns[0] if self.nouns else 'Source'} {self.number}"

    @property
    def nouns(self) -> tuple[str, str] | None:
        return next((cue.nouns for cue in self.cues if cue.nouns), None)

    @property
    def advice(self) -> tuple[Cue, ...]:
        return tuple(cue for cue in self.cues if cue.advisory)

    @property
    def only_advised(self) -> bool:
        """Whether nothing but advisory cues tell how to find it."""
        return bool(self.advice) and all(cue.advisory or cue.descriptive for cue in self.cues)

    def cue(self, kind: type[C]) -> C | None:
        return next((cue for cue in self.cues if isinstance(cue, kind)), None)

    def having(self, *cues: Cue) -> Stem:
        """With these in place of any of the same kinds. Later ones win."""
        by_key = {cue.key: cue for cue in (*self.cues, *cues)}
        return replace(self, cues=tuple(by_key[key] for key in sorted(by_key)))

    def without(self, kind: type[Cue]) -> Stem:
        return replace(self, cues=tuple(cue for cue in self.cues if not isinstance(cue, kind)))


@dataclass(frozen=True, eq=False)
class Analysis:
    """What a first look at a signal found. A kind's subclass adds what its editor draws."""

    kind: type[FoundCue]
    clip: Clip
    transform: Transform
    scene: Scene
    stems: tuple[Stem, ...]
    """The proposal, numbered from 1."""
    doubts: tuple[str, ...] = ()
    wording: str = ""
    """What the proposal is, if its count would not say it."""
    alternative: tuple[str, tuple[Stem, ...]] | None = None
    """Another reading to offer: a button's label, and its stems."""

    def prepare_pictures(self) -> None:
        """Work out what its editor will draw, while that can still be done on a worker."""

    def is_proposal(self, stems: Sequence[Stem]) -> bool:
        found = [stem.cue(self.kind) for stem in self.stems]
        return len(stems) == len(found) and all(stem.cue(self.kind) in found for stem in stems)


def inherit(
    old: Sequence[Stem], new: Sequence[Stem], kind: type[FoundCue], taken: Collection[int] = ()
) -> tuple[Stem, ...]:
    """The new stems, each with the identity and lasting cues of the old one that it replaces.

    The others get numbers that are not `taken`. An old stem with lasting cues is never dropped.
    """
    old = [s for s in old if s.cue(kind) or any(cue.lasting for cue in s.cues)]
    # Beside stems that were found, one that was made by marking stays what it is.
    apart = [s for s in old if s.only_advised and not s.cue(kind) and any(o.cue(kind) for o in old)]
    old = [*(s for s in old if s not in apart), *apart]
    heirs = kind.match(new, old[: len(old) - len(apart)])
    orphans = [s for index, s in enumerate(old) if index not in heirs.values()]
    kept = [s for s in orphans if any(c.lasting for c in (s.cues if s.cue(kind) else s.advice))]
    used = {*taken, *(stem.number for stem in kept), *(old[i].number for i in heirs.values())}
    free = (number for number in itertools.count(1) if number not in used)
    stems = []
    for index, stem in enumerate(new):
        if index not in heirs:
            stems.append(replace(stem, number=next(free)))
            continue
        heir = old[heirs[index]]
        lasting = tuple(cue for cue in heir.cues if cue.lasting)
        own, before = stem.cue(kind), heir.cue(kind)
        cues = (*stem.cues, own.after(before)) if own and before else stem.cues
        stems.append(replace(heir, name=heir.name or stem.name, cues=lasting).having(*cues))
    return (*stems, *kept)
