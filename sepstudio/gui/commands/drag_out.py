"""Dragging a stem out of the window, as a file."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QDrag, QGuiApplication
from PySide6.QtWidgets import QWidget

from sepstudio.editing.document import Document
from sepstudio.editing.files.stem_files import StemFiles
from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.asking import reveal
from sepstudio.gui.views.plots.marker import badge_icon


class DragOut:
    def __init__(
        self, window: QWidget, files: StemFiles, document: Document, notices: Notices
    ) -> None:
        self._window = window
        self._files = files
        self._document = document
        self._notices = notices

    def start(self, key: int) -> None:
        """Begin to drag a stem, as soon as its file is there."""
        if why := self._files.obstacle:
            self._notices.warn("outcome", [why])
        elif path := self._files.written(key):
            self._drag(key, path)
        else:
            label = self._document.tree.label(key)
            self._files.write(key, partial(self._drag_if_still_held, key, label))

    def _drag_if_still_held(self, key: int, label: str, path: Path) -> None:
        if QGuiApplication.mouseButtons() & Qt.MouseButton.LeftButton:
            self._drag(key, path)
        else:
            text = f"{label} is ready now. Drag it again."
            notice = Notice(text, "done", ("Show folder", partial(reveal, path.parent)))
            self._notices.post("outcome", notice)

    def _drag(self, key: int, path: Path) -> None:
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(path)])
        drag = QDrag(self._window)
        drag.setMimeData(content)
        drag.setPixmap(badge_icon(key).pixmap(20, 20))
        drag.exec(Qt.DropAction.CopyAction)
