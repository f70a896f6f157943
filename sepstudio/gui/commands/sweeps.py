"""Joins the sweep's dialog to the main window, where its cases are opened."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.loader import AskToReplace
from sepstudio.editing.sweeper import Sweeper
from sepstudio.gui.asking import ask_target
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.sweep import SweepDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.lab.recording import Origin
from sepstudio.project.sweeping import Result, rows, save_rows


class Sweeps:
    def __init__(
        self,
        window: QWidget,
        sweeper: Sweeper,
        document: Document,
        recordings: Recordings,
        ask_to_replace: AskToReplace,
        exporting: Exporting,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._sweeper = sweeper
        self._document = document
        self._recordings = recordings
        self._ask_to_replace = ask_to_replace
        self._exporting = exporting
        self._preferences = preferences
        self._dialog: SweepDialog | None = None
        self._opened_case: Origin | None = None

    def show(self) -> None:
        """Show the dialog. It offers the open mixture too, if the Mix Lab made that."""
        if self._dialog is None:
            self._dialog = SweepDialog(self._window, self._sweeper, self._open, self._save)
            show(self._dialog, modal=False)
            self._dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)
        dialog = self._dialog
        dialog.show()
        recording = self._document.recording
        if recording and recording.origin.recipe and recording.origin != self._opened_case:
            dialog.form.offer(recording.origin.recipe, recording.origin.name)
        dialog.form.follow_methods()
        dialog.raise_()
        dialog.activateWindow()

    def may_discard(self) -> bool:
        """Ask about results that are not saved. Return False if they must stay."""
        return self._dialog is None or self._dialog.may_discard()

    def _open(self, result: Result) -> None:
        self._opened_case = Origin(recipe=result.recipe)
        self._recordings.open_case(result, self._ask_to_replace)

    def _save(self) -> bool:
        """Ask for a file and write the table to it. Return whether it was written."""
        sweep = self._sweeper.sweep
        parent = self._dialog if self._dialog and self._dialog.isVisible() else self._window
        name = f"{sweep.recipe.title} sweep"
        path = ask_target(parent, self._preferences, "Save CSV", name, {".csv": "CSV"})
        if path is None:
            return False
        write = partial(save_rows, path, rows(sweep, self._sweeper.results))
        is_written = self._exporting.write_now(path, write)
        if is_written:
            self._sweeper.count_as_saved()
        return is_written
