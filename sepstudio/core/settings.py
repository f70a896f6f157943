"""The settings of a separation: its method, transform, number of sources and options.

Each method, transform and analyser declares its options as a *group*, a frozen dataclass.
`Settings` holds the values of all groups in one flat mapping, and fills in a group on request.
"""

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
"""Every option that has been declared, by the key that users type."""
BUILT_IN: set[str] = set()
"""The keys of the options that come with SepStudio, rather than with a plug-in."""
METHOD_LABELS = {AUTO: "Auto"}
"""The label of every registered method, by the name that users type."""
METHOD_NAME = re.compile(r"[^\W_](?:[\w .+-]{0,38}[\w+])?")
"""The pattern that the name of a user's own method must match."""

_TRANSFORMS = {name: representation.label for name, representation in REPRESENTATIONS.items()}
_COUNTS = ("auto", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def declare(group: type) -> None:
    """Register the options of a group. Two groups may share a key only if its option is equal."""
    for key, option in options_of(group).items():
        if OPTIONS.setdefault(key, option) != option:
            raise SepStudioError(f"there already is another setting called {key}")
        if group.__module__.startswith("sepstudio."):
            BUILT_IN.add(key)


for _representation in REPRESENTATIONS.values():
    declare(_representation.settings)


def setting_key(given: str) -> str:
    """Return the key of the option that the user means by a key or a label.

    A label counts only if no other option has it. Raises `SettingError` if nothing matches.
    """
    if given in OPTIONS:
        return given
    label_counts = Counter(option.label for option in OPTIONS.values())
    labels = {
        key: option.label if label_counts[option.label] == 1 else key
        for key, option in sorted(OPTIONS.items())
    }
    return typed.choice("setting", given, labels)


@dataclass(frozen=True)
class Settings:
    """The settings of one split. The constructor checks them, so an instance is always usable."""

    method: str = AUTO
    transform: str = "stft"
    count: int | None = None
    """How many sources to look for. With None, the analysis estimates that."""
    values: Mapping[str, Value] = field(default_factory=dict)
    """The values of the options that differ from their defaults, by key."""
    awaiting_rate: Mapping[str, Value] = field(default_factory=dict)
    """Values that need the sample rate, such as a window of "64 ms". `at_rate` converts them."""
    mentioned: frozenset[str] = field(default=frozenset(), compare=False)
    """The keys that the user named, even if only to give them their defaults."""
    accepted: str = field(default="", compare=False, repr=False)
    """A method's name that is not checked again, as it was valid once or comes from a file.

    This lets the settings outlive the plug-in that provided the method.
    """

    def __post_init__(self) -> None:
        if self.count is not None and not (
            isinstance(self.count, Integral) and 1 <= self.count <= MOST_SOURCES
        ):
            raise SettingError(
                f"the number of sources must be auto or from 1 to {MOST_SOURCES}, not "
                f"{typed.shown(self.count)}"
            )
        values = {}
        awaiting_rate = dict(self.awaiting_rate)
        given_values = {setting_key(key): value for key, value in self.values.items()}
        for key, given in given_values.items():
            awaiting_rate.pop(key, None)
            try:
                value = OPTIONS[key].parse(key, given)
            except typed.NeedsRate:
                awaiting_rate[key] = given
                continue
            if value != OPTIONS[key].default:
                values[key] = value
        set_field = partial(object.__setattr__, self)  # The dataclass is frozen.
        if not self.accepted or self.method != self.accepted:
            set_field("method", typed.choice("method", self.method, METHOD_LABELS))
            set_field("accepted", self.method)
        set_field("transform", typed.choice("transform", self.transform, _TRANSFORMS))
        set_field("values", values)
        set_field("awaiting_rate", awaiting_rate)

    @classmethod
    def typed(
        cls, method: str, transform: str, count: Any, values: Mapping[str, Value]
    ) -> Settings:
        """Make settings from what a user typed. The count may be "auto", "3", 3.0 or "three"."""
        if isinstance(count, str | float):
            if word := typed.match(count, _COUNTS):
                count = None if word == "auto" else _COUNTS.index(word)
            elif (numbers := typed.readings(count)) and numbers[0].is_integer():
                count = int(numbers[0])
        return cls(method, transform, count, values)

    def with_saved_method(self, name: str) -> Settings:
        """Return a copy with the method that a file names, even if its plug-in is not loaded."""
        not_loaded = METHOD_NAME.fullmatch(name) and not typed.match(name, METHOD_LABELS)
        return replace(self, method=name, accepted=name if not_loaded else "")

    def mentioning(self, values: Mapping[str, Value]) -> Settings:
        """Return a copy with values that the user has just given, noting them as `mentioned`."""
        given = {setting_key(key): value for key, value in values.items()}
        return replace(self, values={**self.values, **given}, mentioned=frozenset(given))

    def at_rate(self, rate: int) -> Settings:
        """Return a copy in which the values `awaiting_rate` are converted at this rate, in Hz."""
        with about(f"at {rate} Hz"):
            converted = {
                key: OPTIONS[key].parse(key, given, rate)
                for key, given in self.awaiting_rate.items()
            }
        return replace(self, values={**self.values, **converted})

    def value(self, key: str) -> Value:
        """Return the value that is set for an option, or else its default."""
        return self.values.get(key, OPTIONS[key].default)

    @property
    def folders(self) -> dict[str, str]:
        """The values that are paths of folders, by key."""
        return {key: str(value) for key, value in self.values.items() if OPTIONS[key].folder}

    def with_value(self, key: str, value: Value) -> Settings:
        """Return a copy with one option set."""
        return replace(self, values={**self.values, key: value})

    def group(self, group: type[G]) -> G:
        """Return an instance of a group's dataclass, filled in with these settings."""
        return group(**{key: self.value(key) for key in options_of(group)})
