"""The table of stems, its buttons, and a line on what is being heard."""

from __future__ import annotations

from typing import Literal

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QHBoxLayout, QMenu, QWidget

from sepstudio.editing.heard_scores import HeardScores
from sepstudio.editing.live.models import Live
from sepstudio.editing.status import Status
from sepstudio.gui.models.stems import SCORES, Column
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.gui.views.controls.layouts import stack
from sepstudio.gui.views.controls.stems_table import StemsTable
from sepstudio.gui.visibility import want_while_visible

_MOST_TABLE_PIXELS = 224
_EXPLANATION_LINES = 3
_SCORE_COLUMNS = {
    "Overview": (Column.SDR,),
    "Image scores": SCORES,
    "Dry scores": (Column.SDR, Column.SIR, Column.SAR),
}


class StemsPanel(QWidget):
    def __init__(
        self,
        status: Status,
        live: Live,
        scores: HeardScores,
        table: StemsTable,
        buttons: list[QAction],
        splits: QMenu,
        not_right: QWidget,
    ) -> None:
        super().__init__()
        self._status = status
        self._live = live
        self._scores = scores
        self.table = table
        self.status = having(heading(""), wordWrap=True)
        self.explanation = faint(wrap=True)
        self.explanation.setAlignment(Qt.AlignmentFlag.AlignTop)
        header = QHBoxLayout()
        header.addWidget(heading("Stems"), 1)
        self.columns = QComboBox()
        self.columns.setAccessibleName("Columns shown")
        self.columns.addItems(list(_SCORE_COLUMNS))
        self.columns.currentIndexChanged.connect(self._refresh)
        header.addWidget(self.columns)
        self._split = menu_button("Split", splits)
        header.addWidget(self._split)
        for action in buttons:
            header.addWidget(action_button(action))
        self._not_right = not_right
        self._place = "under"
        verdict = QHBoxLayout()
        verdict.addWidget(self.status, 1)
        verdict.addWidget(not_right)
        self._words = stack(QWidget(), verdict, self.explanation, QWidget(), spacing=2)
        self._box = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._box.setContentsMargins(2, 0, 0, 4)
        self._box.addWidget(stack(QWidget(), header, self.table, spacing=3), 2)
        self._box.addWidget(self._words)
        status.changed.connect(self._refresh)
        live.graph.watch(lambda: live.is_on and live.words(), self._refresh)
        scores.changed.connect(self._show_columns)
        self.columns.currentIndexChanged.connect(self._want_full_scores)
        want_while_visible(self, scores.sdr)
        table.rows.modelReset.connect(self._refresh)
        follow_text_size(self, lambda: QTimer.singleShot(0, self, self._keep_rows_in_view))
        self._refresh()

    def place_words(self, place: Literal["under", "beside", "nowhere"]) -> None:
        """Put the words on the result under the table, or beside it where the panel is wide."""
        directions = QBoxLayout.Direction
        is_beside = place == "beside"
        self._box.setDirection(directions.LeftToRight if is_beside else directions.TopToBottom)
        self._box.setStretchFactor(self._words, int(is_beside))
        self._box.setSpacing(14 if is_beside else 3)
        self._words.setVisible(place != "nowhere")
        self._place = place
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._want_full_scores()

    def hideEvent(self, event: QHideEvent) -> None:
        self._want_full_scores()

    def _keep_rows_in_view(self) -> None:
        """A growing tree takes height from its neighbours, up to a limit past which it scrolls."""
        table = self.table
        rows = table.model().rowCount() * table.verticalHeader().defaultSectionSize()
        around = table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth()
        around += table.horizontalScrollBar().sizeHint().height()
        # A splitter reckons with one line for a label that wraps, and would squeeze the table.
        self.explanation.setMinimumHeight(_EXPLANATION_LINES * self.fontMetrics().lineSpacing())
        table.setMinimumHeight(min(rows + around, _MOST_TABLE_PIXELS))

    def _want_full_scores(self) -> None:
        self._scores.in_full.want(self, self.isVisible() and self.columns.currentIndex() > 0)

    def _refresh(self) -> None:
        self._show_columns()
        is_live = self._live.is_on
        self._split.setVisible(not is_live)
        self._not_right.setVisible(self._place == "under" and not is_live)
        summary, explanation = self._live.words() if is_live else self._status.words()
        self.status.setText(summary)
        self.explanation.setText(explanation)

    def _show_columns(self) -> None:
        choice = self.columns.currentText() if self._scores.knows_truth else None
        self.columns.setVisible(choice is not None)
        for score in SCORES:
            self.table.setColumnHidden(score, not choice or score not in _SCORE_COLUMNS[choice])
        for column, (kind, cell) in self.table.rows.cue_columns.items():
            is_shown = choice in (None, "Overview") and self._status.is_informative(kind, cell)
            self.table.setColumnHidden(column, not is_shown)
        self.table.rows.show_scores(self._scores.of_stems(dry=choice == "Dry scores"))
        self._keep_rows_in_view()
