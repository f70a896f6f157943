"""Painting once after a large change, in a turn of the event loop of its own."""

from __future__ import annotations

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

# A change of layout takes a turn to reach the widgets, and more to reach the items of their plots.
_TURNS = 4


class PaintLater(QTimer):
    """Otherwise each plot that is laid out anew has all that is pending painted, then and there."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget, interval=1)
        self._widget, self._turns = widget, 0
        self.timeout.connect(self._turn)

    def hold(self) -> None:
        """What is on the screen stays until the layout has settled."""
        if not self.isActive():
            self._widget.setUpdatesEnabled(False)
            self._turns = _TURNS
            self.start()

    def _turn(self) -> None:
        self._turns -= 1
        if not self._turns:
            self.stop()
            self._widget.setUpdatesEnabled(True)
