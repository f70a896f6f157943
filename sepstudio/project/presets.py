"""Settings as JSON, and the preset files that hold them, which people may also type by hand."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from sepstudio import typed
from sepstudio.core.settings import BUILT_IN, OPTIONS, Settings
from sepstudio.errors import SepStudioError, about
from sepstudio.fields import Field, check_format, parse_json, read_text
from sepstudio.files import replacing

VERSION = 1
LARGEST_PRESET_BYTES = 64 * 2**10

_KEYS = {
    "format": "format",
    "version": "version",
    "method": "method",
    "transform": "transform",
    "count": "sources",
    "values": "settings",
}
"""The keys of a preset, each with another name that people give it."""
_LOOSE_TOKEN = re.compile(
    r"""(?P<strict>"(?:[^"\\\n]++|\\.)*+"?)
    | (?P<comment>(?://|\#|```).*+|/\*(?s:.*?)(?:\*/|\Z))
    | ['\u2018\u201c\u201e](?P<quoted>[^'"\u2018\u2019\u201c\u201d\u201e\n]*+)['\u2019\u201c\u201d]
    | (?P<word>-?[^\W_][\w.+%-]*+)""",
    re.VERBOSE,
)
"""A token of hand-typed JSON: a proper string, a comment, a string in other quotes, or a word."""
_TRAILING_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[]}])')
"""A comma before a closing bracket. Strings are captured, so that commas in them can be kept."""
_JSON_LITERAL = re.compile(r"true|false|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?")


def settings_to_json(settings: Settings) -> dict[str, Any]:
    """Return settings in a form for JSON.

    Every built-in option is written, so that a later change of a default changes nothing stored.
    The options of a family from outside are left out unless they are set, so that the file opens
    without that family.
    """
    built_in = {key: settings.value(key) for key in OPTIONS if key in BUILT_IN}
    return {
        "method": settings.method,
        "transform": settings.transform,
        "count": settings.count,
        "values": {**built_in, **settings.values, **settings.awaiting_rate},
    }


def settings_from_json(data: Field) -> Settings:
    """Read settings from JSON. Whatever is left out, or null, takes its default."""
    defaults = Settings()
    entries = data.get("values", {}).entries(10 * len(OPTIONS))
    return Settings.typed(
        defaults.method,
        data.get("transform", defaults.transform).text(),
        data.get("count").value,
        {key.text(): field.value for key, field in entries if field},
    ).with_saved_method(data.get("method", defaults.method).text())


def save_preset(path: Path, settings: Settings) -> None:
    """Write settings as a JSON file. An older file is replaced only once the new one is whole."""
    data = {"format": "sepstudio-preset", "version": VERSION, **settings_to_json(settings)}
    with replacing(path) as (draft,):
        draft.write_text(json.dumps(data, indent=2) + "\n", "utf-8")


def load_preset(path: Path) -> Settings:
    """Read a preset, whether the window saved it or a person typed it loosely."""
    with about(f"the preset {path.name}"):
        text = read_text(path, LARGEST_PRESET_BYTES)
        data = _normalise_keys(parse_json(_to_strict_json(text)))
        check_format(data, "preset", VERSION)
        return settings_from_json(data)


def _to_strict_json(text: str) -> str:
    """Turn text with comments, other quotes or none, and trailing commas into JSON.

    Every line keeps its number, so that an error points to the right one.
    """

    def mend(token: re.Match[str]) -> str:
        if token["strict"]:
            return token[0]
        if token["comment"]:
            return "\n" * token[0].count("\n")
        if token["quoted"] is not None:
            return json.dumps(token["quoted"])
        word = "null" if token[0] == "None" else token[0].lower()
        return word if _JSON_LITERAL.fullmatch(word) else json.dumps(token[0])

    with_plain_spaces = re.sub(r"[^\S\n]", " ", text)
    mended = _LOOSE_TOKEN.sub(mend, with_plain_spaces)
    return _TRAILING_COMMA.sub(lambda token: token[1] or "", mended)


def _normalise_keys(data: Field) -> Field:
    """Return a preset with each key under its proper name, and stray settings inside `values`.

    Data with no key that is recognised comes back as it is, for the check of the format to refuse.
    """
    given = data.value if isinstance(data.value, dict) else {}
    preset = {name: given[key] for key in given if (name := typed.match(key, _KEYS))}
    preset.update({key: given[key] for key in _KEYS if key in given})  # An exact spelling wins.
    strays = {name: given[key] for key in given if (name := typed.match(key, list(OPTIONS)))}
    if not (preset or strays):
        return data
    absent_keys = _KEYS.keys() - preset.keys()
    for key in given:
        if not typed.match(key, _KEYS) and (nearest := typed.nearest(key, absent_keys)):
            raise SepStudioError(f"unknown key {typed.shown(key)}; did you mean {nearest}?")
    values = preset.get("values") or {}
    if isinstance(values, dict):
        preset["values"] = strays | values
    if typed.match(preset.get("format", "sepstudio-preset"), ["sepstudio-preset"]):
        preset["format"] = "sepstudio-preset"
    return Field({"version": VERSION} | preset)
