"""What a sweep can vary: something of the mixture, the representation, or any setting."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sepstudio import typed
from sepstudio.core.settings import OPTIONS, Settings, setting_key
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError, SettingError
from sepstudio.lab.mixing import filled_in
from sepstudio.lab.recipe import BUNDLED, MODES, Output, Recipe
from sepstudio.lab.room import Room
from sepstudio.options import Option, Value, options_of

TRANSFORM = "transform"


@dataclass(frozen=True)
class Variable:
    """Something of a mixture, and how a recipe is given a value of it."""

    option: Option
    usual: str
    """Values to begin with."""
    apply: Callable[[Recipe, Any], Recipe]
    modes: tuple[str, ...] = tuple(MODES)
    """The ways of mixing that have it."""


def _field_of(group: str, key: str) -> Callable[[Recipe, Any], Recipe]:
    return lambda recipe, value: replace(
        recipe, **{group: replace(getattr(recipe, group), **{key: value})}
    )


def _with_count(recipe: Recipe, count: int) -> Recipe:
    """Added sounds change neither the rate nor the length."""
    recipe, used = filled_in(recipe), {part.sound for part in recipe.parts}
    added = [sound for sound in BUNDLED if sound not in used][: max(count - len(recipe.parts), 0)]
    return replace(recipe, parts=recipe.parts[:count]).with_sounds(added)


def _placed(recipe: Recipe, index: int, azimuth: float, distance: float) -> Recipe:
    x, y = recipe.microphones
    x += distance * math.sin(math.radians(azimuth))
    y += distance * math.cos(math.radians(azimuth))
    return recipe.with_part(index, x=round(x, 3), y=round(y, 3), azimuth=round(azimuth, 1))


def _with_angle(recipe: Recipe, angle: float) -> Recipe:
    """Evenly about the middle. In a room each keeps its distance."""
    parts, panned = recipe.parts, recipe.mode in ("pan", "delay")
    if angle * (len(parts) - 1) > (widest := 90 if panned else 180):
        raise SepStudioError(f"{len(parts)} sources {angle:g}° apart do not fit in {widest}°")
    for index, part in enumerate(parts):
        aside = angle * (index - (len(parts) - 1) / 2)
        if panned:
            recipe = recipe.with_part(index, angle=45 + aside, delay=-aside / 4)
        else:
            recipe = _placed(recipe, index, aside, math.dist((part.x, part.y), recipe.microphones))
    return recipe


def _with_distance(recipe: Recipe, distance: float) -> Recipe:
    x, y = recipe.microphones
    for index, part in enumerate(recipe.parts):
        recipe = _placed(recipe, index, math.degrees(math.atan2(part.x - x, part.y - y)), distance)
    return recipe


# The options of a simulated room, by key.
_ROOM_OPTIONS = options_of(Room)
# The options of a mixture's output, by key.
_OUTPUT_OPTIONS = options_of(Output)
OF_THE_MIXTURE = {
    "sources": Variable(
        Option(3, "Number of sources", "Bundled sounds are added.", limits=(1, len(BUNDLED))),
        "2, 3, 4",
        _with_count,
    ),
    "angle": Variable(
        Option(30.0, "Angle between sources", "Between neighbours.", unit="°", limits=(0, 180)),
        "5, 10, 20, 40",
        _with_angle,
        ("pan", "delay", "room", "sofa"),
    ),
    "distance": Variable(
        Option(1.0, "Distance", "Of each source from the microphones.", unit="m", limits=(0.1, 50)),
        "0.5, 1, 2",
        _with_distance,
        ("room",),
    ),
    "t60": Variable(_ROOM_OPTIONS["t60"], "0, 0.15, 0.3, 0.6", _field_of("room", "t60"), ("room",)),
    "spacing": Variable(
        _ROOM_OPTIONS["spacing"], "0.05, 0.2, 1", _field_of("room", "spacing"), ("room",)
    ),
    "noise": Variable(_OUTPUT_OPTIONS["noise"], "40, 20, 10, 0", _field_of("output", "noise")),
    "seconds": Variable(_OUTPUT_OPTIONS["seconds"], "1, 2, 4, 8", _field_of("output", "seconds")),
}
"""In the order in which they are applied."""


def variables() -> dict[str, Option]:
    """All that can be varied, by key: the mixture's first."""
    labels = {name: each.label for name, each in REPRESENTATIONS.items()}
    transform = Option("stft", "Representation", "What the method works on.", choices=labels)
    mixture = {key: each.option for key, each in OF_THE_MIXTURE.items()}
    return mixture | {TRANSFORM: transform} | {k: o for k, o in OPTIONS.items() if not o.folder}


def variable_key(given: str) -> str:
    """The key that is meant. Raises `SettingError`."""
    known = variables()
    if key := typed.match(given, {k: known[k].label for k in (*OF_THE_MIXTURE, TRANSFORM)}):
        return key
    try:
        return setting_key(given)
    except SettingError:
        return typed.choice("key", given, list(known))


def value_of(key: str, given: object) -> Value:
    """Checked. What cannot be read without the sample rate, such as "64 ms", stays as it is."""
    try:
        option = OPTIONS.get(key) or variables()[key]
        return option.parse(key, _decibels(given) if key == "noise" else given)
    except typed.NeedsRate as error:
        if key not in OPTIONS:
            raise SettingError(f"{key}: {error}") from error
        return str(given).strip()


def _decibels(given: object) -> object:
    """The levels of noise are words, which would match whatever their sign or decimal point."""
    numbers = typed.readings(given, "dB")
    if numbers and f"{numbers[0]:g}" not in (_OUTPUT_OPTIONS["noise"].choices or {}):
        raise SettingError(f"noise must be one of {_OUTPUT_OPTIONS['noise'].accepts}, not {given}")
    return f"{numbers[0]:g}" if numbers else given


def usual_values(key: str) -> str:
    """Some that are worth trying, as they would be typed."""
    if key in OF_THE_MIXTURE:
        return OF_THE_MIXTURE[key].usual
    option = variables()[key]
    if option.choices is not None:
        return ", ".join(option.choices)
    low, high = option.limits
    spread = np.geomspace(low, high, 6) if low > 0 else np.linspace(low, high, 6)
    numbers = (float(f"{number:.2g}") for number in spread[1:-1])
    kind = round if isinstance(option.default, int) else float
    return ", ".join(dict.fromkeys(f"{kind(number):g}" for number in numbers))


def with_values(settings: Settings, values: dict[str, Value]) -> Settings:
    """With those that are not of the mixture. So many `bands` give the STFT its window too."""
    own = {key: value for key, value in values.items() if key not in OF_THE_MIXTURE}
    settings = replace(settings, transform=str(own.pop(TRANSFORM, settings.transform)))
    if settings.transform == "stft" and own.get("bands"):
        own["window_length"] = 2 * (int(own.pop("bands")) - 1)
    return replace(settings, values=own)
