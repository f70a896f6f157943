"""The families that are installed, with their cues, analysers and methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from sepstudio import typed
from sepstudio.core.analyser import Analyser
from sepstudio.core.cues.filter import Filter
from sepstudio.core.cues.marks import Marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import Role
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.method import Method, NoSettings
from sepstudio.core.settings import AUTO, METHOD_LABELS, OPTIONS, Settings, declare
from sepstudio.core.stem import Cue
from sepstudio.core.tree import Split
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.options import Value, options_of
from sepstudio.progress import Progress
from sepstudio.text import listed


@dataclass(frozen=True)
class Family:
    """Methods that belong together, and all that the rest of the program knows of them."""

    name: str
    methods: tuple[Method, ...]
    analyser: Analyser | None = None
    """With none, its methods go by another family's cues, and are offered if that one is there."""
    later: tuple[Method, ...] = ()
    """Slow or rare methods, which come last in the menu and in a comparison."""
    warm_up: tuple[Callable[[Progress], object], ...] = ()
    """Steps that load its kernels ahead of their first use, the likeliest first."""
    editor: str = ""
    """The module whose `EDITOR` edits its cues, if not the one of its name in `gui.editors`."""


FAMILIES: dict[str, Family] = {}
METHODS: dict[str, Method] = {}
ANALYSERS: dict[str, Analyser] = {}
"""By the key of their cue."""
CUES: dict[str, type[Cue]] = {cue.key: cue for cue in (PositionCue, Filter, StemFile, Role, Marks)}
"""Those that a project can hold, by key."""


def register(family: Family) -> None:
    """Offer a family in the window, on the command line and in projects."""
    methods, analyser = (*family.methods, *family.later), family.analyser
    taken = {family.name} & {*FAMILIES} | {method.name for method in methods} & {*METHOD_LABELS}
    if taken := taken | ({analyser.cue.key} & {*ANALYSERS} if analyser else set()):
        raise SepStudioError(f"the family {family.name} uses a name that is taken: {min(taken)}")
    for group in (*(m.settings for m in methods), *(analyser.settings if analyser else ())):
        declare(group)
    FAMILIES[family.name] = family
    if analyser:
        ANALYSERS[analyser.cue.key], CUES[analyser.cue.key] = analyser, analyser.cue
    first = [method for each in FAMILIES.values() for method in each.methods]
    for method in (*first, *(method for each in FAMILIES.values() for method in each.later)):
        if method.goes_by.key in ANALYSERS:
            METHODS.pop(method.name, None)
            METHODS[method.name], METHOD_LABELS[method.name] = method, method.label
    # The settings form and its page list a method's options first.
    groups = [each.settings for each in METHODS.values()]
    groups += [*(each.settings for each in REPRESENTATIONS.values()), *analysis_groups()]
    for key in dict.fromkeys(key for group in groups for key in options_of(group)):
        OPTIONS[key] = OPTIONS.pop(key)


def method_of(settings: Settings) -> Method | None:
    """The one that is chosen, or None for Auto."""
    return None if settings.method == AUTO else method_named(settings.method)


def method_named(name: str) -> Method:
    """If there is none of that name, a stand-in that keeps the name and refuses to run."""
    if method := METHODS.get(name):
        return method
    near = typed.nearest(name, list(METHODS))
    why = (
        f"The method {name} is not here{f' (did you mean {near}?)' if near else ''}. If you have "
        "its Python file and trust it, load that with Lab › Load your own method, or --plugin"
    )

    def refuse(*_: object) -> NoReturn:
        raise SepStudioError(why)

    return Method(name, name, f"{why}.", NoSettings, refuse, PositionCue, missing=lambda: why)


def analyser_of(method: Method) -> Analyser:
    """The one that proposes its stems."""
    return ANALYSERS[method.goes_by.key]


def methods_for(analyser: Analyser) -> list[Method]:
    """Those that go by its cues."""
    return [method for method in list(METHODS.values()) if analyser_of(method) is analyser]


def by_basis() -> dict[str, list[Method]]:
    """All the methods, under the words for what they go by."""
    groups: dict[str, list[Method]] = {}
    for method in METHODS.values():
        cue = method.needs or method.goes_by
        groups.setdefault(cue.basis or cue.key, []).append(method)
    return groups


def analysis_groups() -> list[type]:
    """The groups of options that shape any analysis."""
    return [group for analyser in ANALYSERS.values() for group in analyser.settings]


def analysis_key(split: Split) -> object:
    """Equal for splits that get the same maps and the same proposal."""
    settings, method = split.settings, method_of(split.settings)
    own = method.name if method and method.own_proposal else None
    kinds = (REPRESENTATIONS[settings.transform].settings, *analysis_groups())
    groups: list[object] = [settings.group(kind) for kind in kinds]
    return (
        own,
        settings.transform,
        settings.count,
        groups,
        split.region,
        split.pair,
        split.heeded_sections,
    )


def in_effect(settings: Settings, method: Method, *, drawing: bool = False) -> dict[str, Value]:
    """Every option that matters when `method` runs; with `drawing`, to the pictures too."""
    shown = drawing or method.transforms != "own"
    transform = [REPRESENTATIONS[settings.transform].settings] * shown
    groups = (method.settings, *transform, *analyser_of(method).settings)
    return {key: settings.value(key) for group in groups for key in options_of(group)}


def ignored(settings: Settings, method: Method) -> list[str]:
    """A warning for what was set and does nothing when `method` runs."""
    used, own, notes = in_effect(settings, method), method.transforms == "own", []
    given = sorted({*settings.values, *settings.mentioned})
    idle = [key for key in given if key not in used]
    if own and settings.transform != Settings.transform:
        idle.insert(0, "the transform")
    if idle:
        on = "" if own else f" on the transform {settings.transform}"
        notes.append(f"The method {method.name}{on} ignores {listed(idle)}.")
    for key in given:
        need = OPTIONS[key].only_with
        if key in used and need and settings.value(need[0]) != need[1]:
            notes.append(f"The setting {key} is ignored unless {need[0]} is {need[1]}.")
    return notes
