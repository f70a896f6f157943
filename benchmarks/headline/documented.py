"""Reading a figure from docs/benchmarks.md, which is the one place where it stands."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


@dataclass(frozen=True)
class Cell:
    """A place in the page's tables: a section's title, a row's first cell, a column's heading."""

    section: str
    row: str
    column: str

    def number(self) -> float:
        """The first number in the cell. Raises `LookupError` unless just one cell has one."""
        texts = [
            cells[headings.index(self.column)]
            for headings, *rows in _tables(self.section)
            for cells in rows
            if self.column in headings and cells[0] == self.row
        ]
        found = _NUMBER.search(texts[0].replace("−", "-")) if len(texts) == 1 else None
        if found is None:
            raise LookupError(f"{PAGE.name} has no single figure at {self}")
        return float(found[0])


def _tables(section: str) -> list[list[list[str]]]:
    """Each table of a section, as rows of cells. The first row has the headings."""
    text = PAGE.read_text("utf-8").partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    return [
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in paragraph.splitlines()]
        for paragraph in text.strip().split("\n\n")
        if paragraph.startswith("|")
    ]


def verdict(gain: float, tolerance: float) -> str:
    """A word for how a figure has changed from the docs', where a positive `gain` is good."""
    if abs(gain) <= tolerance:
        return ""
    return "better" if gain > 0 else "WORSE"
