"""The waveform, on which the loop region is drawn."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.time_plot import TimePlot
from sepstudio.gui.views.plots.viewpoint import Viewpoint


class Waveform(TimePlot):
    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        super().__init__("Waveform", viewpoint, studio.audition)
        self.setToolTip("Click to seek. Drag to choose a region to loop.")
        self.setMinimumHeight(0)
        self.setFixedHeight(46)
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.box.setYRange(-1, 1)
        self._document = studio.document
        self._anchor: float | None = None
        self._curves = [pg.PlotCurveItem(antialias=False) for _ in range(2)]
        for curve in self._curves:
            curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            self.box.addItem(curve, ignoreBounds=True)
        self.box.sigResized.connect(self.follow_viewpoint)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        for curve in self._curves:
            curve.setPen(colours().ramp[2])  # Wider than one device pixel, it would be slow.

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        recording, envelope = self._document.recording, self._document.envelope
        if recording is None or envelope is None:
            return
        rate = recording.heard.rate
        start, stop = (round(seconds * rate) for seconds in self.viewpoint.time)
        columns = max(16, round(self.box.width() * self.devicePixelRatioF()))
        places, lines = envelope.outline(start, stop, columns)
        lanes = {"L": 0.5, "R": -0.5} if len(lines) > 1 else {"Mono": 0.0}
        self.plotItem.getAxis("left").setTicks([[(y, name) for name, y in lanes.items()]])
        self._curves[1].setVisible(len(lines) > 1)
        for curve, line, y in zip(self._curves, lines, lanes.values(), strict=False):
            curve.setData(
                places / rate, y + line.astype(np.float64) / (recording.heard.peak * len(lanes))
            )

    def describe(self, point: QPointF) -> str:
        return f"{point.x():.3f} s"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        """A press near one end of the region moves that end."""
        self._anchor = point.x()
        region = self.audition.region
        for end, other in (region, region[::-1]) if region else ():
            if abs(self.to_pixel(QPointF(end, 0)).x() - event.position().x()) < 6:
                self._anchor = other

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        assert self._anchor is not None
        first, last = sorted((self._anchor, point.x()))
        self.audition.set_region((max(first, 0), min(last, self.viewpoint.duration)))

    def release(self, point: QPointF, dragged: bool) -> None:
        super().release(point, dragged)
        if dragged and not self.audition.playing:
            self.audition.rewind()

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self.audition.set_region(None)
        self._anchor = point.x()
