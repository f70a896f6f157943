"""The runs as a sortable table."""

from __future__ import annotations

from PySide6.QtCore import QSortFilterProxyModel, Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableView,
)

from sepstudio.gui.models.runs import SORT_ROLE, RunsModel
from sepstudio.gui.studio import Studio
from sepstudio.project.run import Run


class RunsTable(QTableView):
    """Selecting a run plays it."""

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.setAccessibleName("Runs")
        self._results = studio.results
        self._following = False
        self.sorted = QSortFilterProxyModel(self)
        self._model = RunsModel(studio.runs, self)
        self.sorted.setSourceModel(self._model)
        self.sorted.setSortRole(SORT_ROLE)
        self.setModel(self.sorted)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.DescendingOrder)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().selectionChanged.connect(self._pick)
        studio.results.changed.connect(self._follow)
        self._follow()

    def runs(self) -> list[Run]:
        """In the order shown."""
        rows = (
            self.sorted.mapToSource(self.sorted.index(r, 0)) for r in range(self.sorted.rowCount())
        )
        return [self._model.runs[index.row()] for index in rows]

    def _pick(self) -> None:
        rows = self.selectionModel().selectedRows()
        if rows and not self._following and self.hasFocus():
            self._results.pick(self.runs()[rows[0].row()])

    def _follow(self) -> None:
        self._following, run = True, self._results.run
        if run:
            self.selectRow(self.runs().index(run))
        else:
            self.clearSelection()
        self._following = False
