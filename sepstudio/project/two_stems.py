"""A song as one of its parts and all the rest, for karaoke and for practice."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split
from sepstudio.families.song.cue import by_role
from sepstudio.families.song.method import SONG


def as_two_stems(split: Split, role: str) -> Split:
    """That part becomes stem 1, and the others are merged into stem 2."""
    wanted = by_role(split.stems)[role]
    host, *others = (stem for stem in reversed(split.stems) if stem is not wanted)
    merged = (replace(stem, number=n, merged_into=2) for n, stem in enumerate(others, 3))
    pair = replace(wanted, number=1), replace(host, number=2, name=f"No {role}")
    return split.with_stems([*pair, *merged])


def for_songs(settings: Settings) -> Settings | None:
    """With Song in place of Auto. None if the method finds no roles."""
    if settings.chosen is None:
        return replace(settings, method=SONG.name)
    return settings if settings.chosen.finds is SONG.finds else None
