"""Splitting a line of a table into cells, and reading the times and frequencies in them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sepstudio import typed
from sepstudio.core.cues.marks import LATEST
from sepstudio.errors import SepStudioError

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d*+)?)")
"""A time such as "1:02.5" or "0:01:02,5". It captures the hours, the minutes and the seconds."""
_SPREADSHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/.]{1,20}[!?]|#N/?[ABDV]|#Н/Д|###++|Err:\d{3}"  # noqa: RUF001
)
"""A spreadsheet's error code. They are in capitals in every language, and most end in ! or ?."""
_DECIMAL = re.compile(r"(?<![\d.,])\d++([.,])(?:\d{1,2}+|\d{4,}+)(?![\d.,])")
"""A number whose point or comma must be decimal, as it is not followed by exactly three digits."""
_QUOTED_OR_COMMA = re.compile(r'("[^"]*+")|, ')
_LOWEST_HERTZ = 10
"""A frequency below this is taken to have a thousands mark, if it can have one."""


def possible_cells(line: str) -> Iterator[list[str]]:
    """Yield the line's cells as each separator in it would split them, the likeliest first."""
    for separator in "\t;| ,":
        if separator == " " or separator in line:
            yield cells_between(line, separator)


def cells_between(line: str, separator: str) -> list[str]:
    """Split a line into cells by the rules of CSV, in which a quoted cell may hold the separator.

    A space as the separator stands for any white space, with or without a comma before it.
    """
    row = line.strip("|") if separator == "|" else line
    if separator == " ":
        row = " ".join(_QUOTED_OR_COMMA.sub(lambda match: match[1] or " ", line).split())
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
    """Return a cell without the quotes at its ends, unless they pair with others inside it."""
    bare = cell.strip('"')
    return cell if '"' in bare else bare


def is_spreadsheet_error(cell: str) -> bool:
    """Return whether a cell is a spreadsheet's code for a failed formula, such as "#DIV/0!"."""
    has_the_form = bool(_SPREADSHEET_ERROR.fullmatch(cell))
    return has_the_form and (cell == cell.upper() or cell.startswith("Err:"))


def refuse_spreadsheet_errors(cells: Iterable[str]) -> None:
    """Raise `SepStudioError` if a spreadsheet has put one of its error codes in a cell."""
    for cell in cells:
        if is_spreadsheet_error(cell):
            raise SepStudioError(
                f"{typed.shown(cell)} is a spreadsheet's error; put the value back"
            )


def is_time(text: str) -> bool:
    """Return whether a text reads as seconds, or as a clock's time such as 1:02.5."""
    return bool(_CLOCK.fullmatch(text) or typed.readings(text, "s"))


@dataclass(frozen=True)
class NumberFormat:
    """The way in which one file writes its numbers, which decides what "1,500" means."""

    thousands: str = ""
    """The point or comma that is not the file's decimal mark, if that is known."""

    @classmethod
    def infer(cls, cells: Iterable[str]) -> NumberFormat:
        """Infer the format from a file's cells. Beside "2.5", for example, "1,500" is 1500."""
        decimal_marks = {mark for cell in cells for mark in _DECIMAL.findall(cell)}
        if decimal_marks == {"."}:
            return cls(thousands=",")
        if decimal_marks == {","}:
            return cls(thousands=".")
        return cls()

    def seconds(self, text: str) -> float:
        """Read a number or a clock's time as seconds. Anything else raises `SepStudioError`."""
        if clock := _CLOCK.fullmatch(text):
            minutes = 60 * int(clock[1] or 0) + int(clock[2])
            readings = [60 * minutes + float(clock[3].replace(",", "."))]
        else:
            readings = self._readings(text, "s")
        if not readings or abs(readings[0]) > LATEST / 2:
            refuse_spreadsheet_errors([text])
            raise SepStudioError(f"{typed.shown(text)} is not a time in seconds")
        return readings[0]

    def hertz(self, text: str) -> float | None:
        """Read a frequency in hertz, or return None. 1.2 Hz is not heard, so "1,200" is 1200."""
        readings = self._readings(text, "Hz")
        if not readings:
            return None
        return readings[0] if readings[0] >= _LOWEST_HERTZ else readings[-1]

    def _readings(self, text: str, unit: str) -> list[float]:
        """Return the values that a text may have in `unit`, the likeliest first."""
        readings = typed.readings(text, unit)
        return readings[-1:] if self.thousands and self.thousands in text else readings
