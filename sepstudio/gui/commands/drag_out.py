"""Dragging a stem out of the window, as a file."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QDrag, QGuiApplication
from PySide6.QtWidgets import QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.export_choices import drag_request
from sepstudio.editing.exporting import Exporting
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.scheduler import JobQueue
from sepstudio.gui.asking import reveal
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.export_plan import write_export
from sepstudio.project.export_request import Branch
from sepstudio.project.finishing import branch_keys


class DragOut:
    """Writes a dragged stem to a file, and drags that.

    The files are kept, since an editor may go on reading one where it lies.
    """

    def __init__(
        self,
        window: QWidget,
        exporting: Exporting,
        document: Document,
        results: Results,
        notices: Notices,
        worker: JobQueue,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._exporting = exporting
        self._document = document
        self._results = results
        self._notices = notices
        self._worker = worker
        self._preferences = preferences
        self._written: tuple[object, Path] | None = None

    def start(self, key: int) -> None:
        """Write the stem as it is heard. The drag begins once the file is there."""
        leaves, tree = self._results.leaves, self._document.tree
        if leaves is None or not branch_keys(Branch(key), leaves, tree):
            return
        plan = self._exporting.plan(drag_request(key, leaves))
        wanted = (leaves, plan.files)
        if self._written and self._written[0] == wanted and self._written[1].exists():
            self._drag(key, self._written[1])
            return
        folder = self._preferences.home / "dragged" / f"{time.time_ns() // 10**6}"
        (path,) = plan.paths(folder)

        def done(notes: object) -> None:
            self._written = (wanted, path)
            if QGuiApplication.mouseButtons() & Qt.MouseButton.LeftButton:
                self._drag(key, path)
            else:
                text = f"{tree.label(key)} is ready now. Drag it again."
                notice = Notice(text, "done", ("Show folder", partial(reveal, folder)))
                self._notices.post("outcome", notice)

        work = partial(write_export, plan, leaves, folder)
        self._worker.submit(f"Writing {tree.label(key)}", work, done)

    def _drag(self, key: int, path: Path) -> None:
        drag, content = QDrag(self._window), QMimeData()
        content.setUrls([QUrl.fromLocalFile(path)])
        drag.setMimeData(content)
        drag.setPixmap(badge_icon(key).pixmap(20, 20))
        drag.exec(Qt.DropAction.CopyAction)
