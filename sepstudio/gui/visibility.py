"""Putting off work for a widget that is hidden, so that it costs nothing."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from sepstudio.editing.mechanism.derived import Derived


def want_while_visible(widget: QWidget, *values: Derived[Any]) -> None:
    widget.installEventFilter(_Viewer(widget, values))


class WhenVisible(QObject):
    """Draws a widget on `request`. If it is hidden and `may_wait`, it is drawn once it is shown."""

    def __init__(
        self, widget: QWidget, draw: Callable[[], None], may_wait: Callable[[], bool]
    ) -> None:
        super().__init__(widget)
        self._widget = widget
        self._draw = draw
        self._may_wait = may_wait
        self._is_outdated = False

    def request(self) -> None:
        waits = self._may_wait() and not self._widget.isVisible()
        if waits and not self._is_outdated:
            self._widget.installEventFilter(self)
        elif self._is_outdated and not waits:
            self._widget.removeEventFilter(self)
        self._is_outdated = waits
        if not waits:
            self._draw()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show:
            self.request()
        return False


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
