"""Centre frequency against band number (figure 3 of Burred and Sikora)."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.editing.bands import Bands
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.gui.visibility import want_while_visible
from sepstudio.project.plot_data import PlotData

_POINTS_ON_A_CURVE = 64


class BandPlot(Plot):
    """Shows the representation in use, and faintly the other scales with as many bands."""

    def __init__(self, bands: Derived[Bands]) -> None:
        super().__init__("Centre frequency of each band")
        follow_text_size(self, lambda: self.setFixedHeight(scaled(150)))
        self.label_axes(left="Centre (kHz)", bottom="Band number")
        self.plotItem.layout.setContentsMargins(1, 8, 14, 1)
        self._bands = bands
        self._drawn: list[QGraphicsItem] = []
        bands.changed.connect(self._draw)
        want_while_visible(self, bands)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def numbers(self) -> PlotData:
        if self._bands.value is None:
            return {}
        centres = self._bands.value.centres_hz
        return {"bands": {"number": np.arange(len(centres)), "centre_hz": centres}}

    def describe(self, point: QPointF) -> str:
        if self._bands.value is None:
            return ""
        centres = self._bands.value.centres_hz
        band = min(max(round(point.x()), 0), len(centres) - 1)
        return f"band {band}   {centres[band]:.1f} Hz"

    def _draw(self) -> None:
        self.discard(self._drawn)
        bands = self._bands.value
        if bands is None:
            return
        count = len(bands.centres_hz)
        for centres_hz in bands.other_centres_hz:
            self._add_curve(centres_hz, count, colours().line, 1)
        self._add_curve(bands.centres_hz, count, colours().accent, 2)
        top_khz = bands.centres_hz[-1] / 1000
        label = f"{bands.label}, {count} bands\nGrey: the other scales"
        self._drawn.append(self.text(label, 0, top_khz, (0, 0)))
        self.box.setRange(xRange=(0, count - 1), yRange=(0, top_khz))

    def _add_curve(self, centres_hz: np.ndarray, count: int, colour: str, width: float) -> None:
        """Draw the centres of a scale, stretched across `count` band numbers."""
        numbers = np.linspace(0, count - 1, len(centres_hz))
        some = np.linspace(0, len(numbers) - 1, _POINTS_ON_A_CURVE).round().astype(int)
        curve = pg.PlotCurveItem(numbers[some], centres_hz[some] / 1000, pen=pen(colour, width))
        self.box.addItem(curve, ignoreBounds=True)
        self._drawn.append(curve)
