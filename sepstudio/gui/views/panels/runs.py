"""The list of runs and its buttons."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from sepstudio.gui.menus import on_right_click
from sepstudio.gui.models.runs import FIRST_SCORE, HEADINGS
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.runs_table import RunsTable
from sepstudio.project.run import Run


class RunsPanel(QWidget):
    def __init__(self, studio: Studio, compare: QAction) -> None:
        super().__init__()
        self._results, self._runs = studio.results, studio.runs
        self.table = RunsTable(studio)
        for column in range(FIRST_SCORE + 1, len(HEADINGS)):
            self.table.hideColumn(column)
        self._empty = placeholder("Every separation is kept here, to hear again and to compare.")
        row = QHBoxLayout()
        row.addWidget(button := QPushButton("Compare methods"))
        button.clicked.connect(compare.trigger)
        row.addStretch()
        self._restore = self._button(row, "Restore", studio.results.restore)
        self._restore.setToolTip("Go back to this run's settings and sources")
        self._delete = self._button(row, "Delete", studio.runs.remove)
        on_right_click(self.table, self._fill_menu)
        column_layout = QVBoxLayout(self)
        column_layout.setContentsMargins(4, 4, 4, 4)
        column_layout.addWidget(self.table, 1)
        column_layout.addWidget(self._empty, 1)
        column_layout.addLayout(row)
        studio.results.changed.connect(self._refresh)
        self._refresh()

    def _button(self, row: QHBoxLayout, text: str, act: Callable[[Run], None]) -> QPushButton:
        row.addWidget(button := QPushButton(text))
        button.clicked.connect(lambda: act(self._results.run) if self._results.run else None)
        return button

    def _fill_menu(self, menu: QMenu) -> None:
        for button in (self._restore, self._delete):
            menu.addAction(button.text(), button.click).setEnabled(button.isEnabled())

    def _refresh(self) -> None:
        run, some = self._results.run, bool(self._runs.runs)
        self.table.setVisible(some)
        self._empty.setVisible(not some)
        self._restore.setEnabled(run is not None and run.state is not None)
        self._delete.setEnabled(run is not None)
