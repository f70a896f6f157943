"""Joining a file's lines into the rows of a table, in which a quoted cell may span lines."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence

from sepstudio.project.labels.rows import Columns

MOST_TITLE_LINES = 20
"""How many lines may stand above a table's heading."""
_MOST_LINES_IN_A_ROW = 1000

Line = tuple[int, str]
"""A line's number in its file, counted from 1, and its text."""


def join_rows(lines: Sequence[str]) -> Iterator[Line]:
    """Yield each row as one line, with the number of the line on which it begins."""
    has_named_columns = False
    index = 0
    while index < len(lines):
        row_lines = lines[index : index + _lines_in_row(lines, index)]
        # Audacity quotes nothing, so in its three columns a quote may open in one label and close
        # in another.
        may_be_audacity = len(row_lines) > 1 and not has_named_columns
        if may_be_audacity and _is_label(row_lines[0]) and _is_label(row_lines[-1]):
            row_lines = row_lines[:1]
        row = " ".join(row_lines)
        heading = Columns.from_heading(row) if index < MOST_TITLE_LINES else None
        if heading and heading.text:
            has_named_columns = True
        yield index + 1, row
        index += len(row_lines)


def _lines_in_row(lines: Sequence[str], index: int) -> int:
    """Return how many lines the row at `index` takes. A quote that is never closed joins none."""
    line = lines[index]
    if line.count('"') % 2 == 0 or line.lstrip().startswith("#"):
        return 1
    following = lines[index : index + _MOST_LINES_IN_A_ROW]
    for separator in "\t;,":
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        if reader.line_num > 1 and len(cells) > 1:
            return reader.line_num
    return 1


def _is_label(line: str) -> bool:
    """Return whether a line is a whole label by itself: a start, an end and a text."""
    return Columns().fits(line.strip())
