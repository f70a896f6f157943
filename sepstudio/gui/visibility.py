"""Telling a derived value whether a widget shows it, so that what is hidden costs nothing."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from sepstudio.editing.mechanism.derived import Derived


def want_while_visible(widget: QWidget, *values: Derived[Any]) -> None:
    widget.installEventFilter(_Viewer(widget, values))


class _Viewer(QObject):
    def __init__(self, widget: QWidget, values: tuple[Derived[Any], ...]) -> None:
        super().__init__(widget)
        self._values = values

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # The events of minimising the window are spontaneous, and the work goes on through that.
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide) and not event.spontaneous():
            for value in self._values:
                value.want(self, event.type() == QEvent.Type.Show)
        return False
