"""Tables as CSV."""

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
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    with replacing(path) as (draft,), draft.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(map(inert, row) for row in rows)


def stem_rows(tree: Tree, rate: int) -> list[list[Cell]]:
    """A row for each stem, with what its cues report."""
    stems = list(filter(None, map(tree.stem, tree.keys)))
    reports = [{k: v for cue in s.cues for k, v in cue.report(rate).items()} for s in stems]
    columns = list(dict.fromkeys(key for report in reports for key in report))
    rows = ([s.number, s.label, *map(r.get, columns)] for s, r in zip(stems, reports, strict=True))
    return [["source", "name", *columns], *rows]


def run_rows(runs: Iterable[Run]) -> list[list[Cell]]:
    """A row for each run's mean, and where it is scored one for each source."""
    rows: list[list[Cell]] = [
        ["run", "method", "settings", "seconds", "source", *IMAGE_FIGURES, "name"]
    ]
    for run in runs:
        scored = [("mean", run.scores.mean if run.scores else {})]
        if run.scores is not None:
            scored += [(s.label, run.scores.of_estimate(i)) for i, s in enumerate(run.leaves.stems)]
        for name, figures in scored:
            described: list[Cell] = [run.number, run.title, run.details, run.seconds, name]
            rows.append([*described, *map(figures.get, IMAGE_FIGURES), run.name])
    return rows


def inert(cell: Cell) -> Cell:
    """As it is written, so that a spreadsheet runs nothing."""
    if isinstance(cell, list):
        return json.dumps(cell)
    if isinstance(cell, str):
        risky = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
        return readable(f"'{cell}" if risky else cell)
    return round(cell, 4) if cell is not None and math.isfinite(cell) else None
