"""The waveform, on which the loop region is drawn, and the region to fit on is shown."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.time_plot import TimePlot
from sepstudio.project.plot_data import PlotData

_SAVED_COLUMNS = 2**14
_GRIP_PIXELS = 6


class Waveform(TimePlot):
    """Shows the recording's channels. A drag along it chooses the region that loops."""

    def __init__(
        self, document: Document, viewpoint: Viewpoint, audition: Audition, finder: Finder
    ) -> None:
        super().__init__("Waveform", viewpoint, audition)
        self.setToolTip("Click to seek. Drag to choose a region to loop.")
        self.setMinimumHeight(0)
        self.setFixedHeight(46)
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.box.setYRange(-1, 1)
        self._document = document
        self._finder = finder
        self._anchor: float | None = None
        self._curves = [pg.PlotCurveItem(antialias=False) for _ in range(2)]
        for curve in self._curves:
            curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
            self.box.addItem(curve, ignoreBounds=True)
        self.fitted = pg.PlotCurveItem()
        self.fitted.setZValue(22)
        self.box.addItem(self.fitted, ignoreBounds=True)
        document.graph.watch(self._fitted_span, self._show_fitted)
        self.box.sigResized.connect(self.follow_viewpoint)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.fitted.setPen(pen(colours().accent, 4))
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

    def numbers(self) -> PlotData:
        """Return the samples, or if they are too many the lowest and highest of each column."""
        if (envelope := self._document.envelope) is None or self._document.recording is None:
            return {}
        rate = self._document.recording.heard.rate
        start, stop = (round(seconds * rate) for seconds in self.viewpoint.time)
        places, lines = envelope.outline(start, stop, _SAVED_COLUMNS)
        names = ("left", "right") if len(lines) > 1 else ("mono",)
        return {"waveform": {"time_s": places / rate, **dict(zip(names, lines, strict=True))}}

    def describe(self, point: QPointF) -> str:
        span = self._fitted_span()
        fitted = span and span[0] <= point.x() <= span[1]
        return f"{point.x():.3f} s" + ("   in the region to fit on" if fitted else "")

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        """A press near one end of the region moves that end."""
        self._anchor = point.x()
        region = self.audition.region
        for end, other in (region, region[::-1]) if region else ():
            if abs(self.to_pixel(QPointF(end, 0)).x() - event.position().x()) < _GRIP_PIXELS:
                self._anchor = other

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        assert self._anchor is not None
        first, last = sorted((self._anchor, point.x()))
        self.audition.set_region((max(first, 0), min(last, self.viewpoint.duration)))

    def release(self, point: QPointF, dragged: bool) -> None:
        super().release(point, dragged)
        if dragged and not self.audition.playing:
            self.audition.rewind()
        if dragged and self.audition.region and (split := self._document.split).region:
            self._finder.change(
                "Move the region to fit on", replace(split, region=self.audition.span)
            )

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self.audition.set_region(None)
        self._anchor = point.x()

    def _fitted_span(self) -> tuple[float, ...]:
        """Return the region to fit on in seconds, or an empty tuple if there is none."""
        clip = self._document.clip
        region = self._document.split.region
        return tuple(edge / clip.rate for edge in region) if clip and region else ()

    def _show_fitted(self) -> None:
        """Draw a bar along the top, since the region to fit on stays when the loop is cleared."""
        span = self._fitted_span()
        self.fitted.setData(np.array(span), np.full(len(span), 0.92))
