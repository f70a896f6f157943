"""A queue of files: choosing what is done with them, and then reviewing what came of each."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from sepstudio.audio.writing import ANY_VIDEO
from sepstudio.core.registry import METHODS, every_role, every_task
from sepstudio.core.settings import Settings
from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.batch_row import Row, Stage
from sepstudio.editing.files.export_choices import (
    batch_order,
    role_obstacle,
    task_order,
    with_choice_for_songs,
)
from sepstudio.editing.upgrading import Upgrading
from sepstudio.gui.asking import AUDIO_FILTER, ask_files, ask_folder, confirm, reveal
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.menus import on_right_click
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.batch_table import BatchTable
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import FolderField, choice_box, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.project.batch import Order
from sepstudio.project.export_request import Remix, Stems
from sepstudio.project.inputs import gather

_NOTE = "Each file gets a folder with its sound and a report. The method is {}."
_VIDEO = "Video, with each file's own picture"
_PLAIN = {"stems": "Separate into tracks"}
_BY_ROLE = {
    "remix": "One file, with all the stems",
    "drop": "One file, with all but",
    "keep": "One file, with only",
    "two": "Two files: all the rest, and",
}


class BatchDialog(QDialog):
    """A window beside the main one, which stays while its rows are corrected there."""

    def __init__(
        self,
        parent: QWidget,
        batch: Batch,
        paths: Sequence[Path],
        settings: Mapping[str, Settings],
        upgrading: Upgrading,
        preferences: Preferences,
        open_row: Callable[[Row], None],
    ) -> None:
        """The files and folders at `paths` are added to the batch.

        `settings` are those to choose from, by their labels. The first are proposed.
        """
        super().__init__(parent, Qt.WindowType.Window)  # A dialog would stay over the main window.
        having(self, windowTitle="Batch")
        self.batch = batch
        self._settings = settings
        self._upgrading = upgrading
        self._preferences = preferences
        self._open_row = open_row
        tasks = {name: task for name, task in every_task().items() if task.on_first_screen}
        self._tasks = {f"task {name}": task for name, task in tasks.items()}
        labels = {key: task.label for key, task in self._tasks.items()}
        self.what = having(choice_box(_PLAIN | labels | _BY_ROLE), maxVisibleItems=20)
        self.what.insertSeparator(len(_PLAIN) + len(labels))
        self.role = having(
            choice_box({role: f"the {role}" for role in every_role()}), accessibleName="Role"
        )
        self.settings = choice_box({label: label for label in settings})
        self.queue = BatchTable(batch)
        self.summary = heading("")
        self.progress = QProgressBar()
        self.skipped = faint("", wrap=True)
        self._editing = [
            push_button("Add files…", self._add_files),
            push_button("Add a folder…", self._add_folder),
            push_button("Remove", self._remove),
        ]
        first = next(iter(gather(paths[:1]).files), None)
        beside = first.parent if first else preferences.folder("export")
        self.folder = FolderField(beside / "stems")
        self.deep = having(QCheckBox("Look in s&ubfolders too"), checked=batch.is_deep)
        self.skip = QCheckBox("S&kip files that have a result already")
        self.mono = QCheckBox("&Mono, each person from their nearest microphone")
        self.fields = FinishingFields(self, preferences, replace(ANY_VIDEO, label=_VIDEO))
        self.format = self.fields.format
        self.note = faint("", wrap=True)
        buttons = DialogButtons(self, "Close")
        self._reveal = buttons.add("Show folder", lambda: reveal(self._output))
        self.review = buttons.add("Review", self._review)
        self.review.setToolTip("Open it in the main window, to correct it and save it again")
        self.start = buttons.add("Start", self._start)
        self.cancel = buttons.add("Stop", batch.cancel)
        self._lay_out(buttons)

        on_right_click(self.queue, self._fill_menu)
        self.queue.activated.connect(self._review_selected)
        self.deep.toggled.connect(batch.set_deep)
        batch.changed.connect(self._refresh)
        upgrading.graph.watch(lambda: upgrading.is_for_all_songs, self._refresh)
        batch.progressed.connect(self._show_progress)
        for changed in (
            self.folder.changed,
            self.what.currentIndexChanged,
            self.role.currentIndexChanged,
            self.settings.currentIndexChanged,
            self.queue.itemSelectionChanged,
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

    def _lay_out(self, buttons: DialogButtons) -> None:
        task = _line(_label("&Task", self.what), self.what, self.role)
        task.addStretch()
        task.addLayout(_line(_label("&Settings", self.settings), self.settings))
        files = _line(*self._editing, self.deep)
        files.addStretch()
        files.addLayout(_line(self.progress, self.summary))
        form = QFormLayout()
        self.fields.add_rows(form)
        form.addRow("F&older", self.folder)
        form.addRow("", self.skip)
        self.fields.add_more(form, self.mono)
        column = QVBoxLayout(self)
        column.addLayout(task)
        column.addWidget(self.queue, 1)
        column.addWidget(self.skipped)
        column.addLayout(files)
        column.addSpacing(scaled(8))
        column.addLayout(form)
        column.addWidget(self.note)
        column.addWidget(buttons)
        set_usual_size(self, 900, 620)
        outline_indicators(self)

    def _add_files(self) -> None:
        self.batch.add(ask_files(self, self._preferences, "Add files", AUDIO_FILTER, several=True))

    def _add_folder(self) -> None:
        if folder := ask_folder(self, self._preferences, "Add a folder", "open"):
            self.batch.add([folder])

    def _fill_menu(self, menu: QMenu) -> None:
        row = list(self.batch.rows.values())[self.queue.currentRow()]
        menu.addAction("Open", partial(self._open_row, row)).setEnabled(row.can_be_opened)
        accept = menu.addAction("Mark as reviewed", self._mark_reviewed)
        accept.setEnabled(any(each.stage is Stage.DOUBTFUL for each in self.queue.selected))
        if row.folder is not None and row.folder.is_dir():
            menu.addAction("Show its folder", partial(reveal, row.folder))
        menu.addAction("Remove", self._remove).setEnabled(not self.batch.busy)

    def _mark_reviewed(self) -> None:
        for row in self.queue.selected:
            if row.stage is Stage.DOUBTFUL:
                self.batch.mark_reviewed(row)

    def _remove(self) -> None:
        paths = [row.path for row in self.queue.selected]
        self.queue.clearSelection()
        self.batch.remove(paths)

    def _row_to_review(self) -> Row | None:
        """Return the selected row, or with none selected the first doubtful one."""
        row = next(iter(self.queue.selected or self.batch.doubtful()), None)
        return row if row and row.can_be_opened else None

    def _review(self) -> None:
        if row := self._row_to_review():
            self.queue.clearSelection()  # The button then leads on to the next doubtful row.
            self._open_row(row)

    def _review_selected(self) -> None:
        if self.queue.selected:
            self._review()

    def _order(self) -> Order:
        what = self.what.currentData()
        role = self.role.currentData()
        settings = self._settings[self.settings.currentData()]
        remixes = {"remix": Remix(), "drop": Remix((role,)), "keep": Remix((role,), keep=True)}
        request = self.fields.request(
            remixes.get(what, Stems()), "mono" if self.mono.isChecked() else "all"
        )
        if what in self._tasks:
            order = task_order(settings, request, self._tasks[what])
        else:
            order = batch_order(settings, request, role if what == "two" else None)
        order = with_choice_for_songs(order, settings, self._upgrading.choice_for_songs)
        return replace(order, skip_existing=self.skip.isChecked())

    def _start(self) -> None:
        earlier = self.batch.count_earlier_results(self._output)
        question = f"{self._output} has earlier results for {earlier} of these."
        if reviewed := sum(row.stage is Stage.REVIEWED for row in self.batch.rows.values()):
            question += f" Your review of {reviewed} would be lost."
        is_harmless = self.skip.isChecked() or not (earlier or reviewed)
        if is_harmless or confirm(self, question, "Replace"):
            self.batch.start(self._output, self._order())

    def _show_progress(self) -> None:
        self.progress.setValue(round(100 * self.batch.fraction))
        if self.progress.isHidden() == self.batch.busy:
            self._refresh()

    def _refresh(self) -> None:
        batch, folder = self.batch, self.folder.path
        idle = not batch.busy
        choices = (self.folder, self.deep, self.skip, self.what, self.role, self.settings)
        for widget in (*self._editing, *choices):
            widget.setEnabled(idle)
        self.fields.set_enabled(idle)
        having(self.skipped, text=" ".join(batch.notes), visible=bool(batch.notes))
        self.summary.setText(batch.summary)
        what = self.what.currentData()
        chosen = self._settings[self.settings.currentData()]
        self.role.setVisible(what in ("keep", "drop", "two"))
        reasons = {
            role: role_obstacle(role, chosen, two_stems=what == "two") for role in every_role()
        }
        disable_choices(self.role, reasons)
        why = "" if self.role.isHidden() else reasons[self.role.currentData()]
        self.note.setText(f"{why}." if why else _NOTE.format(_method_in_words(self._order())))
        self.start.setEnabled(idle and folder is not None and bool(batch.rows) and not why)
        self.cancel.setVisible(batch.busy)
        self.progress.setVisible(batch.busy)
        self._reveal.setEnabled(folder is not None and os.path.isdir(folder))  # noqa: PTH112
        doubtful = 0 if self.queue.selected else len(batch.doubtful())
        text = f"Review {doubtful} doubtful" if doubtful else "Open"
        having(self.review, text=text, enabled=self._row_to_review() is not None)


def _method_in_words(order: Order) -> str:
    if method := METHODS.get(order.settings.method):
        return method.label
    return f"Auto, with {order.for_songs.label} for songs" if order.for_songs else "Auto"


def _label(text: str, buddy: QComboBox) -> QLabel:
    label = QLabel(text)
    label.setBuddy(buddy)
    return label


def _line(*widgets: QWidget) -> QHBoxLayout:
    line = QHBoxLayout()
    for widget in widgets:
        line.addWidget(widget)
    return line
