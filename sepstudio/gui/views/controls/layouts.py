"""Arrangements that many panels share."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QSplitter, QVBoxLayout, QWidget

from sepstudio.gui.properties import having


def stack(
    owner: QWidget, *parts: QWidget | QLayout, stretching: int = -1, spacing: int = 0
) -> QWidget:
    """One part under another. That at the index `stretching` takes the spare room."""
    column = QVBoxLayout(owner)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(spacing)
    for part in parts:
        if isinstance(part, QLayout):
            column.addLayout(part, int(part is parts[stretching]))
        else:
            column.addWidget(part, int(part is parts[stretching]))
    return owner


def splitter(name: str, direction: Qt.Orientation, first: QWidget, second: QWidget) -> QSplitter:
    """Return a splitter of two parts. `Proportions` shares out its room, going by its name."""
    made = having(QSplitter(direction), objectName=name, childrenCollapsible=False, handleWidth=6)
    for index, widget in enumerate((first, second)):
        made.addWidget(widget)
        made.setStretchFactor(index, 1)
    return made
