"""Asking for stems by role, such as a song's vocals and all the rest for karaoke."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.cues.role import ROLES, SongRole, by_role
from sepstudio.core.registry import METHODS, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Cue
from sepstudio.core.tree import Split


def as_two_stems(split: Split, role: str) -> Split:
    """That part becomes stem 1, and the others are merged into stem 2."""
    wanted = by_role(split.stems)[role]
    host, *others = (stem for stem in reversed(split.stems) if stem is not wanted)
    merged = (replace(stem, number=n, merged_into=2) for n, stem in enumerate(others, 3))
    pair = replace(wanted, number=1), replace(host, number=2, name=f"No {role}")
    return split.with_stems([*pair, *merged])


def finding(roles: Collection[str], settings: Settings) -> Settings | None:
    """With Song or Conversation in place of Auto. None if the method does not find those roles.

    Any method leaves a background.
    """
    song, people = bool({*roles} & {*ROLES}), bool({*roles} & {"voice", "music"})
    method = method_of(settings) or METHODS.get("song" if song else "conversation")
    kinds: list[type[Cue]] = [*[SongRole] * song, *[SpeakerActivity] * people]
    if method is None or not all(issubclass(method.goes_by, kind) for kind in kinds):
        return None
    return replace(settings, method=method.name, count=None if song else settings.count)
