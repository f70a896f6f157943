"""Giving a song the stems, such as Guitar, that only some methods can take out of Other."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

from sepstudio.core.cues.marks import marks_of, with_marks
from sepstudio.core.cues.role import INSTRUMENTS, Role, SongRole, by_role
from sepstudio.core.registry import method_of
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split


def with_its_instruments(split: Split) -> Split:
    """Return a split that stands alone, with a stem for each instrument of its method."""
    return split.with_stems(with_instruments(split.stems, split.settings))


def with_instruments(
    stems: Sequence[Stem], settings: Settings, taken: Collection[int] = ()
) -> tuple[Stem, ...]:
    """Return the stems, with one for each instrument of the settings' method and for no other.

    New stems get numbers that are not `taken`. What was marked as an instrument that goes is now
    marked as Other. Stems that have no Other, as those of anything but a song, get none.
    """
    method = method_of(settings)
    wanted = method.instruments if method else ()
    parts = by_role(stems)
    gone = [stem for role, stem in parts.items() if role in INSTRUMENTS and role not in wanted]
    kept = [stem for stem in stems if stem not in gone]
    other = parts.get("other")
    if other is None:
        return tuple(kept)
    if marks := [mark for stem in gone for mark in marks_of(stem) if not mark.negated]:
        kept[kept.index(other)] = with_marks(other, [*marks_of(other), *marks])
    used = {*taken, *(stem.number for stem in stems)}
    free_numbers = (number for number in itertools.count(1) if number not in used)
    part = other.cue(SongRole)
    assert part is not None
    added = (
        Stem(next(free_numbers), role.capitalize()).having(part, Role(role))
        for role in wanted
        if role not in parts
    )
    return (*kept, *added)
