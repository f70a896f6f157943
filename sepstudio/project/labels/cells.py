"""The cells of a line, and the times and frequencies in them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sepstudio import typed
from sepstudio.core.cues.marks import LATEST
from sepstudio.errors import SepStudioError

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d*+)?)")
# Errors are in capitals in every language, and most end in "!" or "?".
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]{1,20}[!?]|#N/?[ABDV]|#Н/Д|###++|Err:\d{3}")  # noqa: RUF001
_DECIMAL = re.compile(r"(?<![\d.,])\d++([.,])(?:\d{1,2}+|\d{4,}+)(?![\d.,])")
_QUOTED_OR_COMMA = re.compile(r'("[^"]*+")|, ')
_LOWEST_HERTZ = 10


def cuts(line: str) -> Iterator[list[str]]:
    """The line's cells between each kind of separator that it has, the likeliest first."""
    for separator in "\t;| ,":
        if separator == " " or separator in line:
            yield cells_between(line, separator)


def cells_between(line: str, separator: str) -> list[str]:
    """The line's cells by the rules of CSV, in which a quoted cell may hold the separator.

    A space stands for any white space, with or without a comma before it.
    """
    row = line.strip("|") if separator == "|" else line
    if separator == " ":
        row = " ".join(_QUOTED_OR_COMMA.sub(lambda found: found[1] or " ", line).split())
    try:
        cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error:
        cells = []
    if len(cells) > 1:
        return [cell.strip() for cell in cells]
    # It was not written as CSV: the quotes are part of a text, or stand around the whole line.
    pieces = line.replace(", ", " ").split() if separator == " " else row.split(separator)
    return [_unquoted(piece.strip()) for piece in pieces]


def _unquoted(cell: str) -> str:
    """The cell without the quotes at its ends, unless they pair with others inside it."""
    bare = cell.strip('"')
    return cell if '"' in bare else bare


def is_spoiled(cell: str) -> bool:
    """Whether it is a spreadsheet's word for a formula that failed, such as "#DIV/0!"."""
    return bool(_ERROR.fullmatch(cell)) and (cell == cell.upper() or cell.startswith("Err:"))


def check_unspoiled(cells: Iterable[str]) -> None:
    """Raise `SepStudioError` if a spreadsheet has put one of its error codes in a cell."""
    for cell in filter(is_spoiled, cells):
        raise SepStudioError(f"{typed.shown(cell)} is a spreadsheet's error; put the value back")


def is_time(text: str) -> bool:
    """Whether the text reads as seconds, or as a clock's time such as 1:02.5."""
    return bool(_CLOCK.fullmatch(text) or typed.readings(text, "s"))


@dataclass(frozen=True)
class Numbers:
    """How one file writes them."""

    thousands: str = ""
    """The mark that is not its decimal one, if that is known."""

    @classmethod
    def like(cls, cells: Iterable[str]) -> Numbers:
        """Beside "2.5", "1,500" is 1500."""
        marks = {mark for cell in cells for mark in _DECIMAL.findall(cell)}
        return cls(({".", ","} - marks).pop() if len(marks) == 1 else "")

    def seconds(self, text: str) -> float:
        """The time that a cell gives, as a number or as a clock's time. Else it raises."""
        if clock := _CLOCK.fullmatch(text):
            minutes = 60 * int(clock[1] or 0) + int(clock[2])
            readings = [60 * minutes + float(clock[3].replace(",", "."))]
        else:
            readings = self._readings(text, "s")
        if not readings or abs(readings[0]) > LATEST / 2:
            check_unspoiled([text])
            raise SepStudioError(f"{typed.shown(text)} is not a time in seconds")
        return readings[0]

    def hertz(self, text: str) -> float | None:
        """Nothing is heard at 1.2 Hz, so "1,200" is 1200."""
        readings = self._readings(text, "Hz")
        if not readings:
            return None
        return readings[0] if readings[0] >= _LOWEST_HERTZ else readings[-1]

    def _readings(self, text: str, unit: str) -> list[float]:
        readings = typed.readings(text, unit)
        return readings[-1:] if self.thousands and self.thousands in text else readings
