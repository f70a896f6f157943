"""The sources table, its buttons, and a line on what is being heard."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.gui.models.sources import SCORES, Column
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.gui.views.controls.sources_table import SourcesTable

_PLACE = (Column.ANGLE, Column.DELAY, Column.WIDTH)
_COLUMNS = {
    "Overview": (*_PLACE, Column.SDR),
    "Image scores": SCORES,
    "Dry scores": (Column.SDR, Column.SIR, Column.SAR),
}


class SourcesPanel(QWidget):
    def __init__(self, studio: Studio, runner: Runner, buttons: list[QAction]) -> None:
        super().__init__()
        self._studio, self._runner = studio, runner
        self.table = SourcesTable(studio.model)
        self.status = heading("")
        self.explanation = faint(wrap=True)
        header = QHBoxLayout()
        header.addWidget(heading("Sources"), 1)
        self.columns = QComboBox()
        self.columns.setAccessibleName("Columns shown")
        self.columns.addItems(list(_COLUMNS))
        self.columns.currentIndexChanged.connect(self._refresh)
        header.addWidget(self.columns)
        for action in buttons:
            header.addWidget(action_button(action))
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 0, 0, 4)
        column.setSpacing(3)
        column.addLayout(header)
        column.addWidget(self.table, 1)
        column.addWidget(self.status)
        column.addWidget(self.explanation)
        runner.changed.connect(self._refresh)
        studio.truth_changed.connect(self._refresh)
        self._refresh()

    def height_for(self, rows: int) -> int:
        """The least at which so many rows show."""
        table = self.table
        spare = table.viewport().height() - rows * table.verticalHeader().defaultSectionSize()
        return self.height() - spare

    def _show_scores(self) -> None:
        recording, run = self._studio.recording, self._runner.run
        known = recording is not None and recording.truth is not None
        self.columns.setVisible(known)
        shown = _COLUMNS[self.columns.currentText()] if known else _PLACE
        for column in (*_PLACE, *SCORES):
            placeless = self._studio.by_pitch and column in _PLACE
            unused = column == Column.WIDTH and not any(s.width for s in self._studio.state.sources)
            self.table.setColumnHidden(column, column not in shown or placeless or unused)
        dry = self.columns.currentText() == "Dry scores"
        scores = None if run is None else run.dry_scores if dry else run.scores
        numbered = enumerate(self._runner.sources)
        self._studio.model.show_scores(
            {s.number: scores.of_estimate(i) for i, s in numbered} if scores else {}
        )

    def _refresh(self) -> None:
        studio, run = self._studio, self._runner.run
        self._show_scores()
        if run is not None and run.plan is not None and run.answers(studio.state):
            status = f"Separated by {run.title} in {run.seconds:.2f} s"
            explanation = run.plan.explanation
        elif run is not None:
            status = f"Hearing run {run.number}: {run.title}"
            explanation = (
                "It does not match the settings and markers shown. Any edit returns to them."
            )
        elif studio.preview is not None:
            quick = not studio.preview.method.live
            status = ("Quick preview" if quick else "Live preview") + (
                ": the last result is out of date" if self._runner.model.runs else ""
            )
            explanation = studio.preview.explanation + " Press Separate to hear it." * quick
        elif studio.survey is not None:
            status, explanation = (
                "No sources",
                "Add one with the + button, and then place or draw it.",
            )
        else:
            status = explanation = ""
        self.status.setText(status)
        self.explanation.setText(explanation)
