"""A plain plot of a few curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.theme import colours, source_colour
from sepstudio.gui.views.plots.chart import Dots
from sepstudio.gui.views.plots.plot import Plot, pen


@dataclass(frozen=True, eq=False)
class Curve:
    x: np.ndarray
    y: np.ndarray
    source: int | None = None
    """Its number gives the colour; 0 is grey, and None the accent colour."""
    dots: bool = False


class Curves(Plot):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.plotItem.layout.setContentsMargins(1, 8, 10, 1)
        self.plotItem.getAxis("left").setWidth(60)
        self.curves: Sequence[Curve] = ()
        self._drawn: list[QGraphicsItem] = []

    def show_curves(
        self,
        curves: Sequence[Curve],
        across: str,
        up: str,
        heights: tuple[float, float] | None = None,
    ) -> None:
        self.curves = curves
        self.label_axes(bottom=across, left=up)
        self._draw()
        if curves:
            xs, ys = (np.concatenate([getattr(c, axis) for c in curves]) for axis in "xy")
            self.box.setXRange(float(xs.min()), float(xs.max()))
            self.box.setYRange(*(heights or (float(ys.min()), float(ys.max()))), padding=0.05)

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def sources_shown(self) -> Sequence[int]:
        return sorted({curve.source for curve in self.curves if curve.source})

    def describe(self, point: QPointF) -> str:
        return f"{point.x():.4g}   {point.y():.4g}"

    def _draw(self) -> None:
        self.discard(self._drawn)
        for curve in self.curves:
            colour = colours().accent if curve.source is None else source_colour(curve.source)
            if curve.dots or len(curve.x) == 1:
                size = 9 if len(curve.x) == 1 else 2.5
                item = Dots(curve.x, curve.y, size=size, pen=None, brush=colour)
            else:
                item = pg.PlotCurveItem(
                    curve.x, curve.y, pen=pen(colour), antialias=len(curve.x) < 600
                )
            item.opts["name"] = curve.source and f"source {curve.source}"
            self.box.addItem(item, ignoreBounds=True)
            self._drawn.append(item)
