"""The tables of stems and of runs, and writing any table as CSV."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sepstudio.core.tree import Tree
from sepstudio.files import replacing
from sepstudio.lab.scoring import IMAGE_FIGURES
from sepstudio.project.run import Run
from sepstudio.text import readable

Cell = str | float | list[Any] | None


def write_csv(path: Path, rows: Iterable[Sequence[Cell]], encoding: str = "utf-8-sig") -> None:
    """Write rows as a CSV file, with each cell made safe by `safe_cell`."""
    with replacing(path) as (draft,), draft.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows(map(safe_cell, row) for row in rows)


def stem_rows(tree: Tree, rate: int) -> list[list[Cell]]:
    """Return a table with headings, and a row for each stem with what its cues report."""
    stems = tree.stems
    reports = [
        {key: value for cue in stem.cues for key, value in cue.report(rate).items()}
        for stem in stems
    ]
    columns = list(dict.fromkeys(key for report in reports for key in report))
    rows: list[list[Cell]] = [["source", "name", *columns]]
    for stem, report in zip(stems, reports, strict=True):
        rows.append([stem.number, stem.label, *map(report.get, columns)])
    return rows


def run_rows(runs: Iterable[Run]) -> list[list[Cell]]:
    """Return a table with headings, a row for each run's mean, and one for each scored stem."""
    rows: list[list[Cell]] = [
        ["run", "method", "settings", "seconds", "source", *IMAGE_FIGURES, "name"]
    ]
    for run in runs:
        scored = [("mean", run.scores.mean if run.scores else {})]
        if run.scores is not None:
            for index, stem in enumerate(run.leaves.stems):
                scored.append((stem.label, run.scores.of_estimate(index)))
        description: list[Cell] = [run.number, run.title, run.details, run.seconds]
        for source, figures in scored:
            rows.append([*description, source, *map(figures.get, IMAGE_FIGURES), run.name])
    return rows


def safe_cell(cell: Cell) -> Cell:
    """Return a cell as it is to be written, so that a spreadsheet runs nothing in it.

    Text that would be taken for a formula gets an apostrophe before it. A list becomes JSON, a
    number is rounded to four decimals, and one that is not finite is left empty.
    """
    if isinstance(cell, list):
        return json.dumps(cell)
    if isinstance(cell, str):
        risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        return readable(f"'{cell}" if risky else cell)
    return round(cell, 4) if cell is not None and math.isfinite(cell) else None
