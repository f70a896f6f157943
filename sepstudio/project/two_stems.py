"""Asking for stems by their role, such as a song's vocals and all the rest for karaoke."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from sepstudio.core.cues.role import BACKGROUND, stem_with_role
from sepstudio.core.family import Family
from sepstudio.core.method import Method
from sepstudio.core.registry import families_as_listed, method_of, methods_for
from sepstudio.core.settings import Settings
from sepstudio.core.stem import Cue
from sepstudio.core.tree import Split
from sepstudio.errors import SepStudioError


def as_two_stems(split: Split, role: str) -> Split:
    """Return the split with that role's stem as stem 1, and all the others merged into stem 2."""
    method = method_of(split.settings)
    wanted = stem_with_role(split.stems, role, method.cue_kind if method else Cue)
    if wanted is None or len(split.stems) < 2:
        raise SepStudioError(f"no {role} was found in it to set against the rest")
    host, *others = (stem for stem in reversed(split.stems) if stem is not wanted)
    merged = [replace(stem, number=number, merged_into=2) for number, stem in enumerate(others, 3)]
    return split.with_stems(
        [replace(wanted, number=1), replace(host, number=2, name=f"No {role}"), *merged]
    )


def settings_for_roles(roles: Collection[str], settings: Settings) -> Settings | None:
    """Return settings whose method finds all the roles, or None if the chosen method does not.

    Auto is replaced by the first method that finds them.
    """
    chosen = method_of(settings)
    needed = set(roles) - {BACKGROUND}
    if chosen and not needed:
        return settings  # Any method leaves a background.
    for family in families_as_listed():
        names = [method.name for method in methods_with_roles(family, needed or {BACKGROUND})]
        if names and (chosen is None or chosen.name in names):
            return replace(
                settings,
                method=chosen.name if chosen else names[0],
                count=None if family.one_stem_per_role else settings.count,
            )
    return None


def methods_with_roles(family: Family, roles: Collection[str]) -> list[Method]:
    """Return the methods that go by a family's cues and find those roles.

    Some may belong to other families.
    """
    methods = methods_for(family.analyser) if family.analyser and family.roles else []
    return [method for method in methods if {*roles} <= {*family.roles, *method.instruments}]
