"""The part that a stem plays in a song or a conversation."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sepstudio.core.stem import Cue, KeepArray, ReadArray, Stem
from sepstudio.fields import Field

ROLES = ("vocals", "drums", "bass", "other")
NO_SINGER = (
    "No singer was heard, so the vocals are empty. If somebody does sing, mark a little of it as "
    "the vocals, or draw the melody."
)
_WORDS = {
    "vocals": "vocals?|vox",
    "drums": "drums?",
    "bass": "bass",
    "other": "other",
    "voice": "voice|speech",
    "music": "music",
}


@dataclass(frozen=True)
class Role(Cue):
    """What kind of sound a stem is, such as vocals or drums."""

    role: str

    key, descriptive = "role", True

    @classmethod
    def in_name(cls, name: str) -> tuple[Role, ...]:
        """The one that a name such as "Lead Vox" tells, if any. "No vocals" tells none."""
        words = re.findall(r"[^\W\d_]+", name.lower())
        roles = [role for role, each in _WORDS.items() if any(re.fullmatch(each, w) for w in words)]
        return (cls(roles[0]),) if len(roles) == 1 and not {"no", "minus"} & {*words} else ()

    def saved(self, keep: KeepArray) -> Any:
        return self.role

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Role:
        if data.text() not in _WORDS:
            data.refuse(f"one of {', '.join(_WORDS)}")
        return cls(data.text())

    def report(self, rate: int) -> dict[str, Any]:
        return {"role": self.role}


def is_music(stem: Stem) -> bool:
    """Whether it is the music before, between or under people, or a part of that."""
    return stem.cue(Role) == Role("music") or stem.cue(SongRole) is not None


@dataclass(frozen=True)
class SongRole(Cue):
    """What any method for songs goes by. A `Role` only describes a stem, however it was made."""

    role: str
    """One of `ROLES`."""

    key, basis = "song", "the parts of a song"

    @property
    @abstractmethod
    def sung(self) -> bool:
        """Whether it is the vocals, and a singer was heard."""


def by_role(stems: Iterable[Stem]) -> dict[str, Stem]:
    """The first of each role, in the order given."""
    found: dict[str, Stem] = {}
    for stem in stems:
        if part := stem.cue(SongRole):
            found.setdefault(part.role, stem)
    return found


def is_sung(stems: Iterable[Stem]) -> bool:
    """Whether a singer was heard in a song with these parts."""
    return any(part.sung for stem in by_role(stems).values() if (part := stem.cue(SongRole)))
