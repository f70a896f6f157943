"""Stems, and the cues that say what is known of them.

A stem is one part of a recording, such as a voice. A cue is a piece of data about it, such as its
position, its f0 contour or its turns. Methods separate a recording by its stems' cues.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self, TypeVar, cast

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.fields import Field

C = TypeVar("C", bound="Cue")
KeepArray = Callable[[np.ndarray], str]
"""A function that puts an array into a project file, and returns the name that it has there."""
ReadArray = Callable[[str, int], np.ndarray]
"""A function that reads such an array back, given its name and its number of dimensions."""
Clock = Callable[[float], float]
"""A function from a sound's time before a recording was lined up anew to its time after that."""


class Retimer(Protocol):
    """This tells a cue where its stem's sound has gone, when a recording's files are shifted."""

    @property
    def rate(self) -> int:
        """The sample rate in Hz."""

    def clock(self, start: float, stop: float) -> Clock:
        """Return the clock of the file that the sound between two times, in seconds, follows."""

    def span(self, start: float, stop: float, clock: Clock) -> tuple[float, float]:
        """Move a span in seconds by a clock, and keep it within the recording."""

    def series(self, values: np.ndarray, hop: int) -> np.ndarray:
        """Move each run of non-zero values as a whole. The values lie `hop` samples apart."""


@dataclass(frozen=True)
class Cell:
    """A cell describes a column of the table of stems. Its functions are given the stem's cue."""

    heading: str
    tip: str
    widest: str
    """A text that sets the width of the column."""
    text: Callable[[Any], str | None]
    """Returns the text to show. A column in which every text is None is hidden."""
    value: Callable[[Any], str] | None = None
    """Returns the text to edit."""
    typed: Callable[[Any, str], Any] | None = None
    """Returns the cue with a value that the user typed, or raises `SettingError`."""
    dot: Callable[[Any], float] | None = None
    """Returns where a dot goes under the text, from 0 (left) to 1 (right)."""


class Cue(ABC):
    """A cue is one thing that is known about a stem. It is immutable, and can be saved."""

    key: ClassVar[str]
    """The name of this kind of cue in a project file."""
    basis: ClassVar[str] = ""
    """What a method that uses it goes by, in the user's words, if its key does not say that."""
    advisory: ClassVar[bool] = False
    """Whether a fit that has not learned from the cue can still be heard, as with marks."""
    descriptive: ClassVar[bool] = False
    """Whether the cue says what the stem is, but not how to find it."""
    heeds_sections: ClassVar[bool] = False
    """Whether stems with this cue follow the user's corrections of the sections."""
    nouns: ClassVar[tuple[str, str] | None] = None
    """What a stem with this cue is called until it is named, and what its split's rest is."""
    cells: ClassVar[tuple[Cell, ...]] = ()
    """The columns that this kind of cue has in the table of stems."""

    @property
    def lasting(self) -> bool:
        """Whether the user gave the cue, so that it stays when the stems are found anew."""
        return False

    @abstractmethod
    def saved(self, keep: KeepArray) -> Any:
        """Return the cue's data in a form for JSON. Arrays are handed to `keep`."""

    @classmethod
    @abstractmethod
    def loaded(cls, data: Field, array: ReadArray) -> Self:
        """Make the cue again from what `saved` returned."""

    @abstractmethod
    def report(self, rate: int) -> dict[str, Any]:
        """Return what the cue adds to its stem's entry in a report. `rate` is in Hz."""

    @classmethod
    def blank(cls) -> Self | None:
        """Return the cue that a stem has until it is given one. With None, the stem is silent."""
        return None

    def after(self, old: Self) -> Self:
        """Return this newly found cue with what the user chose for the one that it replaces."""
        return self

    def moved(self, move: Callable[[Path], Path]) -> Self:
        """Return the cue with `move` applied to the path of each file that it reads."""
        return self

    def retimed(self, retimer: Retimer) -> Cue:
        """Return the cue with any times that it holds moved along with its stem's sound."""
        return self

    @classmethod
    def merged(cls, cues: Sequence[Self]) -> Self | None:
        """Return the cue for merged stems that have these, or None to keep that of the host."""
        return None

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: MarkConstraints, clip: Clip) -> Sequence[Stem]:
        """Return the stems with the cues that hold once the marks are obeyed.

        The first rows of `marks` belong to the stems, and any others to rests.
        """
        return stems


@dataclass(frozen=True)
class Stem:
    """A stem is one part of a recording. It holds a name and cues, but no sound."""

    number: int
    """Its identity in the whole tree, from 1, which fixes its colour and its file's name."""
    name: str = ""
    cues: tuple[Cue, ...] = ()
    """At most one cue of each kind, in the order of their keys."""
    merged_into: int | None = None
    """The key of its host: the sibling that takes its sound."""

    @property
    def label(self) -> str:
        """The stem's name, or else a noun and its number, as in "Source 2"."""
        return self.name or f"{self.nouns[0] if self.nouns else 'Source'} {self.number}"

    @property
    def nouns(self) -> tuple[str, str] | None:
        """What the stem's cues call such a stem and its split's rest, if any of them says."""
        return next((cue.nouns for cue in self.cues if cue.nouns), None)

    @property
    def advisory_cues(self) -> tuple[Cue, ...]:
        """The stem's advisory cues, such as its marks."""
        return tuple(cue for cue in self.cues if cue.advisory)

    @property
    def has_only_advisory_cues(self) -> bool:
        """Whether nothing but advisory cues tell how to find the stem."""
        return bool(self.advisory_cues) and all(
            cue.advisory or cue.descriptive for cue in self.cues
        )

    def cue(self, kind: type[C]) -> C | None:
        """Return the stem's cue of that class or of a subclass, if it has one.

        A cue with the class's key counts too, because a plug-in that is loaded again defines its
        classes anew while the stems keep their cues.
        """
        key = getattr(kind, "key", None)
        for cue in self.cues:
            if cue.key == key or isinstance(cue, kind):
                return cast(C, cue)
        return None

    def having(self, *cues: Cue) -> Stem:
        """Return the stem with these cues in place of any of the same kinds. Later ones win."""
        by_key = {cue.key: cue for cue in (*self.cues, *cues)}
        return replace(self, cues=tuple(by_key[key] for key in sorted(by_key)))

    def without(self, kind: type[Cue]) -> Stem:
        """Return the stem without any cue that `cue` would find for that class."""
        key = getattr(kind, "key", None)
        kept = (cue for cue in self.cues if cue.key != key and not isinstance(cue, kind))
        return replace(self, cues=tuple(kept))
