"""A map of bins, linked to the other views: the lasso, the selected bins, and the glass's bin."""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
import scipy
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainterPath, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import MOST_CORNERS, Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.gui.editors.spatial.map_display import MapDisplay
from sepstudio.gui.editors.spatial.markers import Markers
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.cross import Cross
from sepstudio.gui.views.plots.plot import Plot, colour_table, pen, show_image

Spots = tuple[np.ndarray, np.ndarray]
_STEP_PIXELS, _CELL_PIXELS = 4, 2
_OTHER_CHANNELS = "Brushing needs the maps of the channels that you hear. Choose those again."


class BinMap(Plot):
    """A drag draws a lasso, and with Shift it scrolls. A subclass says where bins lie."""

    plane: str
    """That of its lassos."""
    hint: str

    def __init__(self, name: str, studio: Studio, sight: MapDisplay, **axes: pg.AxisItem) -> None:
        super().__init__(name, **axes)
        self.markers, self.sight = Markers(studio), sight
        self._marking, self._brushing = studio.marking, studio.brushing
        self.refuse = studio.document.refused.emit
        self.picture, self.lit = self.image(), self.image(-8)
        """The map itself, and over it where the selected bins lie."""
        self.cross = Cross(self)
        self.under_glass: StereoBins | None = None
        self._lassos: list[QGraphicsItem] = []
        self._lassos_drawn: object = None
        self._stroke: list[QPointF] = []
        self._grabbed: QPointF | None = None
        sight.changed.connect(self.restyle_map)
        studio.brushing.changed.connect(self.show_bins)
        studio.marking.changed.connect(self._show_lassos)
        studio.document.changed.connect(self._show_lassos)
        self.box.sigResized.connect(self.show_bins)

    def show_analysis(self) -> None:
        """Draw the map itself."""
        raise NotImplementedError

    def spots(self, bins: StereoBins) -> Spots:
        """Where a row of bins lies: x and y, each with a row for every place that a bin has."""
        raise NotImplementedError

    def corner(self, point: QPointF) -> tuple[float, float]:
        """A point as a lasso's corner."""
        return point.x(), point.y()

    def point(self, corner: tuple[float, float]) -> QPointF:
        """The inverse of `corner`."""
        return QPointF(*corner)

    def lasso(self, outline: tuple[tuple[float, float], ...]) -> Lasso:
        return Lasso(self.plane, outline)

    def slide(self, by: QPointF) -> None:
        """Scroll, if it can."""

    def magnify(self, point: QPointF, factor: float) -> None:
        """Zoom, if it can."""

    def restyle(self) -> None:
        super().restyle()
        self.restyle_map()

    def restyle_map(self) -> None:
        self.set_colour_bar(self.sight.table, 0, 1)
        self.show_analysis()
        self.show_bins()
        self._show_lassos()

    def show_under_glass(self, one: StereoBins | None) -> None:
        self.under_glass = one
        places = zip(*map(np.ravel, self.spots(one)), strict=True) if one else ()
        self.cross.show_at([QPointF(x, y) for x, y in places], colours().lit)

    def show_bins(self) -> None:
        """Those of a selection that was made elsewhere, and the one under the glass."""
        self.show_under_glass(self.under_glass)
        bins, view = self._brushing.bins, self.box.viewRect()
        shown = bool(bins) and self.markers.are_heard and self.sight.maps is not None
        shown &= not self._is_here(self._marking.selection)
        self.lit.setVisible(shown)
        self.picture.setOpacity(0.45 if shown else 1)
        if bins and shown and self.isVisible():
            x, y = self.spots(bins)
            rows, columns = (
                max(round(n / _CELL_PIXELS), 4) for n in self.box.size().toTuple()[::-1]
            )
            row = np.floor((y - view.y()) / view.height() * rows)
            column = np.floor((x - view.x()) / view.width() * columns)
            seen = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
            weight = np.broadcast_to(bins.stokes[0] ** 0.4, x.shape)[seen]
            cells = (row * columns + column)[seen].astype(np.intp)
            counts = np.bincount(cells, weight, rows * columns).astype(np.float32)
            density = scipy.ndimage.gaussian_filter(counts.reshape(rows, columns), 1)
            table = colour_table([translucent(colours().lit, 0), QColor(colours().lit)])
            bright = np.quantile(density[density > 0], 0.995) if density.any() else 1
            show_image(self.lit, self.sight.brightened(density / bright) ** 0.8, table, view)

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self.show_bins()

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        scrolling = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        scrolling |= not self.box.viewRect().contains(point)
        self._grabbed, self._stroke = (point, []) if scrolling else (None, [event.position()])

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._grabbed is not None:
            self.slide(self._grabbed - point)
        elif self._stroke and not self.markers.are_heard:
            self.refuse(_OTHER_CHANNELS)
        elif self._stroke and QLineF(self._stroke[-1], event.position()).length() >= _STEP_PIXELS:
            self._stroke.append(event.position())
            if len(self._stroke) > 2:
                outline = tuple(self.corner(self.to_data(each)) for each in _filled(self._stroke))
                self._marking.select(Area.lassoed(self.lasso(outline), self.markers.duration))

    def release(self, point: QPointF, dragged: bool) -> None:
        """A click selects the mark that it is in, or else nothing."""
        if self._stroke and not dragged:
            areas = (mark.area for _, mark in self._marking.marks if self._is_here(mark.area))
            self._marking.select(next((a for a in areas if self._path(a).contains(point)), None))
        self._grabbed, self._stroke = None, []

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.sight.set_contrast(self.sight.contrast + (1 if factor < 1 else -1))
        else:
            self.magnify(point, factor)

    def _is_here(self, area: Area | None) -> bool:
        return bool(area and area.lasso and area.lasso.plane.endswith(self.plane))

    def _path(self, area: Area) -> QPainterPath:
        assert area.lasso is not None
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addPolygon(QPolygonF([self.point(corner) for corner in area.lasso.outline]))
        path.closeSubpath()
        return path

    def _show_lassos(self) -> None:
        """A mark is outlined in its stem's colour, and dashed if it says "not"."""
        marks = [(n, mark) for n, mark in self._marking.marks if self._is_here(mark.area)]
        selection = self._marking.selection if self._is_here(self._marking.selection) else None
        if (wanted := (marks, selection, colours(), self.sight.maps)) == self._lassos_drawn:
            return
        self._lassos_drawn = wanted
        self.discard(self._lassos)
        for number, mark in marks:
            colour = source_colour(number)
            fill = None if mark.negated else translucent(colour, 0.16)
            self._lassos.append(
                self.shape(self._path(mark.area), pen(colour, 2, mark.negated), fill)
            )
        if selection is not None:
            ink = colours().lit
            self._lassos.append(self.shape(self._path(selection), pen(ink), translucent(ink, 0.12)))


def _filled(stroke: list[QPointF]) -> list[QPointF]:
    """The closed stroke in short steps, since a straight line may be a curve in a lasso's terms."""
    points = []
    for start, stop in zip(stroke, (*stroke[1:], stroke[0]), strict=True):
        steps = max(math.ceil(QLineF(start, stop).length() / (3 * _STEP_PIXELS)), 1)
        points += [start + (stop - start) * (step / steps) for step in range(steps)]
    return points[:: math.ceil(len(points) / MOST_CORNERS)]
