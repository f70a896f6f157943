"""The list of runs as a Qt table model."""

from __future__ import annotations

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt

from sepstudio.editing.runs import Runs
from sepstudio.gui.models.stems import ROOT, Index, Role
from sepstudio.lab.scoring import IMAGE_FIGURES

HEADINGS = ("#", "Name", "Settings", "Time (s)", *(name.upper() for name in IMAGE_FIGURES))
NAME = HEADINGS.index("Name")
FIRST_SCORE = len(HEADINGS) - len(IMAGE_FIGURES)
SORT_ROLE = Role.UserRole


class RunsModel(QAbstractTableModel):
    def __init__(self, runs: Runs, parent: QObject) -> None:
        super().__init__(parent)
        self._source, self.runs = runs, list(runs.runs)
        runs.changed.connect(self._follow)

    def _follow(self) -> None:
        """Row by row, so that the others keep their selection."""
        if not (wanted := self._source.runs):
            self.beginResetModel()  # Removing rows would select each of the others in turn.
            self.runs = []
            self.endResetModel()
            return
        for run in [run for run in self.runs if run not in wanted]:
            self.beginRemoveRows(ROOT, row := self.runs.index(run), row)
            del self.runs[row]
            self.endRemoveRows()
        for row, run in enumerate(wanted):
            if run not in self.runs:
                self.beginInsertRows(ROOT, row, row)
                self.runs.insert(row, run)
                self.endInsertRows()
        self.dataChanged.emit(self.index(0, 0), self.index(len(wanted) - 1, len(HEADINGS) - 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.runs)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return HEADINGS[section] if across and role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() == NAME else flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        run = self.runs[index.row()]
        self._source.rename(run, "" if value == (run.step or run.title) else value)
        return True

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        run, column = self.runs[index.row()], index.column()
        mean = run.scores.mean if run.scores else {}
        seconds = run.seconds if run.state else None
        name = run.name or run.step
        details = ", ".join(filter(None, (name and run.title, run.details)))
        cells = (run.number, name or run.title, details, seconds, *map(mean.get, IMAGE_FIGURES))
        value = cells[column]
        if role == SORT_ROLE:
            return -math.inf if value is None else value
        if role in (Role.DisplayRole, Role.EditRole):
            decimals = 1 if column >= FIRST_SCORE else 2
            return f"{value:.{decimals}f}" if isinstance(value, float) else str(value or "")
        if role == Role.ToolTipRole:
            bound = "Not a separation: something to measure the methods against."
            return bound if run.state is None else details or "With the default settings."
        if role == Role.TextAlignmentRole and column not in (1, 2):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None
