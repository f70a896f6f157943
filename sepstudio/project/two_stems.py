"""A song as one of its parts and all the rest, for karaoke and for practice."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.core.cues.role import SongRole, by_role
from sepstudio.core.registry import METHODS, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split


def as_two_stems(split: Split, role: str) -> Split:
    """That part becomes stem 1, and the others are merged into stem 2."""
    wanted = by_role(split.stems)[role]
    host, *others = (stem for stem in reversed(split.stems) if stem is not wanted)
    merged = (replace(stem, number=n, merged_into=2) for n, stem in enumerate(others, 3))
    pair = replace(wanted, number=1), replace(host, number=2, name=f"No {role}")
    return split.with_stems([*pair, *merged])


def for_songs(settings: Settings) -> Settings | None:
    """With Song in place of Auto. None if the method finds no roles."""
    method = method_of(settings) or METHODS.get("song")
    if method is None or not issubclass(method.goes_by, SongRole):
        return None
    return replace(settings, method=method.name)
