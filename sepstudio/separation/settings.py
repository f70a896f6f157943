"""Everything that decides a separation, apart from the recording and the sources."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TypeVar

from sepstudio.errors import SettingError
from sepstudio.locate.duet import HistogramSettings
from sepstudio.locate.evidence import EvidenceSettings
from sepstudio.locate.source import MOST_SOURCES
from sepstudio.options import Option, Value, options_of
from sepstudio.separation.methods import AUTO, METHODS
from sepstudio.transforms.catalogue import REPRESENTATIONS

G = TypeVar("G")

MAP_GROUPS = (HistogramSettings, EvidenceSettings)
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


@dataclass(frozen=True)
class Settings:
    """Checked when made, so an instance is always usable."""

    method: str = AUTO
    transform: str = "stft"
    count: int | None = None
    """How many sources to look for. None estimates it."""
    values: Mapping[str, Value] = field(default_factory=dict)
    """The options that differ from their defaults."""

    def __post_init__(self) -> None:
        for what, name, known in (
            ("method", self.method, [AUTO, *METHODS]),
            ("transform", self.transform, list(REPRESENTATIONS)),
            *(("setting", key, sorted(OPTIONS)) for key in self.values),
        ):
            if name not in known:
                raise SettingError(f"unknown {what} {name!r}; choose from {', '.join(known)}")
        if self.count is not None and not (
            isinstance(self.count, Integral) and 1 <= self.count <= MOST_SOURCES
        ):
            raise SettingError(
                f"the number of sources must be from 1 to {MOST_SOURCES}, not {self.count!r}"
            )
        parsed = {key: OPTIONS[key].parse(key, given) for key, given in self.values.items()}
        changed = {key: value for key, value in parsed.items() if value != OPTIONS[key].default}
        object.__setattr__(self, "values", changed)

    def value(self, key: str) -> Value:
        return self.values.get(key, OPTIONS[key].default)

    def with_value(self, key: str, value: Value) -> Settings:
        return replace(self, values={**self.values, key: value})

    def group(self, group: type[G]) -> G:
        """One settings dataclass, filled in."""
        return group(**{key: self.value(key) for key in options_of(group)})

    def survey_groups(self) -> tuple[type, ...]:
        """The groups that shape the maps."""
        return (REPRESENTATIONS[self.transform].settings, *MAP_GROUPS)

    def survey_key(self) -> object:
        """Equal for settings that give the same maps and the same proposal."""
        method = METHODS.get(self.method)
        own_peaks = self.method if method and (method.own_peaks or method.by_pitch) else None
        groups: list[object] = [self.group(group) for group in self.survey_groups()]
        return own_peaks, self.transform, self.count, groups

    def in_effect(self, method: str) -> dict[str, Value]:
        """Every option that matters when `method` runs."""
        own = [METHODS[method].settings] if method in METHODS else []
        groups = (*own, *self.survey_groups())
        if method in METHODS and METHODS[method].by_pitch:
            groups = tuple(group for group in groups if group not in MAP_GROUPS)
        return {key: self.value(key) for group in groups for key in options_of(group)}
