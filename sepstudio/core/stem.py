"""Stems, and the cues that say what is known of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.fields import Field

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
    """One thing that is known about a stem: immutable data that saves, loads and reports."""

    key: ClassVar[str]
    """Its name in a project."""
    basis: ClassVar[str] = ""
    """What a method that uses it goes by, in the user's words, if its key does not say that."""
    advisory: ClassVar[bool] = False
    """Whether a fit that has not learned from it can still be heard."""
    descriptive: ClassVar[bool] = False
    """Whether it says what the stem is, but not how to find it."""
    heeds_sections: ClassVar[bool] = False
    """Whether stems that have it follow the user's corrections of the sections."""
    nouns: ClassVar[tuple[str, str] | None] = None
    """What a stem that has it is called until it is named, and what its split's rest is."""
    cells: ClassVar[tuple[Cell, ...]] = ()

    @property
    def lasting(self) -> bool:
        """Whether it was given, so that it stays when the stems are found anew."""
        return False

    @abstractmethod
    def saved(self, keep: KeepArray) -> Any:
        """Its data in a form for JSON. Arrays go to `keep`."""

    @classmethod
    @abstractmethod
    def loaded(cls, data: Field, array: ReadArray) -> Self:
        """The inverse of `saved`."""

    @abstractmethod
    def report(self, rate: int) -> dict[str, Any]:
        """What it adds to its stem's entry in a report."""

    @classmethod
    def blank(cls) -> Self | None:
        """What a stem has until it is given one. With None, such a stem is silent."""
        return None

    def after(self, old: Self) -> Self:
        """With what the user chose for the cue that it replaces."""
        return self

    def moved(self, move: Callable[[Path], Path]) -> Self:
        """With the path of each file that it reads changed."""
        return self

    @classmethod
    def merged(cls, cues: Sequence[Self]) -> Self | None:
        """What holds for merged stems that have these. With None, the host's own cue does."""
        return None

    @classmethod
    def obeying(cls, stems: Sequence[Stem], marks: MarkConstraints, clip: Clip) -> Sequence[Stem]:
        """With the cues that hold once the marks are obeyed. They are the marks' first rows."""
        return stems


@dataclass(frozen=True)
class Stem:
    """One part of a recording: who it is and what is known of it, without its sound."""

    number: int
    """Its identity in the whole tree, from 1: it fixes the colour and the exported file's name."""
    name: str = ""
    cues: tuple[Cue, ...] = ()
    """At most one of each kind, in the order of their keys."""
    merged_into: int | None = None
    """The key of the sibling that takes its sound."""

    @property
    def label(self) -> str:
        """What the user sees: its name, or else a noun and its number, as in "Source 2"."""
        return self.name or f"{self.nouns[0] if self.nouns else 'Source'} {self.number}"

    @property
    def nouns(self) -> tuple[str, str] | None:
        """What its cues call one such stem and several, if any of them says."""
        return next((cue.nouns for cue in self.cues if cue.nouns), None)

    @property
    def advice(self) -> tuple[Cue, ...]:
        """The cues, such as marks, that a fit can be heard without having learned from."""
        return tuple(cue for cue in self.cues if cue.advisory)

    @property
    def only_advised(self) -> bool:
        """Whether nothing but advisory cues tell how to find it."""
        return bool(self.advice) and all(cue.advisory or cue.descriptive for cue in self.cues)

    def cue(self, kind: type[C]) -> C | None:
        """Its cue of that class or of a subclass, if it has one."""
        return next((cue for cue in self.cues if isinstance(cue, kind)), None)

    def having(self, *cues: Cue) -> Stem:
        """With these in place of any of the same kinds. Later ones win."""
        by_key = {cue.key: cue for cue in (*self.cues, *cues)}
        return replace(self, cues=tuple(by_key[key] for key in sorted(by_key)))

    def without(self, kind: type[Cue]) -> Stem:
        """A copy that has no cue of that class."""
        return replace(self, cues=tuple(cue for cue in self.cues if not isinstance(cue, kind)))
