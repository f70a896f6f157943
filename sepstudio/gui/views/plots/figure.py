"""A plot as a picture for a slide."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPainter, QPdfWriter, QPen
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsPathItem

from sepstudio.files import replacing
from sepstudio.gui.text_size import at_usual_size, usual_font
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.chart import Chart
from sepstudio.gui.views.plots.marker import RADIUS, Ghost, paint_badge, paint_ghost
from sepstudio.gui.views.plots.plot import Plot

SHAPES = {"slide": "Slide, 16:9", "page": "Page, 4:3", "strip": "Strip, 3:1"}
PNG_WIDTH = 1920

# Laid out this small and then enlarged, the text can be read from the back of a room.
_SIZES = {"slide": QSize(640, 360), "page": QSize(640, 480), "strip": QSize(960, 320)}
_MARGIN_PIXELS = 12
_LINE_PIXELS = 24
_TRUTH = "true position"


@dataclass(frozen=True)
class Figure:
    plot: Plot
    title: str = ""
    shape: str = "slide"
    legend: Mapping[int, str] = field(default_factory=dict)
    """The sources' names by number."""
    truth: bool = True
    """Whether true positions are marked, if the plot has any."""

    def image(self, width: int = PNG_WIDTH) -> QImage:
        size = _SIZES[self.shape]
        scale = width / size.width()
        image = QImage(size * scale, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(scale)
        image.setDotsPerMeterX(round(self.plot.logicalDpiX() / 0.0254))
        image.setDotsPerMeterY(round(self.plot.logicalDpiY() / 0.0254))
        self._paint(image, scale)
        return image

    def save(self, path: Path) -> None:
        """As SVG or PDF, or else as PNG."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if path.suffix.lower() == ".svg":
            drawing = QSvgGenerator()
            drawing.setOutputDevice(buffer)
            drawing.setSize(_SIZES[self.shape])
            drawing.setViewBox(QRect(0, 0, drawing.width(), drawing.height()))
            drawing.setResolution(self.plot.logicalDpiX())
            drawing.setTitle(self.title)
            self._paint(drawing, 1)
        elif path.suffix.lower() == ".pdf":
            page, dots = QPdfWriter(buffer), self.plot.logicalDpiX()
            page.setResolution(dots)
            page.setPageSize(QPageSize(_SIZES[self.shape].toSizeF() / dots, QPageSize.Unit.Inch))
            page.setPageMargins(QMarginsF())
            page.setTitle(self.title)
            self._paint(page, 1)
        else:
            self.image().save(buffer, "PNG")  # type: ignore[call-overload]
        with replacing(path) as (draft,):
            draft.write_bytes(buffer.data().data())

    def _paint(self, canvas: QImage | QSvgGenerator | QPdfWriter, scale: float) -> None:
        whole = QRectF(QPointF(), _SIZES[self.shape].toSizeF())
        area = whole.adjusted(_MARGIN_PIXELS, _MARGIN_PIXELS, -_MARGIN_PIXELS, -_MARGIN_PIXELS)
        with QPainter(canvas) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(whole, QColor(colours().base))
            painter.setPen(QColor(colours().text))
            if self.title:
                self._paint_title(painter, area)
                area.setTop(area.top() + _LINE_PIXELS)
            if self.legend:
                area.setBottom(self._paint_legend(painter, area))
            with _posed(self.plot, area, scale, self.truth) as source:
                self.plot.scene().render(painter, area, source)

    def _paint_title(self, painter: QPainter, area: QRectF) -> None:
        font = usual_font(1.2)
        font.setBold(True)
        painter.setFont(font)
        title = painter.fontMetrics().elidedText(
            self.title, Qt.TextElideMode.ElideRight, int(area.width())
        )
        painter.drawText(area, Qt.AlignmentFlag.AlignHCenter, title)

    def _paint_legend(self, painter: QPainter, area: QRectF) -> float:
        """In centred rows at the bottom of the area. Returns where they begin."""
        painter.setFont(self.plot.small_font)
        entries: dict[int | None, str] = dict(self.legend.items())
        if self.truth and ghosts_of(self.plot):
            entries[None] = _TRUTH
        widths = {
            key: painter.fontMetrics().horizontalAdvance(name) + 4 * RADIUS
            for key, name in entries.items()
        }
        rows: list[list[int | None]] = [[]]
        for key in entries:
            if rows[-1] and sum(widths[k] for k in (*rows[-1], key)) > area.width():
                rows.append([])
            rows[-1].append(key)
        top = area.bottom() - _LINE_PIXELS * len(rows)
        for index, row in enumerate(rows):
            x, y = (
                area.center().x() - sum(widths[k] for k in row) / 2,
                top + _LINE_PIXELS * (index + 0.6),
            )
            for key in row:
                if key is None:
                    paint_ghost(painter, QPointF(x + RADIUS, y), RADIUS - 2)
                else:
                    paint_badge(painter, QPointF(x + RADIUS, y), key)
                words = QRectF(x + 2.5 * RADIUS, y - RADIUS, widths[key], 2 * RADIUS)
                painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, entries[key])
                x += widths[key]
        return top


def ghosts_of(plot: Plot) -> list[Ghost]:
    return [item for item in plot.scene().items() if isinstance(item, Ghost)]


@contextlib.contextmanager
def _posed(plot: Plot, area: QRectF, scale: float, truth: bool) -> Iterator[QRectF]:
    """Lay the plot out at the area's size, and yield the part of its scene that it then fills."""
    item, before = plot.plotItem, plot.plotItem.geometry()
    source = QRectF(QPointF(), area.size())
    with contextlib.ExitStack() as undo:
        undo.callback(_lay_out, item, before)
        undo.callback(plot.take_text_size)
        undo.enter_context(at_usual_size())
        plot.take_text_size()
        undo.enter_context(plot.posing())
        _lay_out(item, source)
        for ghost in () if truth else ghosts_of(plot):
            ghost.hide()
            undo.callback(ghost.show)
        undo.enter_context(_thickened(plot, scale))
        yield source


def _lay_out(item: Chart, area: QRectF) -> None:
    item.setGeometry(area)
    item.layout.activate()
    item.box.prepareForPaint()


@contextlib.contextmanager
def _thickened(plot: Plot, scale: float) -> Iterator[None]:
    """Lines are as wide as so many device pixels, and would thin out in a larger picture."""
    with contextlib.ExitStack() as undo:
        for item in plot.scene().items():
            if isinstance(item, pg.AxisItem):
                undo.callback(item.setTextPen, item.textPen())
                undo.callback(item.setPen, item.pen())
                item.setPen(colours().faint, width=0.7 * scale)
                item.setTextPen(colours().text)
            elif isinstance(item, pg.PlotCurveItem | QGraphicsPathItem):
                pen = QPen(item.opts["pen"] if isinstance(item, pg.PlotCurveItem) else item.pen())
                undo.callback(item.setPen, QPen(pen))
                pen.setWidthF(pen.widthF() * scale / plot.devicePixelRatioF())
                item.setPen(pen)
        yield
