"""The table of stems, its buttons, and a line on what is being heard."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from sepstudio.core.cues.marks import UNMARKED, Marks, marks_of
from sepstudio.core.leaves import outdated
from sepstudio.gui.models.stems import CUE_COLUMNS, SCORES, Column
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.buttons import action_button, menu_button
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.gui.views.controls.stems_table import StemsTable
from sepstudio.text import listed

_COLUMNS = {
    "Overview": (*CUE_COLUMNS, Column.SDR),
    "Image scores": SCORES,
    "Dry scores": (Column.SDR, Column.SIR, Column.SAR),
}


class StemsPanel(QWidget):
    def __init__(
        self, studio: Studio, buttons: list[QAction], splits: QMenu, below: QWidget
    ) -> None:
        super().__init__()
        self._stems, self._results, self._document = studio.stems, studio.results, studio.document
        self._runs, self.table = studio.runs, StemsTable(studio)
        self.status = heading("")
        self.explanation = faint(wrap=True)
        header = QHBoxLayout()
        header.addWidget(heading("Stems"), 1)
        self.columns = QComboBox()
        self.columns.setAccessibleName("Columns shown")
        self.columns.addItems(list(_COLUMNS))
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
        studio.results.changed.connect(self._refresh)
        studio.document.truth_changed.connect(self._refresh)
        self._refresh()

    def height_for(self, rows: int) -> int:
        """The least at which so many rows show."""
        table = self.table
        spare = table.viewport().height() - rows * table.verticalHeader().defaultSectionSize()
        return self.height() - spare

    def _show_columns(self) -> None:
        """Of the cues' columns, those that say something of the split in focus."""
        recording, run, leaves = self._document.recording, self._results.run, self._results.leaves
        known = recording is not None and recording.truth is not None
        self.columns.setVisible(known)
        shown = _COLUMNS[self.columns.currentText()] if known else CUE_COLUMNS
        for score in SCORES:
            self.table.setColumnHidden(score, score not in shown)
        for column, (kind, cell) in CUE_COLUMNS.items():
            used = any(cell.text(cue) for s in self._document.split.stems if (cue := s.cue(kind)))
            used &= kind.advisory or kind.key == self._results.method.goes_by.key
            self.table.setColumnHidden(column, column not in shown or not used)
        dry = self.columns.currentText() == "Dry scores"
        scores = None if run is None else run.dry_scores if dry else run.scores
        figures = {}
        replaying = any(fit.record.stop_after is not None for fit in self._results.fits.values())
        if scores and run and leaves and not replaying:
            same = self._results.playing_other_run or leaves.tracks.keys == run.leaves.tracks.keys
            figures = {s.number: scores.of_estimate(i) for i, s in enumerate(leaves.stems) if same}
        self.table.rows.show_scores(figures)

    def _refresh(self) -> None:
        self._show_columns()
        status, explanation = self._words()
        self.status.setText(status)
        self.explanation.setText(explanation)

    def _words(self) -> tuple[str, str]:
        results, tree, fit = self._results, self._document.tree, self._results.fit
        if fit is not None and (step := fit.record.stop_after) is not None:
            why = "Leave the Model tab, or slide to the end, for the result. Export writes that."
            return f"Hearing {fit.method.label} after {step} iteration{'s' * (step != 1)}", why
        if results.run is not None and results.playing_other_run:
            why = "The markers shown are your present ones, not its. Any edit returns to them."
            return f"Hearing run {results.run.number}: {results.run.name or results.run.title}", why
        if not self._document.split.stems:
            hint = "Add one with the + button, and then place or draw it."
            return ("No sources", hint) if results.analysed else ("", "")
        whole = [tree.label(key) for key in outdated(tree, results.fits) if key not in results.fits]
        below = f" Press Separate to split {listed(whole)} again." if whole and results.fits else ""
        if fit is None:
            return ("Out of date", below.strip()) if below else ("", "")
        if results.has_unlearned_marks and any(map(marks_of, tree.stems)):
            return "Your marks are obeyed", "Press Separate, and the rest learns from them too."
        if results.method.goes_by is Marks and fit.preview:
            return "Nothing is marked yet", UNMARKED
        if results.has_unlearned_marks and not fit.preview:
            return "Marks were deleted", "Press Separate to forget what they taught."
        if not fit.preview:
            status = f"Separated by {fit.method.label} in {fit.seconds:.2f} s"
            hint = " Wrong somewhere? Drag over it on the spectrogram." * (not fit.split.advice)
            return status, fit.record.explanation + (below or hint)
        status = "Live preview" if fit.method.live else "Quick preview"
        status += ": the last result is out of date" * bool(self._runs.runs)
        return status, fit.record.explanation + (
            below or " Press Separate to hear it." * (not fit.method.live)
        )
