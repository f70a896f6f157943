"""A queue of files to separate with the present settings."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QAbstractItemView,
    QCheckBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QMenu,
    QProgressBar,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from sepstudio.audio.writing import ANY_VIDEO
from sepstudio.core.registry import METHODS, every_role
from sepstudio.core.settings import Settings
from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.export_choices import batch_order, role_obstacle
from sepstudio.gui.asking import AUDIO_FILTER, ask_files, ask_folder, confirm, reveal
from sepstudio.gui.menus import on_right_click
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import FolderField, choice_box, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.batch import Order
from sepstudio.project.export_request import Remix, Stems
from sepstudio.project.inputs import gather

_NOTE = "Each file gets a folder with its sound and a report. The method is {}."
_VIDEO = "Video, with each file's own picture"
_WHAT = {
    "stems": "A file for each stem",
    "remix": "One file, with all the stems",
    "drop": "One file, with all but",
    "keep": "One file, with only",
    "two": "Two files: all the rest, and",
}


class BatchDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        batch: Batch,
        paths: Sequence[Path],
        settings: Settings,
        preferences: Preferences,
    ) -> None:
        """The files and folders at `paths` are added to the batch."""
        super().__init__(parent)
        having(self, windowTitle="Batch")
        self.batch = batch
        self._settings = settings
        self._preferences = preferences
        self.queue = _table()
        self.skipped = faint("", wrap=True)
        first = next(iter(gather(paths[:1]).files), None)
        beside = first.parent if first else preferences.folder("export")
        self.folder = FolderField(beside / "stems")
        self.deep = having(QCheckBox("Look in s&ubfolders too"), checked=batch.is_deep)
        self.skip = QCheckBox("S&kip files that have a result already")
        self.what = choice_box(_WHAT)
        self.role = having(
            choice_box({role: f"the {role}" for role in every_role()}), accessibleName="Role"
        )
        self.mono = QCheckBox("&Mono, each person from their nearest microphone")
        self.fields = FinishingFields(self, preferences, replace(ANY_VIDEO, label=_VIDEO))
        self.format = self.fields.format
        self.note = faint("", wrap=True)
        self.progress = QProgressBar()
        self._editing = [
            push_button("Add files…", self._add_files),
            push_button("Add a folder…", self._add_folder),
            push_button("Remove", self._remove),
        ]
        row = QHBoxLayout()
        for button in self._editing:
            row.addWidget(button)
        row.addWidget(self.progress, 1)
        row.addStretch()
        buttons = DialogButtons(self, "Close")
        self._reveal = buttons.add("Show folder", lambda: reveal(self._output))
        self.start = buttons.add("Start", self._start)
        self.cancel = buttons.add("Stop", batch.cancel)
        layout = QFormLayout(self)
        layout.addRow(self.queue)
        layout.addRow(self.skipped)
        layout.addRow(row)
        layout.addRow(self.deep)
        layout.addRow(self.skip)
        (line := QHBoxLayout()).addWidget(self.what, 1)
        line.addWidget(self.role, 1)
        (label := QLabel("&Write")).setBuddy(self.what)
        layout.addRow(label, line)
        self.fields.add_rows(layout)
        layout.addRow("F&older", self.folder)
        self.fields.add_more(layout, self.mono)
        layout.addRow(self.note)
        layout.addRow(buttons)
        self.resize(720, 560)
        outline_indicators(self)
        on_right_click(self.queue, self._fill_menu)
        self.deep.toggled.connect(batch.set_deep)
        batch.changed.connect(self._list_files)
        batch.progressed.connect(self._refresh)
        for changed in (
            self.folder.changed,
            self.what.currentIndexChanged,
            self.role.currentIndexChanged,
        ):
            changed.connect(self._refresh)
        batch.add(paths)

    def done(self, result: int) -> None:
        if not self.batch.busy or confirm(self, "The batch is still running.", "Stop it"):
            self.batch.close()
            super().done(result)

    @property
    def _output(self) -> Path:
        assert self.folder.path is not None
        return self.folder.path

    def _add_files(self) -> None:
        self.batch.add(ask_files(self, self._preferences, "Add files", AUDIO_FILTER, several=True))

    def _add_folder(self) -> None:
        if folder := ask_folder(self, self._preferences, "Add a folder", "open"):
            self.batch.add([folder])

    def _list_files(self) -> None:
        having(self.skipped, text=" ".join(self.batch.notes), visible=bool(self.batch.notes))
        self.queue.setRowCount(len(self.batch.results))
        for row, (path, result) in enumerate(self.batch.results.items()):
            for column, text in enumerate((path.name, result)):
                item = self.queue.item(row, column)
                if item is None:
                    self.queue.setItem(row, column, QTableWidgetItem(text))
                elif item.text() != text:
                    item.setText(text)
                    self.queue.resizeRowToContents(row)
        self._refresh()

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addAction("Remove", self._remove).setEnabled(not self.batch.busy)
        if self.folder.path is not None:
            folder = self.batch.result_folders(self._output)[self.queue.currentRow()]
            menu.addAction("Show its stems", partial(reveal, folder)).setEnabled(folder.is_dir())

    def _remove(self) -> None:
        paths = self.batch.paths
        selected = [paths[index.row()] for index in self.queue.selectionModel().selectedRows()]
        self.queue.clearSelection()
        self.batch.remove(selected)

    def _order(self) -> Order:
        what = self.what.currentData()
        role = self.role.currentData()
        remixes = {"remix": Remix(), "drop": Remix((role,)), "keep": Remix((role,), keep=True)}
        request = self.fields.request(
            remixes.get(what, Stems()), "mono" if self.mono.isChecked() else "all"
        )
        order = batch_order(self._settings, request, role if what == "two" else None)
        return replace(order, skip_existing=self.skip.isChecked())

    def _start(self) -> None:
        earlier = self.batch.count_earlier_results(self._output)
        question = f"{self._output} has earlier results for {earlier} of these."
        if not earlier or self.skip.isChecked() or confirm(self, question, "Replace"):
            self.batch.start(self._output, self._order())

    def _refresh(self) -> None:
        idle = not self.batch.busy
        folder = self.folder.path
        for widget in (*self._editing, self.folder, self.deep, self.skip, self.what, self.role):
            widget.setEnabled(idle)
        self.fields.set_enabled(idle)
        what = self.what.currentData()
        method = METHODS.get(self._order().settings.method)
        self.role.setVisible(what in ("keep", "drop", "two"))
        reasons = {role: role_obstacle(role, two_stems=what == "two") for role in every_role()}
        disable_choices(self.role, reasons)
        why = "" if self.role.isHidden() else reasons[self.role.currentData()]
        self.note.setText(f"{why}." if why else _NOTE.format(method.label if method else "Auto"))
        self.start.setEnabled(idle and folder is not None and bool(self.batch.results) and not why)
        self.cancel.setVisible(self.batch.busy)
        self._reveal.setEnabled(folder is not None and os.path.isdir(folder))  # noqa: PTH112
        self.progress.setVisible(self.batch.busy)
        self.progress.setValue(round(100 * self.batch.fraction))


def _table() -> QTableWidget:
    table = having(QTableWidget(0, 2), accessibleName="Queue", showGrid=False)
    table.setHorizontalHeaderLabels(["File", "Result"])
    table.setColumnWidth(0, 220)
    table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().hide()
    table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setTabKeyNavigation(False)
    return table
