"""The rows of a table, in which a quoted cell may go on over several lines."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence

from sepstudio.project.labels.rows import Columns

MOST_TITLES = 20
"""How many lines may stand above a table's heading."""
_MOST_LINES_IN_A_ROW = 1000

Line = tuple[int, str]
"""Its number, and its text."""


def records(lines: Sequence[str]) -> Iterator[Line]:
    """Each row as one line, with the number of the line on which it begins."""
    has_named_columns = False
    index = 0
    while index < len(lines):
        own = lines[index : index + _lines_in_row(lines, index)]
        # Audacity quotes nothing, so in its three columns a quote may open in one label and close
        # in another.
        if own[1:] and not has_named_columns and _are_labels(own[0], own[-1]):
            own = own[:1]
        row = " ".join(own)
        if index < MOST_TITLES and (heading := Columns.titled(row)) and heading.text:
            has_named_columns = True
        yield index + 1, row
        index += len(own)


def _lines_in_row(lines: Sequence[str], index: int) -> int:
    """How many lines the row at `index` takes. A quote that is never closed joins none."""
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


def _are_labels(*lines: str) -> bool:
    return all(Columns().fits(line.strip()) for line in lines)
