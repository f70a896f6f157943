"""A queue of files to separate with the present settings."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from sepstudio.audio.writing import FORMATS
from sepstudio.gui.dialogs.asking import confirm
from sepstudio.gui.jobs import Lane
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.fields import FolderField, format_box
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.batch import Order, Outcome, result_folders, separate_files
from sepstudio.project.results import REPORT
from sepstudio.separation.settings import Settings


class BatchDialog(QDialog):
    def __init__(
        self, parent: QWidget, paths: list[Path], settings: Settings, preferences: Preferences
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Batch")
        self._paths, self._settings = paths, settings
        self._lane = Lane(self)
        self.queue = having(QTreeWidget(), rootIsDecorated=False, accessibleName="Queue")
        self.queue.setHeaderLabels(["File", "Result"])
        self.queue.setColumnWidth(0, 220)
        self.rows = [QTreeWidgetItem(self.queue, [path.name, "Waiting"]) for path in paths]
        self._finished: set[int] = set()
        self.folder = FolderField(preferences.folder("export", paths[0]) / "stems")
        self.format = format_box(preferences)
        self.progress = QProgressBar()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.start = buttons.addButton("Start", QDialogButtonBox.ButtonRole.ActionRole)
        self.cancel = buttons.addButton("Cancel", QDialogButtonBox.ButtonRole.ActionRole)
        layout = QFormLayout(self)
        layout.addRow(self.queue)
        layout.addRow(faint("Every file is separated with the method and settings of the window."))
        layout.addRow("&Format", self.format)
        layout.addRow("F&older", self.folder)
        layout.addRow(self.progress)
        layout.addRow(buttons)
        self.resize(720, 440)
        self.start.clicked.connect(self._start)
        self.cancel.clicked.connect(self._cancel)
        buttons.rejected.connect(self.reject)
        self._lane.changed.connect(self._refresh)
        self.folder.changed.connect(self._refresh)
        self._refresh()

    @property
    def busy(self) -> bool:
        return self._lane.busy

    def done(self, result: int) -> None:
        if not self.busy or confirm(self, "The batch is still running.", "Stop it"):
            self._lane.close()
            super().done(result)

    def _start(self) -> None:
        output = self.folder.path
        assert output is not None
        earlier = [f.name for f in result_folders(self._paths, output) if (f / REPORT).exists()]
        if earlier and not confirm(
            self, f"{output} has earlier results for {len(earlier)} of these.", "Replace"
        ):
            return
        self._finished = set()
        for row in self.rows:
            row.setText(1, "Waiting")
        order = Order(self._settings, FORMATS[self.format.currentData()])
        work = partial(separate_files, self._paths, output, order)
        self._lane.submit("Batch", work, lambda _: self.progress.setValue(100), draft=self._show)

    def _cancel(self) -> None:
        self._lane.cancel()
        for index, row in enumerate(self.rows):
            if index not in self._finished:
                row.setText(1, "Cancelled")

    def _show(self, outcome: object) -> None:
        if isinstance(outcome, Outcome):
            self._finished.add(outcome.index)
            text = (
                f"Failed: {outcome.error}"
                if outcome.error
                else " ".join([f"{outcome.summary}.", *outcome.warnings])
            )
            self.rows[outcome.index].setText(1, text)
            self.queue.resizeColumnToContents(1)

    def _refresh(self) -> None:
        self.start.setEnabled(not self.busy and self.folder.path is not None)
        self.cancel.setEnabled(self.busy)
        if self.busy:
            self.progress.setValue(round(100 * self._lane.fraction))
