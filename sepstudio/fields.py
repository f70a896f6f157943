"""Reading stored data that may be anything: each value is checked, and named if it is wrong."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from sepstudio.errors import SepStudioError, reason
from sepstudio.typed import readings, shown

DEEPEST = 32
"""Levels of nesting. Our own files have ten."""

_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_LONGEST_TEXT = 2**15


def damaged(how: str) -> SepStudioError:
    """The error to raise for a file that is not as it was written. `how` says what is wrong."""
    return SepStudioError(f"it is damaged or incomplete: {how}")


@dataclass(frozen=True)
class Field:
    """A value, and where in the file it stands."""

    value: Any
    place: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> Field:
        if key not in self._table():
            raise damaged(f"{self.get(key).place} is missing")
        return self.get(key)

    def get(self, key: str, default: object = None) -> Field:
        """A table's entry, or `default` if that is missing or null."""
        value = self._table().get(key)
        return Field(default if value is None else value, f"{self.place}.{key[:40]}".lstrip("."))

    def entries(self, most: int) -> Iterator[tuple[Field, Field]]:
        """Each key and its value."""
        if len(self._table()) > most:
            self.refuse(f"a table of at most {most} entries")
        return ((Field(key, f"a key of {self.place}"), self.get(key)) for key in self.value)

    def each(self, most: int, least: int = 0) -> list[Field]:
        """The items of a list, which must have from `least` to `most` of them."""
        if not isinstance(self.value, list) or not least <= len(self.value) <= most:
            self.refuse(f"a list of {most if least == most else f'{least} to {most}'} items")
        return [Field(value, f"{self.place}[{n}]") for n, value in enumerate(self.value)]

    def text(self) -> str:
        """The value, which must be a string of bounded length."""
        if not isinstance(self.value, str) or len(self.value) > _LONGEST_TEXT:
            self.refuse(f"a text of at most {_LONGEST_TEXT} characters")
        return self.value

    def path(self) -> Path:
        """The value, which must be a string that can name a file."""
        if re.search("[\0\ud800-\udc7f\udd00-\udfff]", self.text()):
            self.refuse("a file's name")
        return Path(self.value)

    def flag(self) -> bool:
        """The value, which must be true or false."""
        if self.value not in (True, False):
            self.refuse("true or false")
        return bool(self.value)

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        """The value, which must be finite and from `low` to `high`."""
        number = self._number()
        if not (math.isfinite(number) and low <= number <= high):
            self.refuse(f"a number from {low:g} to {high:g}" if high < math.inf else "a number")
        return number

    def whole(self, low: int, high: int) -> int:
        """The value, which must be an integer from `low` to `high`."""
        number = self._number()
        if not (low <= number <= high and number.is_integer()):
            self.refuse(f"a whole number from {low} to {high}")
        return int(number)

    def refuse(self, wanted: str) -> NoReturn:
        """Raise an error that says where the value is, what it is and what was `wanted`."""
        found = "empty" if self.value is None else shown(self.value)
        raise damaged(f"{self.place or 'its content'} should be {wanted}, but is {found}")

    def _number(self) -> float:
        if isinstance(self.value, float):
            return self.value
        return next(iter(readings(self.value) if type(self.value) in (int, str) else ()), math.nan)

    def _table(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            self.refuse("a table of names and values")
        return self.value


def size_in_words(count: int) -> str:
    """A count of bytes in KiB or MiB, for a message."""
    return f"{count / 2**20:.4g} MiB" if count >= 2**20 else f"{count / 2**10:.4g} KiB"


def check_size(what: str, size: int, largest: int) -> None:
    """Raise `SepStudioError` if `size` is over `largest`, both in bytes."""
    if size > largest:
        raise SepStudioError(
            f"{what} too large: {size_in_words(size)}, where the limit is {size_in_words(largest)}"
        )


def read_text(path: Path, largest: int) -> str:
    """A small file in whichever Unicode encoding an editor gave it, or in Windows' Western one."""
    try:
        check_size("it is", path.stat().st_size, largest)
        with path.open("rb") as file:
            content = file.read(largest)
    except OSError as error:
        raise SepStudioError(f"it cannot be read: {reason(error)}") from error
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    text = re.sub("\r\n?", "\n", text)
    if not text.strip():
        raise SepStudioError("the file is empty")
    return text


def check_depth(text: str) -> None:
    """Parsers descend by recursion, and can overflow the stack."""
    bare = re.sub(_STRING, "", text, flags=re.DOTALL).encode(errors="replace")
    marks = np.frombuffer(bare, np.uint8)
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    if np.cumsum(steps, dtype=np.int32).max(initial=0) > DEEPEST:
        raise SepStudioError(f"it is nested too deeply: the limit is {DEEPEST} levels")


def parse_json(text: str) -> Field:
    """Read JSON that may be damaged or too deeply nested. Errors say where it fails."""
    check_depth(text)
    try:
        return Field(json.loads(text, parse_int=lambda n: int(n) if len(n) < 20 else float(n)))
    except json.JSONDecodeError as error:
        raise SepStudioError(
            f"it is not valid JSON: line {error.lineno} is damaged, near "
            f"{text[max(error.pos - 12, 0) : error.pos + 12].strip()!r}"
        ) from error


def check_format(data: Field, name: str, newest: int) -> int:
    """The version of the file's format."""
    if not isinstance(data.value, dict) or data.get("format").value != f"sepstudio-{name}":
        raise SepStudioError(f"it is not a SepStudio {name}")
    if (version := data["version"].whole(1, 2**31)) > newest:
        raise SepStudioError(
            f"it is from a newer SepStudio (format {version}; this one reads {newest})"
        )
    return version
