"""A view box between axes.

pyqtgraph's own `PlotItem` and `ColorBarItem` each build a menu of some fifty widgets, even when
it is switched off. For all the plots of a window, that is most of its widgets.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter, QPixmap
from PySide6.QtWidgets import (
    QGraphicsGridLayout,
    QGraphicsItem,
    QGraphicsPixmapItem,
    QSizePolicy,
    QStyleOptionGraphicsItem,
    QWidget,
)

from sepstudio.gui.text_size import magnification

_CELLS = {"top": (1, 1), "bottom": (3, 1), "left": (2, 0), "right": (2, 2)}
_SHADES = 256


class Axis(pg.AxisItem):
    """Spaces its ticks by its length in the scene, so that larger text gets fewer of them."""

    def mapToDevice(self, point: QPointF) -> QPointF:
        return self.mapToScene(point)


class Dots(pg.ScatterPlotItem):
    """A scatter plot whose symbols grow with the text."""

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        # The scatter plot's own `setExportMode` would ask for another painting, without end.
        options = {"resolutionScale": magnification()}
        pg.GraphicsObject.setExportMode(self, magnification() != 1, options)
        super().paint(painter, option, widget)


class Chart(pg.GraphicsWidget):
    """The box is at row 2 and column 1 of `layout`. Methods are named as those of `PlotItem`."""

    def __init__(self, axes: Mapping[str, pg.AxisItem | None]) -> None:
        """`axes` has the sides that get one. None gives a plain one."""
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.layout = grid = QGraphicsGridLayout()
        grid.setContentsMargins(1, 1, 1, 1)
        grid.setSpacing(0)
        self.setLayout(grid)
        self.box = pg.ViewBox(self, enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        grid.addItem(self.box, 2, 1)
        grid.setRowStretchFactor(2, 100)
        grid.setColumnStretchFactor(1, 100)
        self.axes: dict[str, pg.AxisItem] = {}
        for side, axis in axes.items():
            self._add_axis(side, axis or Axis(side, parent=self))

    def getAxis(self, side: str) -> pg.AxisItem:
        """One is added if that side has none."""
        if side not in self.axes:
            self._add_axis(side, Axis(side, parent=self))
        return self.axes[side]

    def showAxis(self, side: str, shown: bool = True) -> None:
        # An axis gives up or takes its room in `hide` and `show`, but not in `setVisible`.
        (self.axes[side].show if shown else self.axes[side].hide)()

    def hideAxis(self, side: str) -> None:
        self.showAxis(side, False)

    def _add_axis(self, side: str, axis: pg.AxisItem) -> None:
        self.axes[side] = axis
        axis.enableAutoSIPrefix(False)  # It would rewrite the label at each change of the range.
        axis.linkToView(self.box)
        self.layout.addItem(axis, *_CELLS[side])
        axis.setZValue(0.5)  # Over pictures, and under what is drawn on them.
        axis.setFlag(QGraphicsItem.GraphicsItemFlag.ItemNegativeZStacksBehindParent)


class ColourBar(Chart):
    """An upright strip of colours, with their values on its right."""

    def __init__(self, width: int) -> None:
        super().__init__(dict.fromkeys(("top", "bottom", "right")))
        self.box.setRange(xRange=(0, 1), yRange=(0, _SHADES))
        self.layout.setColumnFixedWidth(1, width)
        for side in ("top", "bottom"):
            self.axes[side].setTicks([])
            self.axes[side].setStyle(showValues=False)
        self.axis = self.axes["right"]
        self.axis.unlinkFromView()
        self.axis.setRange(0, 1)
        self._strip = QGraphicsPixmapItem()
        self.box.addItem(self._strip)

    def show_table(self, table: np.ndarray, low: float, high: float) -> None:
        """`table` is RGBA bytes from `low` to `high`."""
        shades = pg.ColorMap(None, table[::8]).getLookupTable(nPts=_SHADES, alpha=True)
        image = QImage(shades.tobytes(), 1, _SHADES, QImage.Format.Format_RGBA8888).copy()
        self._strip.setPixmap(QPixmap.fromImage(image))
        self.axis.setRange(low, high)
