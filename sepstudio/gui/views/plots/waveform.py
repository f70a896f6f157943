"""The waveform, on which the loop region is drawn, and the region to fit on is shown."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.loop_plot import LoopPlot
from sepstudio.project.plot_data import PlotData

_SAVED_COLUMNS = 2**14


class Waveform(LoopPlot):
    """Shows the recording's channels. A drag along it chooses the region that loops."""

    def __init__(
        self, document: Document, viewpoint: Viewpoint, audition: Audition, finder: Finder
    ) -> None:
        super().__init__("Waveform", document, viewpoint, audition, finder)
        self.setToolTip("Click to seek. Drag to choose a region to loop.")
        follow_text_size(self, lambda: self.setFixedHeight(scaled(46)))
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
        recording, envelope = self.document.recording, self.document.envelope
        if recording is None or envelope is None:
            return
        rate = recording.heard.rate
        start, stop = (round(seconds * rate) for seconds in self.viewpoint.time)
        columns = max(16, round(self.box.width() * self.density()))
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
        if (envelope := self.document.envelope) is None or self.document.recording is None:
            return {}
        rate = self.document.recording.heard.rate
        start, stop = (round(seconds * rate) for seconds in self.viewpoint.time)
        places, lines = envelope.outline(start, stop, _SAVED_COLUMNS)
        names = ("left", "right") if len(lines) > 1 else ("mono",)
        return {"waveform": {"time_s": places / rate, **dict(zip(names, lines, strict=True))}}
