"""Everything that decides a separation, apart from the recording and the sources."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from sepstudio import typed
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError, SettingError, about
from sepstudio.features.position import MOST_SOURCES
from sepstudio.options import Option, Value, options_of

G = TypeVar("G")


AUTO = "auto"
OPTIONS: dict[str, Option] = {}
"""Every setting that has been declared, by the key that users type."""
BUILT_IN: set[str] = set()
"""The keys that every installation knows."""
METHOD_LABELS = {AUTO: "Auto"}
"""By the names that users type."""
METHOD_NAME = re.compile(r"[^\W_](?:[\w .+-]{0,38}[\w+])?")
"""What the user's own may be called."""

_TRANSFORMS = {name: representation.label for name, representation in REPRESENTATIONS.items()}
_COUNTS = ("auto", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def declare(group: type) -> None:
    """Make a dataclass's options known. Groups may share a key only by sharing its option."""
    for key, described in options_of(group).items():
        if OPTIONS.setdefault(key, described) != described:
            raise SepStudioError(f"there already is another setting called {key}")
        if group.__module__.startswith("sepstudio."):
            BUILT_IN.add(key)


for _representation in REPRESENTATIONS.values():
    declare(_representation.settings)


def setting_key(given: str) -> str:
    """The key that is meant, or whose label this is. Raises `SettingError`."""
    if given in OPTIONS:
        return given
    labels = Counter(described.label for described in OPTIONS.values())
    keys = {k: o.label if labels[o.label] == 1 else k for k, o in sorted(OPTIONS.items())}
    return typed.choice("setting", given, keys)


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
    accepted: str = field(default="", compare=False, repr=False)
    """A method's name that may stand though none has it: it was saved, or was loaded once."""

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
        if not self.accepted or self.method != self.accepted:
            settle("method", typed.choice("method", self.method, METHOD_LABELS))
            settle("accepted", self.method)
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

    def with_saved_method(self, name: str) -> Settings:
        """With a method that a file names. It may be a plug-in's that is not loaded."""
        absent = METHOD_NAME.fullmatch(name) and not typed.match(name, METHOD_LABELS)
        return replace(self, method=name, accepted=name if absent else "")

    def mentioning(self, values: Mapping[str, Value]) -> Settings:
        """With values that the user has just given."""
        given = {setting_key(key): value for key, value in values.items()}
        return replace(self, values={**self.values, **given}, mentioned=frozenset(given))

    def at_rate(self, rate: int) -> Settings:
        """With the values filled in that could not be read before the sample rate was known."""
        with about(f"at {rate} Hz"):
            known = {k: OPTIONS[k].parse(k, v, rate) for k, v in self.awaiting_rate.items()}
        return replace(self, values={**self.values, **known})

    def value(self, key: str) -> Value:
        """What is set for an option, or else its default."""
        return self.values.get(key, OPTIONS[key].default)

    @property
    def folders(self) -> dict[str, str]:
        """The settings that name one."""
        return {key: str(value) for key, value in self.values.items() if OPTIONS[key].folder}

    def with_value(self, key: str, value: Value) -> Settings:
        """A copy with one option set."""
        return replace(self, values={**self.values, key: value})

    def group(self, group: type[G]) -> G:
        """One settings dataclass, filled in."""
        return group(**{key: self.value(key) for key in options_of(group)})
