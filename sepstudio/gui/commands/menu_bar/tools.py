"""The commands that several menus share, or that the window needs too, made and joined."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.presets import Presets
from sepstudio.editing.sweeper import Sweeper
from sepstudio.editing.tasks import Tasks
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.asking import reveal
from sepstudio.gui.commands.batches import Batches
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.commands.live import LiveCommands
from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.commands.sweeps import Sweeps
from sepstudio.gui.commands.upgrades import Upgrades
from sepstudio.gui.dialogs.export import ExportDialog
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.two_runs import compare_two
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.preferences import Preferences
from sepstudio.project.run import Run


class Tools:
    """What the menus act through."""

    def __init__(
        self,
        window: QWidget,
        workbench: Workbench,
        stem_requests: StemRequests,
        preferences: Preferences,
    ) -> None:
        self.window = window
        self.workbench = workbench
        self.stem_requests = stem_requests
        self.preferences = preferences
        document = workbench.document
        notices = workbench.notices
        recordings = workbench.recordings
        self.project_files = files = ProjectFiles(
            window, document, workbench.work, workbench.projects, notices, preferences
        )
        self.opener = Opener(window, document, recordings, workbench.lining_up, files, preferences)
        self.live = LiveCommands(window, workbench.live, files.ask_to_replace, preferences)
        self.presets = Presets(document, workbench.finder, notices, preferences.home / "presets")
        review = workbench.review
        self.batches = Batches(
            window,
            workbench.scheduler,
            review,
            self.presets,
            workbench.upgrading,
            files.ask_to_replace,
            preferences,
        )
        self.opener.batch_chosen.connect(self.batches.show)
        self.exporting = exporting = workbench.exporting
        exporting.folder_wanted.connect(reveal)
        self.exports = Exports(window, exporting, document, workbench.runs, notices, preferences)
        sweeper = Sweeper(workbench.scheduler)
        self.sweeps = Sweeps(
            window, sweeper, document, recordings, files.ask_to_replace, exporting, preferences
        )
        self.upgrades = Upgrades(window, workbench.upgrading, preferences)
        self.tasks = Tasks(
            document,
            workbench.finder,
            workbench.runner,
            workbench.results,
            notices,
            play_stems=self._play_stems,
        )

    def show_export(self, what: str, only: int | None = None) -> None:
        """Open the dialog for exporting, with the choices that `ExportDialog` describes."""
        workbench = self.workbench
        dialog = ExportDialog(
            self.window,
            self.exporting,
            workbench.document,
            workbench.results,
            workbench.audition,
            workbench.marking,
            workbench.saving,
            self.preferences,
            what,
            only,
        )
        show(dialog)

    def compare_two(self, *runs: Run) -> None:
        """Compare those runs, or else the one that is heard and the newest other."""
        compare_two(self.window, self.workbench.run_pair, *runs)

    def _play_stems(self) -> None:
        self.workbench.audition.hear("stems")
        self.workbench.audition.set_playing(True)
