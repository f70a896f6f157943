"""The adaptive representation's window length, over its spectrogram (Gaddipati's figure 4)."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg

from sepstudio.dsp.adaptive import Adaptive
from sepstudio.dsp.picture import Picture
from sepstudio.gui.theme import translucent
from sepstudio.gui.views.plots.plot import Plot, pen

_HEIGHTS = (0.66, 0.92)
_PIXELS_PER_POINT = 4


class WindowCurve:
    def __init__(self, plot: Plot) -> None:
        self._curve = pg.PlotCurveItem(pen=pen("#ffffff"), connect="finite")
        plot.box.addItem(self._curve, ignoreBounds=True)
        self._labels = [plot.text("", 0, 0, (0, 0.5)) for _ in _HEIGHTS]
        for label in self._labels:
            label.setColor("#ffffff")
            label.fill = pg.mkBrush(translucent("#000000", 0.65))
            label.setZValue(5)
        self._picture: Picture | None = None
        self._set_visible(False)

    def show_picture(self, picture: Picture | None) -> None:
        if picture is self._picture:
            return
        self._picture = picture
        transform = picture.transform if picture else None
        self._set_visible(isinstance(transform, Adaptive))
        if picture is None or not isinstance(transform, Adaptive):
            return
        view, extremes = picture.viewport, transform.durations[[0, -1]]
        edges = np.linspace(view.start, view.stop, view.columns // _PIXELS_PER_POINT + 1)
        heights = view.low + (view.high - view.low) * np.array(_HEIGHTS)
        curve = np.interp(transform.chosen(edges), extremes, heights)
        self._curve.setData((edges[1:] + edges[:-1]) / (2 * transform.rate), curve)
        for label, height, duration in zip(self._labels, heights, extremes, strict=True):
            label.setText(f"{duration:g} ms")
            label.setPos(view.start / transform.rate, height)

    def _set_visible(self, visible: bool) -> None:
        for item in (self._curve, *self._labels):
            item.setVisible(visible)
