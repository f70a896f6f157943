"""The strip under the toolbar where problems are told."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from sepstudio.gui.models.notices import Notice, Notices
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import icon_button, push_button
from sepstudio.gui.views.controls.labels import plain

_COLOURS = {"error": "224, 64, 52", "warning": "230, 159, 0", "done": "0, 158, 115"}


class Banner(QWidget):
    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices = notices
        self._rows: list[QWidget] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(1)
        self._later = QTimer(self, singleShot=True, interval=100)
        self._later.timeout.connect(self._refresh)
        notices.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        if QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._later.start()  # The plots must not move under a drag.
            return
        for row in self._rows:
            row.hide()
            row.deleteLater()
        self._rows = [self._row(*entry) for entry in self._notices.current.items()]
        for row in self._rows:
            self._column.addWidget(row)
        self.setVisible(bool(self._rows))

    def _row(self, topic: str, notice: Notice) -> QWidget:
        row = having(QFrame(), objectName="notice")
        colour = _COLOURS[notice.kind]
        row.setStyleSheet(
            f"#notice {{ background: rgba({colour}, 0.18); border-left: 4px solid rgb({colour}) }}"
        )
        line = QHBoxLayout(row)
        line.setContentsMargins(12, 3, 4, 3)
        label = plain(notice.text, wrap=True)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        line.addWidget(label, 1)
        if notice.action is not None:
            line.addWidget(push_button(*notice.action))
        line.addWidget(icon_button("close", "Dismiss", partial(self._notices.post, topic, None)))
        return row
