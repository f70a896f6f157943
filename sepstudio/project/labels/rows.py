"""Reading a row of a table as a label.

A row is a start, an end and a text, in that order unless the table's heading names other columns.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import (
    NumberFormat,
    cells_between,
    is_spreadsheet_error,
    is_time,
    possible_cells,
    refuse_spreadsheet_errors,
)
from sepstudio.project.labels.label import Label, span_label

_TITLE_WORDS = {
    "start": ("start", "begin", "from", "onset"),
    "end": ("end", "stop", "to", "offset"),
    "duration": ("duration", "length"),
    "text": ("speaker", "stem", "source", "who", "label", "name", "text", "annotation", "title"),
}
"""The words by which a heading names each column. If several are there, the earliest here wins."""
_SEPARATOR = re.compile(r"[\t;|,]")
_PLAIN_HEADING = re.compile(r"\W*+(start|begin|from)\b.*\b(end|stop|to)\b", re.IGNORECASE)
"""A heading that only describes the usual order, such as "start-end"."""


@dataclass(frozen=True)
class Columns:
    """Which cells of a table's row, counted from 0, hold a label's times and its text."""

    start: int = 0
    end: int = 1
    text: slice | None = None
    """The cells that hold the text, or None for all that follow the times."""
    end_is_duration: bool = False
    milliseconds: bool = False
    """Whether a time without a unit is in milliseconds rather than seconds."""
    separator: str = " "
    """The character that separates the cells of the heading."""
    width: int = 0
    """How many cells the heading has."""

    @classmethod
    def from_heading(cls, line: str) -> Columns | None:
        """Return the columns that a heading names, or None if the line is no heading."""
        # A title may have several words, so spaces separate titles only if nothing else does.
        separators = [each for each in "\t;|," if each in line]
        for separator in (*separators, " "):
            cells = cells_between(line, separator)
            titles = [_words_in(cell) for cell in cells]
            start = _find_column(titles, "start")
            end = _find_column(titles, "end")
            end_is_duration = end is None
            if end_is_duration:
                end = _find_column(titles, "duration")
            if start is None or end is None or start == end or any(map(is_time, cells)):
                continue
            milliseconds = bool({"ms", "milliseconds"} & titles[start])
            usual = cls(end_is_duration=end_is_duration, milliseconds=milliseconds)
            if start == 0 and not separators:  # Counting its words would not give the columns.
                return usual
            text = _find_column(titles, "text")
            # In the usual three columns, a name may hold the separator without quotes.
            is_usual_order = (start, end, text) == (0, 1, 2) and not any(cells[3:])
            if is_usual_order or text is None or text in (start, end):
                text_cells = None
            else:
                text_cells = slice(text, text + 1)
            return replace(
                usual, start=start, end=end, text=text_cells, separator=separator, width=len(cells)
            )
        return cls() if _PLAIN_HEADING.match(line) else None

    def cells(self, line: str) -> tuple[str, str, str]:
        """Return a row's start, end and text. The end is empty for a label with only one time."""
        if self.text and self.separator != " ":
            # The heading's separator comes first, since a text may hold any of the others.
            cells = cells_between(line, self.separator)
            start, end, text = self._pick(cells)
            if max(self.start, self.end) < len(cells) <= self.width and is_time(end or start):
                return start, end, text
        candidates = [self._pick(cells) for cells in possible_cells(line)]
        for start, end, text in candidates:
            if is_time(start) and is_time(end):
                return start, end, text
        with_one_time = (each for each in candidates if is_time(each[0]) or is_time(each[1]))
        start, end, text = next(with_one_time, candidates[0])
        # Audacity takes what follows the start for the text, unless it is a number.
        end_is_word = not re.match(r"[-+.,]?\d", end) and not is_spreadsheet_error(end)
        if end_is_word and not self.text and not (text and _SEPARATOR.search(line)):
            return start, "", f"{end} {text}"
        return start, end, text

    def fits(self, line: str) -> bool:
        """Return whether a row has two times and a text in these columns."""
        start, end, text = self.cells(line)
        return is_time(start) and is_time(end) and bool(text)

    def label(
        self, cells: tuple[str, str, str], number_format: NumberFormat, line_number: int
    ) -> Label:
        """Return the label that a row's start, end and text give."""
        refuse_spreadsheet_errors(cells)
        start_cell, end_cell, text = cells
        start = self._seconds(start_cell, number_format)
        if not end_cell:
            stop = start
        elif self.end_is_duration:
            stop = start + self._seconds(end_cell, number_format)
        else:
            stop = self._seconds(end_cell, number_format)
        label = span_label(start, stop, text, line_number)
        if not label.text and start < stop:
            raise SepStudioError("the label has no text; give it a stem's number or name")
        return label

    def _seconds(self, cell: str, number_format: NumberFormat) -> float:
        """Read a time as seconds. In milliseconds, a comma marks thousands unless known not to."""
        if self.milliseconds and cell[-1:].isdigit() and ":" not in cell:
            if not number_format.thousands:
                number_format = NumberFormat(thousands=",")
            return number_format.seconds(f"{cell} ms")
        return number_format.seconds(cell)

    def _pick(self, cells: list[str]) -> tuple[str, str, str]:
        """Return the start, end and text among a row's cells. Any that is missing is empty."""
        start = cells[self.start] if self.start < len(cells) else ""
        end = cells[self.end] if self.end < len(cells) else ""
        text = cells[self.text] if self.text else cells[max(self.start, self.end) + 1 :]
        return start, end, " ".join(text).strip(" ;")


def _words_in(title: str) -> set[str]:
    """Return a title's words in lower case. "StartTime (ms)" has three."""
    return {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", title)}


def _find_column(titles: list[set[str]], kind: str) -> int | None:
    """Return the index of the title that names a kind of column in `_TITLE_WORDS`, if any does."""
    for word in _TITLE_WORDS[kind]:
        for index, title in enumerate(titles):
            if word in title:
                return index
    return None
