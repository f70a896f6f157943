"""A queue of files to separate with the present settings."""

from __future__ import annotations

import os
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
from sepstudio.editing.export_choices import batch_order, role_obstacle
from sepstudio.editing.scheduler import Priority, Scheduler
from sepstudio.gui.asking import AUDIO_FILTER, ask_files, ask_folder, confirm, reveal
from sepstudio.gui.menus import on_right_click
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import FolderField, choice_box, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.batch import Order, Outcome, result_folders, separate_files
from sepstudio.project.earlier_result import REPORT
from sepstudio.project.export_request import Remix, Stems
from sepstudio.project.inputs import gather

_WAITING = "Waiting"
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
        paths: list[Path],
        settings: Settings,
        preferences: Preferences,
        scheduler: Scheduler,
    ) -> None:
        super().__init__(parent)
        having(self, windowTitle="Batch")
        self._settings = settings
        self._preferences = preferences
        self._paths: list[Path] = []
        self.results: list[QTableWidgetItem] = []
        self._worker = scheduler.queue(Priority.ERRAND)
        self.queue = _table()
        self.skipped = faint("", wrap=True)
        first = next(iter(gather(paths[:1]).files), None)
        self.folder = FolderField(
            (first.parent if first else preferences.folder("export")) / "stems"
        )
        self.deep = having(QCheckBox("Look in s&ubfolders too"), checked=True)
        self.skip = QCheckBox("S&kip files that have a result already")
        self.what = choice_box(_WHAT)
        self.role = having(
            choice_box({role: f"the {role}" for role in every_role()}), accessibleName="Role"
        )
        self.mono = QCheckBox("&Mono, each person from their nearest microphone")
        self._folders: list[Path] = []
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
        self.cancel = buttons.add("Stop", self._cancel)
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
        self.deep.toggled.connect(self._look_again)
        self._worker.changed.connect(self._refresh)
        for changed in (
            self.folder.changed,
            self.what.currentIndexChanged,
            self.role.currentIndexChanged,
        ):
            changed.connect(self._refresh)
        self._add(paths)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def done(self, result: int) -> None:
        if not self.busy or confirm(self, "The batch is still running.", "Stop it"):
            self._worker.cancel_and_wait()
            super().done(result)

    @property
    def _output(self) -> Path:
        assert self.folder.path is not None
        return self.folder.path

    def _add_files(self) -> None:
        self._add(ask_files(self, self._preferences, "Add files", AUDIO_FILTER, several=True))

    def _add_folder(self) -> None:
        if folder := ask_folder(self, self._preferences, "Add a folder", "open"):
            self._add([folder])

    def _add(self, paths: list[Path]) -> None:
        inputs = gather(paths, deep=self.deep.isChecked())
        self._folders += [path for path in paths if path.is_dir() and path not in self._folders]
        having(self.skipped, text=" ".join(inputs.notes), visible=bool(inputs.notes))
        for path in inputs.files:
            if path not in self._paths:
                self.queue.insertRow(row := len(self._paths))
                self._paths.append(path)
                self.results.append(QTableWidgetItem(_WAITING))
                self.queue.setItem(row, 0, QTableWidgetItem(path.name))
                self.queue.setItem(row, 1, self.results[row])
        self._refresh()

    def _look_again(self) -> None:
        listed = {*gather(self._folders, deep=not self.deep.isChecked()).files}
        self._drop([row for row, path in enumerate(self._paths) if path in listed])
        self._add(list(self._folders))

    def _fill_menu(self, menu: QMenu) -> None:
        menu.addAction("Remove", self._remove).setEnabled(not self.busy)
        if self.folder.path is not None:
            folder = result_folders(self._paths, self._output)[self.queue.currentRow()]
            menu.addAction("Show its stems", partial(reveal, folder)).setEnabled(folder.is_dir())

    def _remove(self) -> None:
        self._drop([index.row() for index in self.queue.selectionModel().selectedRows()])

    def _drop(self, rows: list[int]) -> None:
        for row in sorted(rows, reverse=True):
            del self._paths[row], self.results[row]
            self.queue.removeRow(row)
        self._refresh()

    def _order(self) -> Order:
        what, role = self.what.currentData(), self.role.currentData()
        remixes = {"remix": Remix(), "drop": Remix((role,)), "keep": Remix((role,), keep=True)}
        request = self.fields.request(
            remixes.get(what, Stems()), "mono" if self.mono.isChecked() else "all"
        )
        order = batch_order(self._settings, request, role if what == "two" else None)
        return replace(order, skip_existing=self.skip.isChecked())

    def _start(self) -> None:
        earlier = sum((f / REPORT).exists() for f in result_folders(self._paths, self._output))
        question = f"{self._output} has earlier results for {earlier} of these."
        if earlier and not self.skip.isChecked() and not confirm(self, question, "Replace"):
            return
        for result in self.results:
            result.setText(_WAITING)
        work = partial(separate_files, list(self._paths), self._output, self._order())
        self._worker.submit("Batch", work, lambda _: None, draft=self._show)

    def _cancel(self) -> None:
        self._worker.cancel()
        for result in self.results:
            if result.text() == _WAITING:
                result.setText("Cancelled")

    def _show(self, outcome: object) -> None:
        if not isinstance(outcome, Outcome):
            return
        text = "Skipped: it has a result." if outcome.skipped else f"Failed: {outcome.error}."
        if not (outcome.error or outcome.skipped):
            summary = f"{outcome.source_count_text} by {METHODS[outcome.report['method']].label}."
            text = " ".join([summary, *outcome.warnings])
        self.results[outcome.index].setText(text)
        self.queue.resizeRowToContents(outcome.index)

    def _refresh(self) -> None:
        idle, folder = not self.busy, self.folder.path
        for widget in (*self._editing, self.folder, self.deep, self.skip, self.what, self.role):
            widget.setEnabled(idle)
        self.fields.set_enabled(idle)
        what, method = self.what.currentData(), METHODS.get(self._order().settings.method)
        self.role.setVisible(what in ("keep", "drop", "two"))
        reasons = {role: role_obstacle(role, two_stems=what == "two") for role in every_role()}
        disable_choices(self.role, reasons)
        why = "" if self.role.isHidden() else reasons[self.role.currentData()]
        self.note.setText(f"{why}." if why else _NOTE.format(method.label if method else "Auto"))
        self.start.setEnabled(idle and folder is not None and bool(self._paths) and not why)
        self.cancel.setVisible(self.busy)
        self._reveal.setEnabled(folder is not None and os.path.isdir(folder))  # noqa: PTH112
        self.progress.setVisible(self.busy)
        self.progress.setValue(round(100 * self._worker.fraction))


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
