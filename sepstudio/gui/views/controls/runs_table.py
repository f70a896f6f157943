"""The runs as a sortable table."""

from __future__ import annotations

from PySide6.QtCore import QItemSelectionModel, QSortFilterProxyModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableView,
)

from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.gui.models.runs import NAME, SORT_ROLE, RunsModel
from sepstudio.gui.text_size import follow_text_size
from sepstudio.project.run import Run


class RunsTable(QTableView):
    """Selecting a run plays it. Of several that are selected, the last one clicked is played."""

    def __init__(self, runs: Runs, results: Results) -> None:
        super().__init__()
        self.setAccessibleName("Runs")
        self._results = results
        self._following = False
        self.sorted = QSortFilterProxyModel(self)
        self._model = RunsModel(runs, self)
        self.sorted.setSourceModel(self._model)
        self.sorted.setSortRole(SORT_ROLE)
        self.setModel(self.sorted)
        self.setSortingEnabled(True)
        self.sortByColumn(0, Qt.SortOrder.DescendingOrder)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.doubleClicked.connect(self.rename)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        follow_text_size(self, self._fit_rows)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().selectionChanged.connect(self._pick)
        results.changed.connect(self._follow)
        self.sorted.rowsInserted.connect(self._follow)
        self._follow()

    def runs(self) -> list[Run]:
        """In the order shown."""
        rows = (
            self.sorted.mapToSource(self.sorted.index(r, 0)) for r in range(self.sorted.rowCount())
        )
        return [self._model.runs[index.row()] for index in rows]

    def selected(self) -> list[Run]:
        """In the order in which they were selected."""
        runs = self.runs()
        return [runs[index.row()] for index in self.selectionModel().selectedRows()]

    def rename(self) -> None:
        """Let the user type a name for the current row."""
        if (index := self.currentIndex().siblingAtColumn(NAME)).isValid():
            self.setCurrentIndex(index)
            self.edit(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_F2:
            self.rename()
        else:
            super().keyPressEvent(event)

    def _fit_rows(self) -> None:
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def _pick(self) -> None:
        if not self._following and self.hasFocus() and (runs := self.selected()):
            self._results.pick(runs[-1])

    def _follow(self) -> None:
        self._following = True
        run = self._results.run
        if run is None or run not in self._model.runs:
            self.clearSelection()
        elif run not in self.selected():
            flags = QItemSelectionModel.SelectionFlag  # `selectRow` would heed a key that is held.
            index = self.sorted.index(self.runs().index(run), NAME)
            self.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
        self._following = False
