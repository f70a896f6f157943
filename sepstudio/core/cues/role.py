"""A stem's role: the part that it plays in a song or a conversation, such as drums or voice."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.stem import Cue, KeepArray, ReadArray, Stem
from sepstudio.core.tree import Tree
from sepstudio.fields import Field

ROLES = ("vocals", "drums", "bass", "other")
"""The parts of a song, in the order of their stems."""
INSTRUMENTS = ("guitar", "piano")
"""The roles that some methods can take out of the part "other"."""
BACKGROUND = "background"
"""The role of whatever the stems leave over, so every method has it."""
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
"""For each role that a stem's name can imply, a pattern for the words that imply it."""


@dataclass(frozen=True)
class Role(Cue):
    """This cue says what kind of sound a stem is, however the stem was made."""

    role: str

    key = "role"
    descriptive = True

    @classmethod
    def in_name(cls, name: str) -> tuple[Role, ...]:
        """Return the one role that a name such as "Lead Vox" implies, or else an empty tuple.

        "No vocals" implies none, and neither does a name with the words for two roles.
        """
        words = re.findall(r"[^\W\d_]+", name.lower())
        roles = [
            role
            for role, pattern in _WORDS.items()
            if any(re.fullmatch(pattern, word) for word in words)
        ]
        negated = "no" in words or "minus" in words
        return (cls(roles[0]),) if len(roles) == 1 and not negated else ()

    def saved(self, keep: KeepArray) -> Any:
        return self.role

    @classmethod
    def loaded(cls, data: Field, array: ReadArray) -> Role:
        return cls(data.text())  # Any family may declare roles, so there is no fixed list.

    def report(self, rate: int) -> dict[str, Any]:
        return {"role": self.role}


@dataclass(frozen=True)
class SongRole(Cue):
    """Every method for songs goes by this cue, whereas a `Role` only describes a stem."""

    role: str
    """One of `ROLES`."""

    key = "song"
    basis = "the parts of a song"

    @property
    @abstractmethod
    def sung(self) -> bool:
        """Whether the stem is the vocals, and a singer was heard."""


def song_role(stem: Stem) -> str | None:
    """Return the part of a song that a stem is, or None if it is none.

    One of the `INSTRUMENTS` has the cue of the part "other", and a `Role` that says which it is.
    """
    part = stem.cue(SongRole)
    described = stem.cue(Role)
    if part and part.role == "other" and described and described.role in INSTRUMENTS:
        return described.role
    return part.role if part else None


def is_music(stem: Stem) -> bool:
    """Return whether a stem is the music before, between or under people, or part of a song."""
    return stem.cue(Role) == Role("music") or stem.cue(SongRole) is not None


def background_keys(tree: Tree) -> list[int]:
    """Return the keys of the tracks that are behind the people: the residual and any music."""
    music = [stem for stem in tree.root.stems if is_music(stem) and stem.merged_into is None]
    return [RESIDUAL, *(stem.number for stem in music)]


def stem_with_role(stems: Iterable[Stem], role: str, kind: type[Cue]) -> Stem | None:
    """Return the first stem that has this role and a cue of that kind.

    The kind leaves out stems that have the role only because the user named them so.
    """
    for stem in stems:
        described = stem.cue(Role)
        if (song_role(stem) or (described and described.role)) == role and stem.cue(kind):
            return stem
    return None


def by_role(stems: Iterable[Stem]) -> dict[str, Stem]:
    """Return the first stem for each part of a song, by role and in the order given."""
    parts: dict[str, Stem] = {}
    for stem in stems:
        if role := song_role(stem):
            parts.setdefault(role, stem)
    return parts


def is_sung(stems: Iterable[Stem]) -> bool:
    """Return whether a singer was heard in the song that has these stems."""
    parts = (stem.cue(SongRole) for stem in by_role(stems).values())
    return any(part.sung for part in parts if part)
