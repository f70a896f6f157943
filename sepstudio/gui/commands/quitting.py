"""Quitting while files are still being written."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.asking import choose
from sepstudio.gui.dialogs.batch import BatchDialog

_WAIT = "Quit when they are done"
_POLL_MILLISECONDS = 50


class Quitting:
    def __init__(self, window: QWidget, exporting: Exporting, notices: Notices) -> None:
        self._window = window
        self._exporting = exporting
        self._notices = notices

    def may_stop_writing(self) -> bool:
        """Return whether the window may close now. The user can have it close later instead."""
        if not self._is_writing():
            return True
        failures = self._exporting.failures
        answer = choose(self._window, "Files are being written.", _WAIT, "Quit anyway")
        if answer == _WAIT:
            self._notices.post("closing", Notice("SepStudio quits once the files are written."))
            self._close_when_written(failures)
        return answer == "Quit anyway"

    def _is_writing(self) -> bool:
        batches = self._window.findChildren(BatchDialog)
        return self._exporting.queue.busy or any(dialog.batch.busy for dialog in batches)

    def _close_when_written(self, earlier_failures: int) -> None:
        """The window stays if the notice is dismissed, or if an export fails and must be seen."""
        if "closing" not in self._notices.current:
            return
        if self._is_writing():
            again = partial(self._close_when_written, earlier_failures)
            QTimer.singleShot(_POLL_MILLISECONDS, self._window, again)
            return
        self._notices.post("closing", None)
        if self._exporting.failures == earlier_failures:
            QTimer.singleShot(0, self._window, self._window.close)
