"""The families that are installed, with their cues, analysers, methods, roles and tasks.

A plug-in may add to these tables at any time, so read them when they are needed and keep no copy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import NoReturn

from sepstudio import typed
from sepstudio.audio.clip import Clip
from sepstudio.core.analyser import Analyser
from sepstudio.core.cues.filter import Filter
from sepstudio.core.cues.marks import Marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.role import BACKGROUND, Role
from sepstudio.core.cues.stem_file import StemFile
from sepstudio.core.family import Family
from sepstudio.core.method import Method, NoSettings
from sepstudio.core.microphones import Microphones
from sepstudio.core.settings import (
    AUTO,
    BUILT_IN,
    METHOD_LABELS,
    METHOD_NAME,
    OPTIONS,
    Settings,
    declare,
)
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.streaming import Streaming
from sepstudio.core.task import Task
from sepstudio.core.tree import Split
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.options import Option, Value, options_of
from sepstudio.text import listed

HOW_TO_LOAD = (
    "If you have its Python file and trust it, load that with Lab › Load your own method, or "
    "--plugin"
)
"""The advice for a project or preset that names something from a plug-in which is not loaded."""

_SHARED_CUES = {cue.key: cue for cue in (PositionCue, Filter, StemFile, Role, Marks)}

FAMILIES: dict[str, Family] = {}
"""The families by name, in the order in which they were registered."""
METHODS: dict[str, Method] = {}
"""The methods by name, in the order of the menu."""
ANALYSERS: dict[str, Analyser] = {}
"""The analysers, by the key of the cue that each proposes."""
CUES: dict[str, type[Cue]] = dict(_SHARED_CUES)
"""The kinds of cue that a project can hold, by key."""

collector: ContextVar[Callable[[Family], None] | None] = ContextVar("collector", default=None)
"""While a plug-in runs, `register` hands families to this function and leaves the tables alone."""


def register(family: Family) -> None:
    """Offer a family in the window, on the command line and in projects.

    If one of its names is taken, this raises `SepStudioError` and changes nothing.
    """
    if collect := collector.get():
        collect(family)
        return
    check_names(family, list(FAMILIES.values()), METHOD_LABELS)
    _add(family)
    _put_in_order()


def check_names(family: Family, others: Sequence[Family], method_names: Iterable[str]) -> None:
    """Raise `SepStudioError` unless the family can stand beside those families and methods."""
    if not family.name.isidentifier():
        raise SepStudioError(
            f"a family's name has only letters, digits and _, not {typed.shown(family.name)}"
        )

    def refuse(name: str, what: str) -> NoReturn:
        raise SepStudioError(f"the family {family.name} uses a name that is taken: {name} ({what})")

    if any(other.name == family.name for other in others):
        refuse(family.name, "a family")
    taken = list(method_names)
    for method in family.all_methods:
        check_method_name(method.name)
        if name := typed.match(method.name, taken):
            refuse(name, "a method")
        taken.append(method.name)
    if family.analyser:
        cue = family.analyser.cue
        proposed = [other.analyser.cue.key for other in others if other.analyser]
        if cue.key in proposed or _SHARED_CUES.get(cue.key, cue) is not cue:
            refuse(cue.key, "a cue")
    taken = [task.name for other in others for task in other.tasks]
    for task in family.tasks:
        if task.name in taken:
            refuse(task.name, "a task")
        taken.append(task.name)
    options = {key: OPTIONS[key] for key in BUILT_IN}
    for each in (*others, family):
        for key, option in _options(each):
            if options.setdefault(key, option) != option:
                raise SepStudioError(f"there already is another setting called {key}")


def check_method_name(name: str) -> None:
    """Raise `SepStudioError` unless a project can store this as the name of a method."""
    if not METHOD_NAME.fullmatch(name):
        raise SepStudioError(
            f"a name has up to 40 letters, digits, spaces and _.+-, not {typed.shown(name)}"
        )


def replace_plugin(origin: str, families: Sequence[Family], methods: Sequence[Method]) -> None:
    """Offer a plug-in's checked families and lone methods in place of all that it gave before.

    Cues and options that the plug-in has dropped stay known, since an open project may hold them.
    """
    for family in [each for each in FAMILIES.values() if each.origin == origin]:
        del FAMILIES[family.name]
        if family.analyser:
            del ANALYSERS[family.analyser.cue.key]
    for family in families:
        _add(family)
    for method in list(METHODS.values()):
        if method.origin == origin or (method.origin and method.cue_kind.key not in ANALYSERS):
            del METHODS[method.name], METHOD_LABELS[method.name]
    for method in methods:
        offer(method)
    _put_in_order()


def offer(method: Method) -> None:
    """Put a method on the list, in place of any that has its name."""
    METHODS[method.name] = method
    METHOD_LABELS[method.name] = method.label


def _options(family: Family) -> list[tuple[str, Option]]:
    return [item for group in family.option_groups for item in options_of(group).items()]


def _add(family: Family) -> None:
    OPTIONS.update(_options(family))  # A plug-in that is loaded again may have changed them.
    for group in family.option_groups:
        declare(group)
    FAMILIES[family.name] = family
    if analyser := family.analyser:
        ANALYSERS[analyser.cue.key] = analyser
        CUES[analyser.cue.key] = analyser.cue


def _put_in_order() -> None:
    """Offer each family's methods that have an analyser, and sort the methods and the options."""
    usual = [method for family in FAMILIES.values() for method in family.methods]
    later = [method for family in FAMILIES.values() for method in family.later]
    of_families = [method for method in (*usual, *later) if method.cue_kind.key in ANALYSERS]
    names = {method.name for method in of_families}
    lone = [method for method in METHODS.values() if method.name not in names]
    for method in (*of_families, *lone):
        METHODS.pop(method.name, None)
        offer(method)
    # The settings form and its page list a method's options first.
    groups = [method.settings for method in METHODS.values()]
    groups += [representation.settings for representation in REPRESENTATIONS.values()]
    groups += analysis_groups()
    for key in dict.fromkeys(key for group in groups for key in options_of(group)):
        OPTIONS[key] = OPTIONS.pop(key)


