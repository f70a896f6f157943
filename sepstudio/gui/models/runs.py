"""The list of runs as a Qt table model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal

from sepstudio.core.fit import Fit
from sepstudio.gui.models.document import Document
from sepstudio.gui.models.stems import ROOT, Index, Role
from sepstudio.lab.scoring import IMAGE_FIGURES
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, make_room

HEADINGS = ("#", "Method", "Settings", "Time (s)", *(name.upper() for name in IMAGE_FIGURES))
FIRST_SCORE = 4
SORT_ROLE = Role.UserRole


class RunsModel(QAbstractTableModel):
    changed = Signal()
    """A run has come, gone or been scored."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.runs: list[Run] = []
        self._expected: dict[int, SavedRun] = {}
        self._made = 0
        document.opened.connect(self._clear)

    def fits(self) -> list[Fit]:
        """Newest first."""
        return [fit for run in reversed(self.runs) for fit in run.fits.values()]

    def expect(self, saved: Sequence[SavedRun]) -> None:
        self._expected = {run.number: run for run in saved}
        self._made = max(self._expected, default=0)

    def numbers(self) -> list[int]:
        return sorted([*self._expected, *(run.number for run in self.runs)])

    def saved(self, *, models: bool) -> tuple[SavedRun, ...]:
        runs = [*(run.saved(models=models) for run in self.runs), *self._expected.values()]
        return tuple(sorted(runs, key=lambda run: run.number))

    def add(self, run: Run) -> None:
        run.number = run.number or self._made + 1
        self._made = max(self._made, run.number)
        self._expected.pop(run.number, None)
        row = sum(other.number < run.number for other in self.runs)
        self.beginInsertRows(ROOT, row, row)
        self.runs.insert(row, run)
        self.endInsertRows()
        make_room(self.runs)
        self.changed.emit()

    def remove(self, run: Run) -> None:
        row = self.runs.index(run)
        self.beginRemoveRows(ROOT, row, row)
        del self.runs[row]
        self.endRemoveRows()
        self.changed.emit()

    def touch(self, run: Run) -> None:
        """Tell the views that a run's scores have changed."""
        row = self.runs.index(run)
        self.dataChanged.emit(self.index(row, 0), self.index(row, len(HEADINGS) - 1))
        self.changed.emit()

    def _clear(self) -> None:
        self.beginResetModel()
        self.runs, self._expected, self._made = [], {}, 0
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return HEADINGS[section] if across and role == Role.DisplayRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        run, column = self.runs[index.row()], index.column()
        mean = run.scores.mean if run.scores else {}
        seconds = run.seconds if run.state else None
        cells = (run.number, run.title, run.details, seconds, *map(mean.get, IMAGE_FIGURES))
        value = cells[column]
        if role == SORT_ROLE:
            return -math.inf if value is None else value
        if role == Role.DisplayRole:
            decimals = 1 if column >= FIRST_SCORE else 2
            return f"{value:.{decimals}f}" if isinstance(value, float) else str(value or "")
        if role == Role.ToolTipRole:
            bound = "Not a separation: something to measure the methods against."
            return bound if run.state is None else run.details or "With the default settings."
        if role == Role.TextAlignmentRole and column not in (1, 2):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None
