"""How a plot asks for what only the widgets around it can do."""

from __future__ import annotations

from enum import Enum, auto

from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QWidget

_TYPE = QEvent.Type(QEvent.registerEventType())


class Wish(Enum):
    SAVE_PICTURE = auto()
    SAVE_DATA = auto()
    FILL_WINDOW = auto()
    KNOW_IF_FILLABLE = auto()


class PlotRequest(QEvent):
    """An event that rises from a plot, as a key press does, until a `customEvent` accepts it."""

    def __init__(self, plot: QWidget, wish: Wish) -> None:
        super().__init__(_TYPE)
        self.plot = plot
        self.wish = wish
        self.ignore()

    def send(self) -> bool:
        """Offer the request to each ancestor of the plot, and return whether one accepted it."""
        ancestor = self.plot.parentWidget()
        while ancestor is not None and not self.isAccepted():
            QCoreApplication.sendEvent(ancestor, self)
            ancestor = ancestor.parentWidget()
        return self.isAccepted()
