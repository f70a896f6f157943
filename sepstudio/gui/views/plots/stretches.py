"""Showing on the lanes which stretches a slow method has finished, and which are stood in for."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from sepstudio.editing.headway import Stretch
from sepstudio.gui.theme import colours, translucent

_PADDING_PIXELS = 4


def paint_stretches(
    painter: QPainter, lanes: QRectF, seconds: tuple[float, float], stretches: Sequence[Stretch]
) -> None:
    """Name each stretch's method in a band along the top, and hatch those that are unfinished.

    The area of the `lanes` shows the time between the two `seconds`.
    """
    shades = colours()
    metrics = painter.fontMetrics()
    pixels_per_second = lanes.width() / (seconds[1] - seconds[0])
    for stretch in stretches:
        left = lanes.x() + (stretch.start - seconds[0]) * pixels_per_second
        width = (stretch.stop - stretch.start) * pixels_per_second
        area = QRectF(left, lanes.y(), width, lanes.height()).intersected(lanes)
        band = QRectF(area.x(), area.y(), area.width(), metrics.height() + 1)
        if area.isEmpty():
            continue
        if stretch.is_finished:
            wordings = [stretch.method]
            painter.fillRect(band, QColor(shades.accent))
            painter.setPen(QColor("white"))
        else:
            wordings = [f"{stretch.method}, for now", stretch.method]
            painter.fillRect(area, translucent(shades.base, 0.4))
            painter.fillRect(
                area, QBrush(translucent(shades.faint, 0.4), Qt.BrushStyle.BDiagPattern)
            )
            painter.fillRect(band, QColor(shades.line))
            painter.setPen(QColor(shades.text))
        room = band.adjusted(_PADDING_PIXELS, 0, -_PADDING_PIXELS, 0)
        fitting = (words for words in wordings if metrics.horizontalAdvance(words) <= room.width())
        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, next(fitting, ""))
