"""Settings that describe themselves.

A group of settings is a frozen dataclass whose fields are made with `option`. The settings form,
the command line's `--set` and the report all derive from those fields.
"""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from sepstudio import typed
from sepstudio.errors import SettingError

G = TypeVar("G")
Value = int | float | str
SWITCH = {"off": "Off", "on": "On"}
"""The choices of a setting that is one or the other."""
_LONGEST_PATH = 4096
_SWITCH_WORDS = {"true": "on", "yes": "on", "1": "on", "false": "off", "no": "off", "0": "off"}


@dataclass(frozen=True)
class Option:
    """What one setting means and accepts. Its type is that of its default."""

    default: Value
    label: str
    help: str
    unit: str = ""
    limits: tuple[float, float] = (0, 0)
    step: float = 1
    choices: Mapping[str, str] | None = None
    """The accepted words, each with its label."""
    automatic: bool = False
    """Whether 0, also spelled "auto", leaves the choice to the program."""
    folder: bool = False
    """Whether it is the path of a folder, or empty."""
    advanced: bool = False
    only_with: tuple[str, str] | None = None
    """Another setting's key and value, without which this one does nothing."""

    def parse(self, key: str, given: object, rate: int | None = None) -> Value:
        """The value that `given`, which may be text, stands for. Raises `SettingError`."""
        if self.choices is not None:
            if self.choices == SWITCH:
                given = _SWITCH_WORDS.get(str(given).strip().lower(), given)
            if (name := typed.match(given, self.choices)) is None:
                raise SettingError(f"{key} must be one of {self.accepts}, not {typed.shown(given)}")
            return name
        if self.folder:
            path = os.fspath(given) if isinstance(given, os.PathLike) else given
            if not isinstance(path, str) or not path.isprintable() or len(path) > _LONGEST_PATH:
                raise SettingError(f"{key} must be {self.accepts}, not {typed.shown(given)}")
            return path
        kind = type(self.default)
        if isinstance(given, float | int) and not isinstance(given, bool) and self._allows(given):
            return kind(given)
        if self.automatic and typed.match(given, ["auto"]):
            return kind(0)
        numbers = list(filter(self._allows, typed.readings(given, self.unit, rate)))
        if not numbers:
            raise SettingError(f"{key} must be {self.accepts}, not {typed.shown(given)}")
        if numbers[1:] and "," in str(given):
            raise SettingError(
                f"{key}: {given} can mean {numbers[0]:g} or {numbers[1]:g}; write one of those"
            )
        return kind(numbers[0])

    def in_words(self, value: Value) -> str:
        """A value as the form shows it."""
        if isinstance(value, str):
            return (self.choices or {}).get(value, value)
        unit = self.unit if self.unit in ("", "°") else f" {self.unit}"
        return "Auto" if self.automatic and not value else f"{value:g}{unit}"

    def _allows(self, number: float) -> bool:
        within = self.limits[0] <= number <= self.limits[1] or (self.automatic and number == 0)
        return within and (isinstance(self.default, float) or number == int(number))

    @property
    def accepts(self) -> str:
        """The accepted values, in words."""
        if self.choices is not None:
            return ", ".join(self.choices)
        if self.folder:
            return "a folder"
        noun = "a whole number" if isinstance(self.default, int) else "a number"
        span = f"{noun} from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
        return f"auto or {span}" if self.automatic else span


def option(default: Value, label: str, help: str, **details: Any) -> Any:
    """A dataclass field that carries an `Option`."""
    described = Option(default, label, help, **details)
    return dataclasses.field(default=default, metadata={"option": described})


def options_of(group: type) -> dict[str, Option]:
    """The options of a settings dataclass, by key."""
    return {field.name: field.metadata["option"] for field in dataclasses.fields(group)}


def parsed(group: type[G], values: Mapping[str, object]) -> G:
    """A settings dataclass from values that are yet to be checked."""
    options = options_of(group)
    given = {typed.choice("setting", key, list(options)): value for key, value in values.items()}
    return group(**{key: options[key].parse(key, value) for key, value in given.items()})
