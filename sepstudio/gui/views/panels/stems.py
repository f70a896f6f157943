"""The table of stems, its buttons, and a line on what is being heard."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from sepstudio.editing.status import Status
from sepstudio.gui.models.stems import SCORES, Column
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.gui.views.controls.stems_table import StemsTable

_SCORE_COLUMNS = {
    "Overview": (Column.SDR,),
    "Image scores": SCORES,
    "Dry scores": (Column.SDR, Column.SIR, Column.SAR),
}


class StemsPanel(QWidget):
    def __init__(
        self,
        status: Status,
        table: StemsTable,
        buttons: list[QAction],
        splits: QMenu,
        below: QWidget,
    ) -> None:
        super().__init__()
        self._status = status
        self.table = table
        self.status = heading("")
        self.explanation = faint(wrap=True)
        header = QHBoxLayout()
        header.addWidget(heading("Stems"), 1)
        self.columns = QComboBox()
        self.columns.setAccessibleName("Columns shown")
        self.columns.addItems(list(_SCORE_COLUMNS))
        self.columns.currentIndexChanged.connect(self._refresh)
        header.addWidget(self.columns)
        header.addWidget(menu_button("Split", splits))
        for action in buttons:
            header.addWidget(action_button(action))
        column = QVBoxLayout(self)
        column.setContentsMargins(2, 0, 0, 4)
        column.setSpacing(3)
        column.addLayout(header)
        column.addWidget(self.table, 1)
        column.addWidget(self.status)
        column.addWidget(self.explanation)
        column.addWidget(below)
        status.changed.connect(self._refresh)
        table.rows.modelReset.connect(self._refresh)
        self._refresh()

    def height_for(self, rows: int) -> int:
        """Return the least height at which so many rows show."""
        table = self.table
        spare = table.viewport().height() - rows * table.verticalHeader().defaultSectionSize()
        return self.height() - spare

    def _refresh(self) -> None:
        status = self._status
        self.columns.setVisible(status.knows_truth)
        choice = self.columns.currentText() if status.knows_truth else None
        for score in SCORES:
            self.table.setColumnHidden(score, not choice or score not in _SCORE_COLUMNS[choice])
        for column, (kind, cell) in self.table.rows.cue_columns.items():
            is_shown = choice in (None, "Overview") and status.is_informative(kind, cell)
            self.table.setColumnHidden(column, not is_shown)
        self.table.rows.show_scores(status.scores(dry=choice == "Dry scores"))
        summary, explanation = status.words()
        self.status.setText(summary)
        self.explanation.setText(explanation)
