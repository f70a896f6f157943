"""Saving a plot as a picture."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QImage, QPainter, QPen
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsPathItem

from sepstudio.files import replacing
from sepstudio.gui.views.plots.plot import Plot

SLIDE_PIXELS = 1920


def save_plot(plot: Plot, path: Path) -> None:
    """As SVG, or else as a PNG at least as wide as a slide."""
    size, buffer = plot.viewport().size(), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    scale = 1
    canvas: QSvgGenerator | QImage
    if path.suffix.lower() == ".svg":
        canvas = QSvgGenerator()
        canvas.setOutputDevice(buffer)
        canvas.setSize(size)
        canvas.setViewBox(plot.viewport().rect())
        canvas.setResolution(plot.logicalDpiX())
        canvas.setTitle(plot.accessibleName())
    else:
        scale = math.ceil(SLIDE_PIXELS / size.width())
        canvas = QImage(size * scale, QImage.Format.Format_RGB32)
        canvas.setDevicePixelRatio(scale)
        canvas.setDotsPerMeterX(round(plot.logicalDpiX() / 0.0254))
        canvas.setDotsPerMeterY(round(plot.logicalDpiY() / 0.0254))
    with (
        QPainter(canvas) as painter,
        plot.posing(),
        _thickened(plot, scale / plot.devicePixelRatioF()),
    ):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        plot.render(painter, QRectF(plot.viewport().rect()), plot.viewport().rect())
    if isinstance(canvas, QImage):
        canvas.save(buffer, "PNG")  # type: ignore[call-overload]
    with replacing(path) as (draft,):
        draft.write_bytes(buffer.data().data())


@contextlib.contextmanager
def _thickened(plot: Plot, factor: float) -> Iterator[None]:
    """Lines are as wide as so many device pixels, and would thin out in a larger picture."""
    pens = [
        (item, QPen(item.opts["pen"] if isinstance(item, pg.PlotCurveItem) else item.pen()))
        for item in plot.scene().items()
        if isinstance(item, pg.PlotCurveItem | QGraphicsPathItem)
    ]
    for item, pen in pens:
        wider = QPen(pen)
        wider.setWidthF(pen.widthF() * factor)
        item.setPen(wider)
    try:
        yield
    finally:
        for item, pen in pens:
            item.setPen(pen)
