"""The cross hairs that show where the bin under the glass lies."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.text_size import magnification
from sepstudio.gui.views.plots.plot import Plot, pen

_GAP_PIXELS = 3
_REACH_PIXELS = 10


class Cross:
    """Cross hairs that keep their size at any zoom, and leave the place itself in view."""

    def __init__(self, plot: Plot) -> None:
        self._plot = plot
        self._items: list[QGraphicsItem] = []
        self.places: list[QPointF] = []

    def show_at(self, places: Sequence[QPointF], colour: str) -> None:
        """Draw a cross at each of the places, and nowhere else."""
        self._plot.discard(self._items)
        self.places = list(places)
        hairs = QPainterPath()
        for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            hairs.moveTo(_GAP_PIXELS * x, _GAP_PIXELS * y)
            hairs.lineTo(_REACH_PIXELS * x, _REACH_PIXELS * y)
        for place in places:
            self._items.append(item := self._plot.shape(hairs, pen(colour, 2)))
            item.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIgnoresTransformations)
            item.setScale(magnification())
            item.setZValue(40)
            item.setPos(place)