def families_as_listed() -> list[Family]:
    """Return the families in the order in which their roles and tasks are listed."""
    return sorted(FAMILIES.values(), key=lambda family: not family.listed_first)


def every_role() -> tuple[str, ...]:
    """Return the roles that a remix can keep or drop."""
    roles = [role for family in families_as_listed() for role in roles_of(family)]
    return tuple(dict.fromkeys([*roles, BACKGROUND]))


def two_stem_roles() -> tuple[str, ...]:
    """Return the roles that belong to one stem, which can be set against all the others."""
    families = [family for family in families_as_listed() if family.one_stem_per_role]
    return tuple(dict.fromkeys(role for family in families for role in roles_of(family)))


def roles_of(family: Family) -> tuple[str, ...]:
    """Return a family's roles, and the instruments of the methods that go by its cues."""
    methods = methods_for(family.analyser) if family.analyser else []
    return (*family.roles, *(role for method in methods for role in method.instruments))


def every_task() -> dict[str, Task]:
    """Return the tasks whose method is installed, by name and in the order of the menu."""
    tasks = [task for family in families_as_listed() for task in family.tasks]
    tasks.sort(key=lambda task: not task.on_first_screen)
    return {task.name: task for task in tasks if task.method in METHODS}


def microphones_of(clip: Clip, stems: Sequence[Stem]) -> Microphones:
    """Return what the stems' family can tell about which of the clip's channels hears whom."""
    for family in list(FAMILIES.values()):
        analyser = family.analyser
        if family.microphones and analyser and any(stem.cue(analyser.cue) for stem in stems):
            return family.microphones(clip, stems)
    return Microphones(clip, stems)


