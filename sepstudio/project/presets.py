"""Settings as JSON, and named presets."""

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
LARGEST_PRESET = 64 * 2**10

_KEYS = {
    "format": "format",
    "version": "version",
    "method": "method",
    "transform": "transform",
    "count": "sources",
    "values": "settings",
}
"""Each with another name that people give it."""
_LOOSE = re.compile(
    r"""(?P<strict>"(?:[^"\\\n]++|\\.)*+"?)
    | (?P<comment>(?://|\#|```).*+|/\*(?s:.*?)(?:\*/|\Z))
    | ['\u2018\u201c\u201e](?P<quoted>[^'"\u2018\u2019\u201c\u201d\u201e\n]*+)['\u2019\u201c\u201d]
    | (?P<word>-?[^\W_][\w.+%-]*+)""",
    re.VERBOSE,
)
_LAST_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[]}])')
_LITERAL = re.compile(r"true|false|null|-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?")


def settings_to_json(settings: Settings) -> dict[str, Any]:
    """Every option is written, so that a later change of a default changes nothing stored.

    Those of a family from outside are left out unless they are set, so the file opens without it.
    """
    values = {key: settings.value(key) for key in OPTIONS if key in BUILT_IN} | {**settings.values}
    return {
        "method": settings.method,
        "transform": settings.transform,
        "count": settings.count,
        "values": values | dict(settings.awaiting_rate),
    }


def settings_from_json(data: Field) -> Settings:
    """What is left out, or null, takes its default."""
    usual = Settings()
    entries = data.get("values", {}).entries(10 * len(OPTIONS))
    return Settings.typed(
        usual.method,
        data.get("transform", usual.transform).text(),
        data.get("count").value,
        {key.text(): field.value for key, field in entries if field},
    ).with_saved_method(data.get("method", usual.method).text())


def save_preset(path: Path, settings: Settings) -> None:
    """Write settings as a JSON file, which is replaced only once it is whole."""
    data = {"format": "sepstudio-preset", "version": VERSION, **settings_to_json(settings)}
    with replacing(path) as (draft,):
        draft.write_text(json.dumps(data, indent=2) + "\n", "utf-8")


def load_preset(path: Path) -> Settings:
    """As saved by the window, or as a person types it."""
    with about(f"the preset {path.name}"):
        data = _tidied(parse_json(_strict(read_text(path, LARGEST_PRESET))))
        check_format(data, "preset", VERSION)
        return settings_from_json(data)


def _strict(text: str) -> str:
    """JSON for text with comments, other quotes or none, and last commas, line for line."""

    def mend(token: re.Match[str]) -> str:
        if token["strict"]:
            return token[0]
        if token["comment"]:
            return "\n" * token[0].count("\n")
        if token["quoted"] is not None:
            return json.dumps(token["quoted"])
        word = {"None": "null"}.get(token[0], token[0].lower())
        return word if _LITERAL.fullmatch(word) else json.dumps(token[0])

    spaced = re.sub(r"[^\S\n]", " ", text)
    return _LAST_COMMA.sub(lambda token: token[1] or "", _LOOSE.sub(mend, spaced))


def _tidied(data: Field) -> Field:
    """With each key under its own name, and any setting that stands beside `values` in it."""
    given = data.value if isinstance(data.value, dict) else {}
    known = {name: given[key] for key in given if (name := typed.match(key, _KEYS))}
    known |= {key: given[key] for key in _KEYS if key in given}
    strays = {name: given[key] for key in given if (name := typed.match(key, [*OPTIONS]))}
    if not (known or strays):
        return data
    for key in given:
        near = None if typed.match(key, _KEYS) else typed.nearest(key, _KEYS.keys() - known.keys())
        if near:
            raise SepStudioError(f"unknown key {typed.shown(key)}; did you mean {near}?")
    if isinstance(values := known.get("values") or {}, dict):
        known["values"] = strays | values
    if typed.match(known.get("format", "sepstudio-preset"), ["sepstudio-preset"]):
        known["format"] = "sepstudio-preset"
    return Field({"version": VERSION} | known)
