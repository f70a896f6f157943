"""The list of runs and its buttons."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHBoxLayout,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.gui.menus import literal, on_right_click
from sepstudio.gui.models.runs import FIRST_SCORE, HEADINGS
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import placeholder
from sepstudio.gui.views.controls.runs_table import RunsTable
from sepstudio.project.run import Run


class RunsPanel(QWidget):
    def __init__(
        self, runs: Runs, results: Results, compare: QAction, compare_two: Callable[..., None]
    ) -> None:
        """`compare_two` is called with two runs, to show them side by side."""
        super().__init__()
        self._results = results
        self._runs = runs
        self._compare_two = compare_two
        self.table = RunsTable(runs, results)
        for column in range(FIRST_SCORE + 1, len(HEADINGS)):
            self.table.hideColumn(column)
        self._empty = placeholder("Separate keeps a result here, to hear again and to compare.")
        row = QHBoxLayout()
        self._methods = push_button("Compare methods", compare.trigger)
        self._two = push_button(
            "Compare these two", lambda: self._compare_two(*self.table.selected())
        )
        row.addWidget(self._methods)
        row.addWidget(self._two)
        row.addStretch()
        self._restore = self._button(row, "Restore", results.restore)
        self._restore.setToolTip("Go back to this run's settings and sources")
        self._delete = self._button(row, "Delete", runs.remove)
        on_right_click(self.table, self._fill_menu)
        column_layout = QVBoxLayout(self)
        column_layout.setContentsMargins(4, 4, 4, 4)
        column_layout.addWidget(self.table, 1)
        column_layout.addWidget(self._empty, 1)
        column_layout.addLayout(row)
        results.changed.connect(self._refresh)
        self.table.selectionModel().selectionChanged.connect(self._refresh)
        self._refresh()

    def _button(self, row: QHBoxLayout, text: str, act: Callable[[Run], None]) -> QPushButton:
        row.addWidget(button := QPushButton(text))
        button.clicked.connect(lambda: act(self._results.run) if self._results.run else None)
        return button

    def _fill_menu(self, menu: QMenu) -> None:
        selected = self.table.selected()
        if len(selected) == 2:
            menu.addAction(self._two.text(), self._two.click)
        elif len(selected) == 1:
            menu.addAction("Rename\tF2", self.table.rename)
            others = [run for run in self.table.runs() if run not in selected]
            (beside := menu.addMenu("Compare with")).setEnabled(bool(others))
            for run in others:
                beside.addAction(literal(run.label), partial(self._compare_two, *selected, run))
        for button in (self._restore, self._delete):
            menu.addAction(button.text(), button.click).setEnabled(button.isEnabled())

    def _refresh(self) -> None:
        count = len(self.table.selectionModel().selectedRows())
        run = self._results.run if count < 2 else None
        self._methods.setVisible(count != 2)
        self._two.setVisible(count == 2)
        self.table.setVisible(bool(self._runs.runs))
        self._empty.setVisible(not self._runs.runs)
        self._restore.setEnabled(run is not None and run.state is not None)
        self._delete.setEnabled(run is not None)
