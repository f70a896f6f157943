"""Arrangements that many panels share."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QSplitter, QVBoxLayout, QWidget

from sepstudio.gui.properties import having


def stack(owner: QWidget, *parts: QWidget | QLayout, stretching: int = -1) -> QWidget:
    """One part under another with no gaps. That at the index `stretching` takes the spare room."""
    column = QVBoxLayout(owner)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for part in parts:
        if isinstance(part, QLayout):
            column.addLayout(part)
        else:
            column.addWidget(part, int(part is parts[stretching]))
    return owner


def splitter(name: str, direction: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    made = having(QSplitter(direction), objectName=name, childrenCollapsible=False, handleWidth=6)
    for index, widget in enumerate(shares):
        made.addWidget(widget)
        made.setStretchFactor(index, 1)
    made.setSizes([1280 * share // sum(shares.values()) for share in shares.values()])
    return made
