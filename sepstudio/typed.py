"""Words and numbers as people type them."""

from __future__ import annotations

import contextlib
import difflib
import math
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping

from sepstudio.errors import SettingError

_SPELLINGS = {
    "automatic": "auto",
    "colored": "coloured",
    "foranyspacing": "wrapproof",
    "hanning": "hann",
    "vorbis": "ogg",
    "wave": "wav",
}
# What each unit measures, and its size.
_UNITS = {
    spelling: (kind, size)
    for kind, size, spellings in (
        ("time", 1.0, "s sec secs second seconds"),
        ("time", 1e-3, "ms msec millisecond milliseconds"),
        ("time", 1e-6, "us μs"),
        ("samples", 1.0, "sample samples smp"),
        ("frequency", 1.0, "hz hertz"),
        ("frequency", 1e3, "khz k"),
        ("level", 1.0, "db dbfs"),
        ("share", 1.0, "% percent"),
        ("length", 1.0, "m"),
        ("length", 1e-2, "cm"),
        ("angle", 1.0, "° deg degree degrees"),
    )
    for spelling in spellings.split()
}
_LONGEST = 100
# The soft hyphen, marks of direction, and what chooses between an emoji's two looks.
_UNSEEN = re.compile("[\u00ad\u200e\u200f\u202a-\u202e\u2066-\u2069\ufe0e\ufe0f]")


class NeedsRate(SettingError):
    """A time was given for samples, or samples for a time, and the sample rate is not known."""


def shown(given: object) -> str:
    """A value as an error message quotes it, shortened if it is long."""
    return reprlib.repr(given)


def match(given: object, known: Iterable[str] | Mapping[str, str]) -> str | None:
    """The name that is meant, whatever the case and punctuation. A mapping has labels too."""
    names = list(known)
    if given in names:
        return str(given)
    labels = known.items() if isinstance(known, Mapping) else ()
    meanings = {_bare(label): name for name, label in labels} | {_bare(n): n for n in names}
    bare = _bare(str(given)[:_LONGEST])
    return meanings.get(bare) or meanings.get(_SPELLINGS.get(bare, ""))


def choice(what: str, given: object, known: Iterable[str] | Mapping[str, str]) -> str:
    """Like `match`, but anything unknown is a `SettingError`."""
    if (name := match(given, known)) is None:
        hint = f"did you mean {near}? Else " if (near := nearest(given, known)) else ""
        raise SettingError(f"unknown {what} {shown(given)}; {hint}choose from {', '.join(known)}")
    return name


def nearest(given: object, known: Iterable[str]) -> str | None:
    """The name of which this may be a misspelling."""
    names = {_bare(name): name for name in known}
    close = difflib.get_close_matches(_bare(str(given)[:_LONGEST]), names, 1, 0.75)
    return names[close[0]] if close else None


def name_key(name: str) -> str:
    """Equal for spellings of a user's own name that differ only in case, spaces and punctuation.

    Accents, vowel signs and symbols count, as do a sharp and a break between two digits.
    """
    text = unicodedata.normalize("NFKC", _UNSEEN.sub("", name)).casefold()
    spaced = (" " if unicodedata.category(c)[0] == "P" and c != "#" else c for c in text)
    words = " ".join("".join(spaced).split())
    return re.sub(r"(?<!\d) | (?!\d)", "", words) or text


def readings(given: object, unit: str = "", rate: int | None = None) -> list[float]:
    """What a number may mean in `unit`, the likeliest first; nothing if it is no number.

    "1,500" is 1.5 or 1500, and for a percentage "0.75" is that or 75.
    """
    text = re.sub("[−–—]", "-", unicodedata.normalize("NFKC", str(given))).casefold()
    text = re.sub(r"[\s'\"]", "", text) if not re.search(r"\d\s+(?!\d{3}\b)\d", text) else ""
    found = re.fullmatch(r"(.*[\d.])([^\d.]*)", text) if len(text) < _LONGEST else None
    if found is None:
        return []
    digits, typed_unit = found.groups()
    spellings = [digits.replace(",", ".")]
    if grouped := re.fullmatch(
        r"([-+]?[1-9]\d{0,2}([,.])\d{3}(?:\2\d{3})*)((?!\2)[,.]\d+)?", digits
    ):
        spellings.append(re.sub("[,.]", "", grouped[1]) + (grouped[3] or "").replace(",", "."))
    numbers = []
    for spelling in spellings:
        with contextlib.suppress(ValueError):
            numbers.append(float(spelling))
    if typed_unit:
        numbers = [_converted(number, typed_unit, unit.casefold(), rate) for number in numbers]
    elif unit == "%":
        numbers += [round(100 * number, 9) for number in numbers if 0 < number < 1]
    return list(dict.fromkeys(filter(math.isfinite, numbers)))


def number(given: object, unit: str = "", rate: int | None = None) -> float:
    """The likeliest of the `readings`, or a `SettingError`."""
    if not (numbers := readings(given, unit, rate)):
        raise SettingError(f"{shown(given)} is not a number{f' of {unit}' if unit else ''}")
    return numbers[0]


def _converted(number: float, given: str, wanted: str, rate: int | None) -> float:
    """NaN if the units measure different things."""
    if given not in _UNITS or wanted not in _UNITS:
        return math.nan
    (kind, size), (wanted_kind, wanted_size) = _UNITS[given], _UNITS[wanted]
    number *= size / wanted_size
    if {kind, wanted_kind} != {"time", "samples"}:
        return round(number, 9) if kind == wanted_kind else math.nan
    if rate is None:
        raise NeedsRate(f"{given} cannot be turned into {wanted} here; give {wanted}")
    return round(number * rate, 0) if kind == "time" else number / rate


def _bare(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())
