"""A label as a row: a start, an end and a text, or the columns that a heading names."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from sepstudio.errors import SepStudioError
from sepstudio.project.labels.cells import (
    Numbers,
    cells_between,
    check_unspoiled,
    cuts,
    is_spoiled,
    is_time,
)
from sepstudio.project.labels.label import Label, span

_TITLES = {
    "start": ("start", "begin", "from", "onset"),
    "end": ("end", "stop", "to", "offset"),
    "duration": ("duration", "length"),
    "text": ("speaker", "stem", "source", "who", "label", "name", "text", "annotation", "title"),
}
"""Of several columns for the text, that of the earliest word counts."""
_SEPARATOR = re.compile(r"[\t;|,]")
_PLAIN_HEADING = re.compile(r"\W*+(start|begin|from)\b.*\b(end|stop|to)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Columns:
    """Which cells of a table's row, counted from 0, hold a label's times and its text."""

    start: int = 0
    end: int = 1
    text: slice | None = None
    """By default, all that follows the times."""
    lasting: bool = False
    """Whether `end` holds a duration."""
    milliseconds: bool = False
    separator: str = " "
    """What separates the cells of the heading."""
    width: int = 0
    """How many cells the heading has."""

    @classmethod
    def titled(cls, line: str) -> Columns | None:
        """None if the line is no heading."""
        # A title may have several words, so spaces separate titles only if nothing else does.
        for separator in (*(each for each in "\t;|," if each in line), " "):
            cells = cells_between(line, separator)
            words = [re.findall("[A-Z]?[a-z]+|[A-Z]+", cell) for cell in cells]
            titles = [{word.lower() for word in each} for each in words]
            start, end, duration, text = (_column(titles, each) for each in _TITLES.values())
            second = duration if end is None else end
            if start is None or second is None or start == second or any(map(is_time, cells)):
                continue
            milliseconds = bool({"ms", "milliseconds"} & titles[start])
            usual = cls(lasting=end is None, milliseconds=milliseconds)
            if start == 0 and not _SEPARATOR.search(line):  # A title may have several words.
                return usual
            # In the usual three columns, a name may hold the separator without quotes.
            last = (start, second, text) == (0, 1, 2) and not any(cells[3:])
            own = None if last or text is None or text in (start, second) else slice(text, text + 1)
            return replace(
                usual, start=start, end=second, text=own, separator=separator, width=len(cells)
            )
        return cls() if _PLAIN_HEADING.match(line) else None

    def cells(self, line: str) -> tuple[str, str, str]:
        """The start, the end and the text. A label with one time has no end."""
        if self.text and self.separator != " ":
            # The heading's separator comes first, since a text may hold any of the others.
            cells = cells_between(line, self.separator)
            start, end, text = self._picked(cells)
            if max(self.start, self.end) < len(cells) <= self.width and is_time(end or start):
                return start, end, text
        every = [self._picked(cells) for cells in cuts(line)]
        whole = (each for each in every if is_time(each[0]) and is_time(each[1]))
        if found := next(whole, None):
            return found
        faulty = (each for each in every if is_time(each[0]) or is_time(each[1]))
        start, end, text = next(faulty, every[0])
        # Audacity takes what follows the start for the text, unless it is a number.
        worded = not re.match(r"[-+.,]?\d", end) and not is_spoiled(end)
        if worded and not self.text and not (text and _SEPARATOR.search(line)):
            return start, "", f"{end} {text}"
        return start, end, text

    def fits(self, line: str) -> bool:
        """Whether the row has two times and a text in these columns."""
        start, end, text = self.cells(line)
        return is_time(start) and is_time(end) and bool(text)

    def label(self, cells: tuple[str, str, str], numbers: Numbers, line: int) -> Label:
        """The label that a row's start, end and text give. `line` is its place in the file."""
        check_unspoiled(cells)
        start, end = (self._seconds(cell, numbers) for cell in (cells[0], cells[1] or cells[0]))
        stop = start + end if self.lasting and cells[1] else end
        label = span(start, stop, cells[2], line)
        if not label.text and start < stop:
            raise SepStudioError("the label has no text; give it a stem's number or name")
        return label

    def _seconds(self, cell: str, numbers: Numbers) -> float:
        if self.milliseconds and cell[-1:].isdigit() and ":" not in cell:
            return (numbers if numbers.thousands else Numbers(",")).seconds(f"{cell} ms")
        return numbers.seconds(cell)

    def _picked(self, cells: list[str]) -> tuple[str, str, str]:
        start, end = ("".join(cells[index : index + 1]) for index in (self.start, self.end))
        text = cells[self.text] if self.text else cells[max(self.start, self.end) + 1 :]
        return start, end, " ".join(text).strip(" ;")


def _column(titles: list[set[str]], words: tuple[str, ...]) -> int | None:
    return next((n for word in words for n, title in enumerate(titles) if word in title), None)
