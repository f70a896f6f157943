"""Joins the sweep's window to the studio."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from sepstudio.editing.exporting import Exporting
from sepstudio.gui.asking import ask_target
from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.sweep import SweepDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.lab.recording import Origin
from sepstudio.lab.sweep import Sweep
from sepstudio.project.sweeping import Result, rows, save_rows


class Sweeps:
    def __init__(
        self,
        window: QWidget,
        opener: Opener,
        studio: Studio,
        project_files: ProjectFiles,
        exporting: Exporting,
        preferences: Preferences,
    ) -> None:
        self._window, self._opener, self._project_files = window, opener, project_files
        self._studio = studio
        self._exporting = exporting
        self._preferences = preferences
        self._dialog: SweepDialog | None = None
        self._opened: Origin | None = None

    def show(self) -> None:
        """The open mixture is among those to choose from, if the Mix Lab made it."""
        if self._dialog is None:
            show(
                made := SweepDialog(self._window, self._open, self._save, self._studio.scheduler),
                modal=False,
            )
            made.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)  # It keeps its results.
            self._dialog = made
        dialog = self._dialog
        dialog.show()
        recording = self._studio.document.recording
        if recording and recording.origin.recipe and recording.origin != self._opened:
            dialog.form.offer(recording.origin.recipe, recording.origin.name)
        dialog.form.follow_methods()
        dialog.raise_()
        dialog.activateWindow()

    def _open(self, result: Result) -> None:
        def separate() -> None:
            if not result.gap:
                self._studio.runner.separate(self._count_as_given)

        self._opened = Origin(recipe=result.recipe)
        self._opener.open_origin(self._opened, result.state, separate)

    def _count_as_given(self) -> None:
        """A case can be opened again, and so needs no saving unless it was edited meanwhile."""
        if not self._studio.results.playing_other_run:
            self._project_files.count_as_given()

    def _save(self, sweep: Sweep, results: list[Result]) -> bool:
        """Ask for a file and write the table to it. False if that was cancelled, or failed."""
        parent = self._dialog if self._dialog and self._dialog.isVisible() else self._window
        name = f"{sweep.recipe.title} sweep"
        path = ask_target(parent, self._preferences, "Save CSV", name, {".csv": "CSV"})
        if path is None:
            return False
        return self._exporting.write_now(path, partial(save_rows, path, rows(sweep, results)))
