"""An experiment: one mixture, one or two things varied, several methods and seeds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sepstudio import typed
from sepstudio.core.registry import in_effect, method_of
from sepstudio.core.settings import METHOD_LABELS, Settings
from sepstudio.errors import SettingError
from sepstudio.lab.recipe import MODES, MOST_SEEDS, Recipe
from sepstudio.lab.variables import (
    OF_THE_MIXTURE,
    TRANSFORM,
    value_of,
    variable_key,
    variables,
    with_values,
)
from sepstudio.options import Value
from sepstudio.text import listed

MOST_CASES = 10_000


@dataclass(frozen=True)
class Variant:
    """A method, perhaps with settings of its own."""

    method: str
    values: tuple[tuple[str, Value], ...] = ()

    @classmethod
    def typed(cls, text: str) -> Variant:
        """From such as "duet" or "duet:mask=binary:transform=erb"."""
        name, *pairs = text.split(":")
        values = assignments(pairs)
        if misplaced := [key for key in values if key in OF_THE_MIXTURE]:
            raise SettingError(f"{misplaced[0]} belongs to the mixture, and not to one method")
        return cls(Settings(name).method, tuple(values.items()))

    @property
    def name(self) -> str:
        """As it is typed."""
        return ":".join([self.method, *(f"{key}={value}" for key, value in self.values)])

    @property
    def label(self) -> str:
        """As the window shows it."""
        words = (in_words(key, value) for key, value in self.values)
        return ", ".join([METHOD_LABELS.get(self.method, self.method), *words])


@dataclass(frozen=True)
class Case:
    """One separation of a sweep."""

    point: tuple[Value, ...]
    """A value for each of the varied keys."""
    variant: Variant
    seed: int


@dataclass(frozen=True)
class Sweep:
    """Checked when made, though single cases may still turn out to be impossible."""

    recipe: Recipe
    varied: Mapping[str, tuple[Value, ...]]
    """The first goes along the plot. Each value of a second gets a curve of its own."""
    variants: tuple[Variant, ...]
    seeds: int = 1
    fixed: Mapping[str, Value] = field(default_factory=dict)
    """Under the same keys as can be varied."""
    give_count: bool = False
    """Whether the methods are told how many sources there are."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.varied) <= 2:
            raise SettingError(f"a sweep varies one or two things, not {len(self.varied)}")
        if not self.variants:
            raise SettingError("a sweep needs at least one method")
        if not 1 <= self.seeds <= MOST_SEEDS:
            raise SettingError(f"the number of seeds must be from 1 to {MOST_SEEDS}")
        if (count := self.case_count) > MOST_CASES:
            raise SettingError(f"that makes {count} cases, and a sweep can have {MOST_CASES}")
        own = {key for variant in self.variants for key, _ in variant.values}
        if both := [key for key in self.varied if key in self.fixed or key in own]:
            raise SettingError(f"{both[0]} cannot be both varied and set")
        for key in (*self.varied, *self.fixed):
            if key in OF_THE_MIXTURE and self.recipe.mode not in OF_THE_MIXTURE[key].modes:
                modes = listed([f'"{MODES[mode]}"' for mode in OF_THE_MIXTURE[key].modes], "or")
                raise SettingError(
                    f"{self.recipe.title} has no {key}, which needs a mixture made by {modes}, "
                    "such as the example room"
                )
        cases = [case for case in self.cases() if not case.seed]
        for key in self.varied:
            if key not in OF_THE_MIXTURE and not any(self._heeds(c, key) for c in cases):
                names = listed([variant.name for variant in self.variants], "or")
                raise SettingError(f"{key} makes no difference to {names}")

    @property
    def case_count(self) -> int:
        """The number of separations that the whole sweep makes."""
        return math.prod(map(len, self.varied.values())) * len(self.variants) * self.seeds

    def cases(self) -> list[Case]:
        """Seed by seed, so that whole curves come first, and then their spread."""
        points = itertools.product(*self.varied.values())
        grid = itertools.product(range(self.seeds), points, self.variants)
        return [Case(point, variant, seed) for seed, point, variant in grid]

    def recipe_of(self, case: Case) -> Recipe:
        """Seeds other than 0 also deal the sounds to the places anew."""
        recipe, values = self.recipe, self._values(case)
        for key, variable in OF_THE_MIXTURE.items():
            if key in values:
                recipe = variable.apply(recipe, values[key])
        if case.seed:
            parts = recipe.parts
            for place, drawn in enumerate(np.random.default_rng(case.seed).permutation(len(parts))):
                part = parts[drawn]
                recipe = recipe.with_part(place, sound=part.sound, gain=part.gain, turns=part.turns)
            recipe = replace(recipe, seed=case.seed)
        return replace(recipe, title=f"{recipe.title} ({self.place_of(case)})")

    def settings_of(self, case: Case) -> Settings:
        """Without the count, which depends on the recipe."""
        return with_values(Settings(case.variant.method), self._values(case))

    def place_of(self, case: Case) -> str:
        """Its values, and its seed if there are several, in words."""
        words = [in_words(key, value) for key, value in zip(self.varied, case.point, strict=True)]
        if self.seeds > 1:
            words.append(f"seed {case.seed}")
        return ", ".join(words)

    def _values(self, case: Case) -> dict[str, Value]:
        point = dict(zip(self.varied, case.point, strict=True))
        return {**self.fixed, **dict(case.variant.values), **point}

    def _heeds(self, case: Case, key: str) -> bool:
        settings = self.settings_of(case)
        if (method := method_of(settings)) is None:
            return True
        if key == TRANSFORM:
            return method.transforms != "own"
        used = in_effect(settings, method)
        return key in used or (key == "bands" and "window_length" in used)


def in_words(key: str, value: Value) -> str:
    """Such as "T60 0.3 s" or "mask: binary". A representation needs only its name."""
    option = variables()[key]
    label, words = (
        text[0].lower() + text[1:] if text[1:2].islower() else text
        for text in (option.label, option.in_words(value))
    )
    if key == TRANSFORM:
        return option.in_words(value)
    return f"{label}: {words}" if option.choices else f"{label} {words}"


def assignments(texts: Iterable[str]) -> dict[str, Value]:
    """From texts of the form KEY=VALUE."""
    return {key: value_of(key, value) for key, value in map(_sides, texts)}


def ranges(texts: Sequence[str]) -> dict[str, tuple[Value, ...]]:
    """From texts of the form KEY=VALUE,VALUE,... With decimal commas, semicolons part them."""
    varied: dict[str, tuple[Value, ...]] = {}
    for key, text in map(_sides, texts):
        given = [each.strip() for each in text.split(";" if ";" in text else ",") if each.strip()]
        if key in varied or not given:
            raise SettingError(f"{key} is varied twice" if given else f"{key} has no values")
        varied[key] = tuple(dict.fromkeys(value_of(key, each) for each in given))
    return varied


def variants(texts: Iterable[str]) -> tuple[Variant, ...]:
    """Each once."""
    return tuple(dict.fromkeys(map(Variant.typed, texts)))


def _sides(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise SettingError(f"expected KEY=VALUE, not {typed.shown(text)}")
    return variable_key(key.strip()), value
