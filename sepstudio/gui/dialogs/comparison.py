"""All the runs in a sortable table and a bar chart."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from sepstudio.gui.models.runs import FIRST_SCORE
from sepstudio.gui.properties import having
from sepstudio.gui.runner import Runner
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.runs_table import RunsTable
from sepstudio.gui.views.plots.bars import Bars

_SCORED = "Select a run to hear it. Grey bars know the answer, or do nothing; they are no methods."
_UNSCORED = "Select a run to hear it. For scores, attach reference stems or use the Mix Lab."


class Comparison(QDialog):
    def __init__(
        self, parent: QWidget, runner: Runner, scored: bool, export: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Compare methods")
        self.table = RunsTable(runner)
        if scored:
            self.table.sortByColumn(FIRST_SCORE, Qt.SortOrder.DescendingOrder)
        self.bars = Bars(self.table)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        role = QDialogButtonBox.ButtonRole.ActionRole
        buttons.addButton("Export table…", role).clicked.connect(lambda: export())
        buttons.addButton("Save chart…", role).clicked.connect(self.bars.request_saving)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(self.table, 1)
        column.addWidget(self.bars, 1)
        column.addWidget(faint(_SCORED if scored else _UNSCORED, wrap=True))
        column.addWidget(buttons)
        self.resize(720, 640)
