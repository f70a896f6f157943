"""All the runs in a sortable table and a bar chart."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.models.runs import FIRST_SCORE
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.activity import Activity
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.run_bars import Bars
from sepstudio.gui.views.controls.runs_table import RunsTable

_SCORED = (
    "Select a run to hear it. Grey bars are yardsticks: the ideal masks know the true sources."
)
_UNSCORED = "Select a run to hear it. For scores, attach reference stems or use the Mix Lab."


class Comparison(QDialog):
    """Compares the runs of several methods, which fill in as they are made."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        runs: Runs,
        results: Results,
        jobs: JobGroup,
        export: Callable[[], None],
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Compare methods")
        recording = document.recording
        scored = recording is not None and recording.truth is not None
        self.table = RunsTable(runs, results)
        if scored:
            self.table.sortByColumn(FIRST_SCORE, Qt.SortOrder.DescendingOrder)
        self.bars = Bars(self.table, scored)
        self.activity = Activity(jobs)
        buttons = DialogButtons(self, "Close")
        buttons.add("Export table…", export)
        buttons.add("Save chart…", self.bars.request_saving)
        row = QHBoxLayout()
        row.addWidget(self.activity, 1)
        row.addWidget(buttons)
        column = QVBoxLayout(self)
        column.addWidget(self.table, 1)
        column.addWidget(self.bars, 1)
        column.addWidget(faint(_SCORED if scored else _UNSCORED, wrap=True))
        column.addLayout(row)
        set_usual_size(self, 720, 640)
