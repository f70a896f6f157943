"""The strip where problems are told."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import icon_button, push_button
from sepstudio.gui.views.controls.labels import plain

_COLOURS = {"error": "224, 64, 52", "warning": "230, 159, 0", "done": "0, 158, 115"}


class Banner(QWidget):
    """One notice at a time: the newest, with a button for the others."""

    shown_or_hidden = Signal()

    def __init__(
        self, notices: Notices, *, instead_of: Banner | None = None, narrow: bool = False
    ) -> None:
        """With `instead_of`, it shows only while that one cannot be seen."""
        super().__init__()
        self._notices, self._first_choice, self._narrow = notices, instead_of, narrow
        self._row: QWidget | None = None
        self._back = 0
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._later = QTimer(self, singleShot=True, interval=100)
        self._later.timeout.connect(self._refresh)
        notices.changed.connect(partial(self._turn, 0))
        if instead_of is not None:
            instead_of.shown_or_hidden.connect(self._refresh, Qt.ConnectionType.QueuedConnection)

    def showEvent(self, event: QShowEvent) -> None:
        self.shown_or_hidden.emit()

    def hideEvent(self, event: QHideEvent) -> None:
        self.shown_or_hidden.emit()

    def _turn(self, back: int) -> None:
        self._back = back
        self._refresh()

    def _refresh(self) -> None:
        if not self._narrow and QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self._later.start()  # The plots must not move under a drag.
            return
        if self._row is not None:
            self._row.hide()
            self._row.deleteLater()
        entries, self._row = list(self._notices.current.items()), None
        if entries and not (self._first_choice and self._first_choice.isVisible()):
            self._row = self._made(*entries[-1 - self._back % len(entries)], len(entries))
            self._column.addWidget(self._row)

    def _made(self, topic: str, notice: Notice, count: int) -> QWidget:
        row = having(QFrame(), objectName="notice")
        colour = _COLOURS[notice.kind]
        row.setStyleSheet(
            f"#notice {{ background: rgba({colour}, 0.18); border-left: 4px solid rgb({colour}) }}"
        )
        label, buttons = plain(notice.text, wrap=True), QHBoxLayout()
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        label.setMinimumWidth(1)  # A long path must not widen the panel.
        if count > 1:
            text = f"Next message ({self._back % count + 1} of {count})"
            buttons.addWidget(push_button(text, partial(self._turn, self._back + 1)))
        buttons.addStretch()
        if notice.action is not None:
            buttons.addWidget(push_button(*notice.action))
        buttons.addWidget(icon_button("close", "Dismiss", partial(self._notices.post, topic, None)))
        stacked = self._narrow and (count > 1 or notice.action is not None)
        layout = QVBoxLayout(row) if stacked else QHBoxLayout(row)
        layout.setContentsMargins(12, 3, 4, 3)
        layout.setSpacing(3)
        layout.addWidget(label, 1)
        layout.addLayout(buttons)
        return row
