"""What the lanes ask of a family whose cues are edited in them, as a conversation's turns are."""

from __future__ import annotations

from typing import Protocol

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu

from sepstudio.project.plot_data import PlotData


class LaneLayer(Protocol):
    """A band along the top of each lane. A point is in seconds, and in lanes from the top."""

    @property
    def share(self) -> float:
        """The share of a lane's height that the band takes, which is 0 while it is not in use."""

    def draw(self) -> None:
        """Draw the layer anew."""

    def press(self, point: QPointF) -> bool:
        """Return whether the layer takes this press, and with it the drag and the release."""

    def drag(self, point: QPointF) -> None:
        """Follow the pointer."""

    def release(self) -> None:
        """End the drag."""

    def span_at(self, point: QPointF) -> tuple[float, float] | None:
        """Return the first and the last second of what the layer has at a point, if anything."""

    def cursor_at(self, point: QPointF) -> Qt.CursorShape | None:
        """Return the pointer's shape, or None if the point is not the layer's."""

    def take_key(self, event: QKeyEvent) -> bool:
        """Do what a key says, and return whether it said anything."""

    def fill_menu(self, menu: QMenu, point: QPointF) -> None:
        """Add the layer's commands to a context menu."""

    def numbers(self) -> PlotData:
        """Return what the layer shows, for Save the data."""
