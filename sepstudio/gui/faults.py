"""Unexpected exceptions: they are logged and shown, and the work stays."""

from __future__ import annotations

import contextlib
import platform
import time
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QGuiApplication

from sepstudio.editing.notices import Notice, Notices
from sepstudio.version import __version__

_LARGEST_LOG = 2**20


class Faults(QObject):
    _caught = Signal(str, str)

    def __init__(self, parent: QObject, notices: Notices, folder: Path) -> None:
        super().__init__(parent)
        self.log = folder / "errors.log"
        self._notices = notices
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)

    def catch(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        """A `sys.excepthook`, for any thread."""
        versions = (
            f"SepStudio {__version__}, Python {platform.python_version()}, {platform.platform()}"
        )
        report = (
            f"{time.ctime()}\n{versions}\n{''.join(traceback.format_exception(kind, error, trace))}"
        )
        with contextlib.suppress(OSError):
            self.log.parent.mkdir(parents=True, exist_ok=True)
            if self.log.exists() and self.log.stat().st_size > _LARGEST_LOG:
                self.log.replace(self.log.with_suffix(".old.log"))
            with self.log.open("a", encoding="utf-8", errors="backslashreplace") as file:
                print(report, file=file)
        self._caught.emit(kind.__name__, report)

    def _show(self, kind: str, report: str) -> None:
        text = f"Something unexpected went wrong ({kind}). Your work is still here. "
        text += f"The report is in {self.log}."
        copy = ("Copy the report", lambda: QGuiApplication.clipboard().setText(report))
        self._notices.post("fault", Notice(text, "error", copy))
