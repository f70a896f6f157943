"""Everything that decides a separation, apart from the recording and the sources."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from sepstudio import typed
from sepstudio.core.kinds import FOUND_KINDS
from sepstudio.core.method import Method
from sepstudio.core.registry import AUTO, METHODS
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SettingError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.options import Option, Value, options_of
from sepstudio.text import listed

G = TypeVar("G")

MAP_GROUPS = tuple(group for kind in FOUND_KINDS for group in kind.groups)
OPTIONS: dict[str, Option] = {
    key: described
    for group in (
        *(method.settings for method in METHODS.values()),
        *(representation.settings for representation in REPRESENTATIONS.values()),
        *MAP_GROUPS,
    )
    for key, described in options_of(group).items()
}
"""Every setting by key. Groups that use the same key share the setting."""

_METHODS = {AUTO: "Auto"} | {name: method.label for name, method in METHODS.items()}
_TRANSFORMS = {name: representation.label for name, representation in REPRESENTATIONS.items()}
_LABELS = Counter(described.label for described in OPTIONS.values())
_KEYS = {k: o.label if _LABELS[o.label] == 1 else k for k, o in sorted(OPTIONS.items())}
_COUNTS = ("auto", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def setting_key(given: str) -> str:
    """The key that is meant, or whose label this is. Raises `SettingError`."""
    return typed.choice("setting", given, _KEYS)


@dataclass(frozen=True)
class Settings:
    """Checked when made, so an instance is always usable."""

    method: str = AUTO
    transform: str = "stft"
    count: int | None = None
    """How many sources to look for. None estimates it."""
    values: Mapping[str, Value] = field(default_factory=dict)
    """The options that differ from their defaults."""
    awaiting_rate: Mapping[str, Value] = field(default_factory=dict)
    """Such as a window of "64 ms", until `at_rate` turns it into samples."""
    mentioned: frozenset[str] = field(default=frozenset(), compare=False)
    """Keys that the user named, even if only to give them their defaults."""

    def __post_init__(self) -> None:
        if self.count is not None and not (
            isinstance(self.count, Integral) and 1 <= self.count <= MOST_SOURCES
        ):
            raise SettingError(
                f"the number of sources must be auto or from 1 to {MOST_SOURCES}, not "
                f"{typed.shown(self.count)}"
            )
        changed, awaiting = {}, dict(self.awaiting_rate)
        for key, given in {setting_key(k): v for k, v in self.values.items()}.items():
            awaiting.pop(key, None)
            try:
                if (value := OPTIONS[key].parse(key, given)) != OPTIONS[key].default:
                    changed[key] = value
            except typed.NeedsRate:
                awaiting[key] = given
        settle = partial(object.__setattr__, self)
        settle("method", typed.choice("method", self.method, _METHODS))
        settle("transform", typed.choice("transform", self.transform, _TRANSFORMS))
        settle("values", changed)
        settle("awaiting_rate", awaiting)

    @classmethod
    def typed(
        cls, method: str, transform: str, count: Any, values: Mapping[str, Value]
    ) -> Settings:
        """With a count that may be "auto", "3", 3.0 or "three"."""
        if isinstance(count, str | float):
            if word := typed.match(count, _COUNTS):
                count = _COUNTS.index(word) or None
            elif (numbers := typed.readings(count)) and numbers[0].is_integer():
                count = int(numbers[0])
        return cls(method, transform, count, values)

    def mentioning(self, values: Mapping[str, Value]) -> Settings:
        """With values that the user has just given."""
        given = {setting_key(key): value for key, value in values.items()}
        return replace(self, values={**self.values, **given}, mentioned=frozenset(given))

    def at_rate(self, rate: int) -> Settings:
        with about(f"at {rate} Hz"):
            known = {k: OPTIONS[k].parse(k, v, rate) for k, v in self.awaiting_rate.items()}
        return replace(self, values={**self.values, **known})

    def value(self, key: str) -> Value:
        return self.values.get(key, OPTIONS[key].default)

    @property
    def folders(self) -> dict[str, str]:
        """The settings that name one."""
        return {key: str(value) for key, value in self.values.items() if OPTIONS[key].folder}

    def with_value(self, key: str, value: Value) -> Settings:
        return replace(self, values={**self.values, key: value})

    def group(self, group: type[G]) -> G:
        """One settings dataclass, filled in."""
        return group(**{key: self.value(key) for key in options_of(group)})

    @property
    def chosen(self) -> Method | None:
        """None for Auto."""
        return METHODS.get(self.method)

    def analysis_key(self) -> object:
        """Equal for settings that give the same maps and the same proposal."""
        own = self.method if self.chosen and self.chosen.own_proposal else None
        groups = (REPRESENTATIONS[self.transform].settings, *MAP_GROUPS)
        return own, self.transform, self.count, [self.group(group) for group in groups]

    def in_effect(self, method: Method, *, drawing: bool = False) -> dict[str, Value]:
        """Every option that matters when `method` runs; with `drawing`, to the pictures too."""
        shown = drawing or method.transforms != "own"
        transform = [REPRESENTATIONS[self.transform].settings] * shown
        groups = (method.settings, *transform, *method.finds.groups)
        return {key: self.value(key) for group in groups for key in options_of(group)}

    def ignored(self, method: Method) -> list[str]:
        """A warning for what was set and does nothing when `method` runs."""
        used, own, notes = self.in_effect(method), method.transforms == "own", []
        given = sorted({*self.values, *self.mentioned})
        idle = [key for key in given if key not in used]
        if own and self.transform != Settings.transform:
            idle.insert(0, "the transform")
        if idle:
            on = "" if own else f" on the transform {self.transform}"
            notes.append(f"The method {method.name}{on} ignores {listed(idle)}.")
        for key in given:
            need = OPTIONS[key].only_with
            if key in used and need and self.value(need[0]) != need[1]:
                notes.append(f"The setting {key} is ignored unless {need[0]} is {need[1]}.")
        return notes
