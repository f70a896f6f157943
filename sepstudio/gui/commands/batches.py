"""The commands that show a batch, and open its rows in the main window."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.batch_row import Row
from sepstudio.editing.files.presets import Presets
from sepstudio.editing.files.review import Review
from sepstudio.editing.loader import AskToReplace
from sepstudio.editing.mechanism.scheduler import Priority, Scheduler
from sepstudio.editing.upgrading import Upgrading
from sepstudio.gui.dialogs.batch import BatchDialog
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.preferences import Preferences


class Batches:
    """A batch that is closed while there is more to review comes back as it was left."""

    def __init__(
        self,
        window: QWidget,
        scheduler: Scheduler,
        review: Review,
        presets: Presets,
        upgrading: Upgrading,
        ask_to_replace: AskToReplace,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._scheduler = scheduler
        self._review = review
        self._presets = presets
        self._upgrading = upgrading
        self._ask_to_replace = ask_to_replace
        self._preferences = preferences
        self._dialogs: list[BatchDialog] = []
        review.next_wanted.connect(self.open_next)

    def show(self, paths: Sequence[Path] = ()) -> None:
        """Show a new batch of those files. With none, bring forward one that is there."""
        for dialog in [each for each in self._dialogs if each.isHidden()]:
            if not self._is_under_review(dialog.batch):
                self._dialogs.remove(dialog)
                dialog.deleteLater()
        unfinished = [each for each in self._dialogs if self._is_under_review(each.batch)]
        earlier = unfinished or self._dialogs
        dialog = earlier[-1] if earlier and not paths else self._new_dialog(paths)
        dialog.showNormal()
        dialog.raise_()
        dialog.activateWindow()

    def open_next(self) -> None:
        """Open the doubtful row that follows the one which is open."""
        if self._review.batch and (row := self._review.next_doubtful):
            self._open_row(self._review.batch, row)

    def _is_under_review(self, batch: Batch) -> bool:
        return bool(batch.doubtful() or (batch is self._review.batch and self._review.row))

    def _new_dialog(self, paths: Sequence[Path]) -> BatchDialog:
        batch = Batch(self._scheduler.queue(Priority.ERRAND))
        upgrading = self._upgrading
        settings = self._presets.choices(upgrading.choice_for_songs)
        open_row = partial(self._open_row, batch)
        dialog = BatchDialog(
            self._window, batch, paths, settings, upgrading, self._preferences, open_row
        )
        show(dialog, modal=False)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, on=False)
        self._dialogs.append(dialog)
        return dialog

    def _open_row(self, batch: Batch, row: Row) -> None:
        if self._review.open(batch, row, self._ask_to_replace):
            self._window.raise_()
            self._window.activateWindow()