def streaming() -> Streaming | None:
    """Return the means of separating sound as it comes, or None if no family has any."""
    return next((each.streaming() for each in list(FAMILIES.values()) if each.streaming), None)


def method_of(settings: Settings) -> Method | None:
    """Return the method that the settings name, or None for Auto."""
    return None if settings.method == AUTO else method_named(settings.method)


def method_named(name: str) -> Method:
    """Return the method of that name, or else a stand-in that keeps the name and refuses to run."""
    if method := METHODS.get(name):
        return method
    nearest = typed.nearest(name, list(METHODS))
    hint = f" (did you mean {nearest}?)" if nearest else ""
    why = f"The method {name} is not here{hint}. {HOW_TO_LOAD}"

    def refuse(*_: object) -> NoReturn:
        raise SepStudioError(why)

    return Method(name, name, f"{why}.", NoSettings, refuse, PositionCue, missing=lambda: why)


def analyser_of(method: Method) -> Analyser:
    """Return the analyser that proposes stems for a method."""
    return ANALYSERS[method.cue_kind.key]


def methods_for(analyser: Analyser) -> list[Method]:
    """Return the methods that go by the cues which an analyser proposes."""
    return [method for method in list(METHODS.values()) if analyser_of(method) is analyser]


def first_method_for(cue: type[Cue]) -> Method | None:
    """Return the first method that goes by a kind of cue, or None if none is installed."""
    return next((each for each in list(METHODS.values()) if each.cue_kind.key == cue.key), None)


def by_basis() -> dict[str, list[Method]]:
    """Return all the methods, grouped under the user's words for the cue that they go by."""
    groups: dict[str, list[Method]] = {}
    for method in METHODS.values():
        cue = method.needs or method.cue_kind
        groups.setdefault(cue.basis or cue.key, []).append(method)
    return groups


def analysis_groups() -> list[type]:
    """Return the dataclasses of the options that shape any analysis."""
    return [group for analyser in ANALYSERS.values() for group in analyser.settings]


def analysis_key(split: Split) -> object:
    """Return a value that is equal for splits which get the same maps and the same proposal."""
    settings = split.settings
    method = method_of(settings)
    proposing_method = None
    if method and method.own_proposal and not analyser_of(method).has_fixed_count:
        proposing_method = method.name
    groups = (REPRESENTATIONS[settings.transform].settings, *analysis_groups())
    values: list[object] = [settings.group(group) for group in groups]
    return (
        proposing_method,
        settings.transform,
        settings.count,
        values,
        split.region,
        split.pair,
        split.effective_sections,
    )


def in_effect(settings: Settings, method: Method, *, drawing: bool = False) -> dict[str, Value]:
    """Return the value of every option that matters when `method` runs.

    With `drawing`, the options that only shape the pictures are included.
    """
    groups = [method.settings]
    if drawing or method.transforms != "own":
        groups.append(REPRESENTATIONS[settings.transform].settings)
    # A run outlives its analyser if a plug-in is loaded again without that family.
    if analyser := ANALYSERS.get(method.cue_kind.key):
        groups += analyser.settings
    return {key: settings.value(key) for group in groups for key in options_of(group)}


def ignored(settings: Settings, method: Method) -> list[str]:
    """Return warnings about the options that were set but do nothing when `method` runs."""
    used = in_effect(settings, method)
    has_own_transform = method.transforms == "own"
    given = sorted({*settings.values, *settings.mentioned})
    unused = [key for key in given if key not in used]
    if has_own_transform and settings.transform != Settings.transform:
        unused.insert(0, "the transform")
    warnings = []
    if unused:
        where = "" if has_own_transform else f" on the transform {settings.transform}"
        warnings.append(f"The method {method.name}{where} ignores {listed(unused)}.")
    for key in given:
        if key in used and (condition := OPTIONS[key].only_with):
            other_key, value = condition
            if settings.value(other_key) != value:
                warnings.append(f"The setting {key} is ignored unless {other_key} is {value}.")
    return warnings
