"""Centre frequency against band number (figure 3 of Burred and Sikora)."""

from __future__ import annotations

import contextlib

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.core.fitting import build_transform
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.errors import SepStudioError
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.project.plot_data import PlotData

_OTHERS = ("stft", "mel", "bark", "erb", "cqt")


class BandPlot(Plot):
    """The representation in use, and faintly the other scales with as many bands."""

    def __init__(self, studio: Studio) -> None:
        super().__init__("Centre frequency of each band")
        self.setFixedHeight(150)
        self.label_axes(left="Centre (kHz)", bottom="Band number")
        self.plotItem.layout.setContentsMargins(1, 8, 14, 1)
        self._finder, self._document = studio.finder, studio.document
        self._drawn: list[QGraphicsItem] = []
        studio.finder.changed.connect(self._draw)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._draw()

    def showEvent(self, event: object) -> None:
        self._draw()

    def numbers(self) -> PlotData:
        if self._finder.analysis is None:
            return {}
        centres = self._finder.analysis.transform.frequencies
        return {"bands": {"number": np.arange(len(centres)), "centre_hz": centres}}

    def describe(self, point: QPointF) -> str:
        if self._finder.analysis is None:
            return ""
        centres = self._finder.analysis.transform.frequencies
        band = min(max(round(point.x()), 0), len(centres) - 1)
        return f"band {band}   {centres[band]:.1f} Hz"

    def _draw(self) -> None:
        self.discard(self._drawn)
        found = self._finder.analysis
        settings = self._document.split.settings
        if found is None or not self.isVisible():
            return
        own = found.transform.frequencies / 1000
        for name in _OTHERS:
            with contextlib.suppress(SepStudioError):
                centres = build_transform(found.clip, settings, name).frequencies / 1000
                self._curve(np.linspace(0, len(own) - 1, len(centres)), centres, colours().line, 1)
        self._curve(np.arange(len(own)), own, colours().accent, 2)
        label = (
            f"{REPRESENTATIONS[settings.transform].label}, {len(own)} bands\nGrey: the other scales"
        )
        self._drawn.append(self.text(label, 0, own[-1], (0, 0)))
        self.box.setRange(xRange=(0, len(own) - 1), yRange=(0, own[-1]))

    def _curve(self, bands: np.ndarray, centres: np.ndarray, colour: str, width: float) -> None:
        some = np.linspace(0, len(bands) - 1, 64).round().astype(int)
        self._drawn.append(
            curve := pg.PlotCurveItem(bands[some], centres[some], pen=pen(colour, width))
        )
        self.box.addItem(curve, ignoreBounds=True)
