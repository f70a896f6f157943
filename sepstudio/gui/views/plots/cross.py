"""The cross hairs that show where the bin under the glass lies."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.views.plots.plot import Plot, pen

_GAP, _REACH = 3, 10


class Cross:
    """Keeps its size at any zoom, and leaves the place itself in view."""

    def __init__(self, plot: Plot) -> None:
        self._plot, self._items = plot, list[QGraphicsItem]()
        self.places: list[QPointF] = []

    def show_at(self, places: Sequence[QPointF], colour: str) -> None:
        """With no places, it is hidden."""
        self._plot.discard(self._items)
        self.places, hairs = list(places), QPainterPath()
        for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            hairs.moveTo(_GAP * x, _GAP * y)
            hairs.lineTo(_REACH * x, _REACH * y)
        for place in places:
            self._items.append(item := self._plot.shape(hairs, pen(colour, 2)))
            item.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
            item.setZValue(40)
            item.setPos(place)
