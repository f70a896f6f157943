"""Any value for each bin of a picture, against time and frequency, with the playhead."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QMouseEvent

from sepstudio.dsp.picture import Picture
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.frequency_axis import FrequencyAxis
from sepstudio.gui.views.plots.plot import Plot, pen, show_image
from sepstudio.gui.views.plots.spectrogram import area_of


class BinsPlot(Plot):
    quantities: Mapping[str, str] = {"left": "Frequency (Hz)"}

    def __init__(self, name: str, unit: str, seek: Callable[[float], None]) -> None:
        """`unit` labels the colour bar."""
        self._axis = FrequencyAxis()
        super().__init__(name, left=self._axis)
        self.values: np.ndarray | None = None
        self._area = QRectF()
        self._seek = seek
        self._unit = unit
        self._image = self.image()
        self.playhead = pg.InfiniteLine(0, pen=pen(colours().accent))
        self.box.addItem(self.playhead, ignoreBounds=True)
        self._axis.setWidth(48)
        self.add_colour_bar(unit)
        self.plotItem.layout.setContentsMargins(1, 8, 1, 1)
        self.label_axes(bottom="Time (s)", left="Hz")

    def show_values(
        self, picture: Picture, values: np.ndarray, table: np.ndarray, low: float, high: float
    ) -> None:
        """`values` has the picture's shape, and runs through `table` from `low` to `high`."""
        self.values = values
        self._axis.set_scale(picture.viewport.scale)
        self._area = area_of(picture)
        show_image(self._image, (values - low) / (high - low), table, self._area)
        self.set_colour_bar(table, low, high)
        self.box.setRange(self._area, padding=0)

    def describe(self, point: QPointF) -> str:
        if self.values is None or not self._area.contains(point):
            return ""
        area, (rows, columns) = self._area, self.values.shape
        row = min(int(rows * (point.y() - area.top()) / area.height()), rows - 1)
        column = min(int(columns * (point.x() - area.left()) / area.width()), columns - 1)
        hertz = self._axis.warp.to_hz(point.y())
        return f"{point.x():.2f} s   {hertz:.0f} Hz   {self._unit}: {self.values[row, column]:.2f}"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        if self._area.contains(point):
            self._seek(point.x())
