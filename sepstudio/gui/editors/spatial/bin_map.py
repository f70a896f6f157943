"""A map of bins, linked to the other views: the lasso, the selected bins, and the glass's bin."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pyqtgraph as pg
import scipy
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainterPath, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.core.mark_constraints import Mark
from sepstudio.dsp.area import Area
from sepstudio.dsp.lasso import MOST_CORNERS, Lasso
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.cross import Cross
from sepstudio.gui.views.plots.plot import Plot, colour_table, pen, show_image
from sepstudio.gui.visibility import WhenVisible, want_while_visible

Spots = tuple[np.ndarray, np.ndarray]
PANS_SHOWN = (-4.0, 94.0)
PAN_TICKS = [(0, "L"), (22.5, "L50"), (45, "C"), (67.5, "R50"), (90, "R")]
# A lasso gets a new corner when the pointer has moved this far.
_STEP_PIXELS = 4
# The other delays that fit the bin under the glass have ticks that reach this far to each side.
_TICK_PIXELS = 3
# The selected bins are counted in square cells of this size.
_CELL_PIXELS = 2
# A map that is narrower than this leaves out its colour bar and its second axis.
_ROOMY_WIDTH_PIXELS = 400
# One that is lower than this has the brief labels on its axes.
_ROOMY_HEIGHT_PIXELS = 170


class BinMap(Plot):
    """A drag draws a lasso, and with Shift it scrolls. A subclass says where bins lie."""

    plane: str
    """The plane in which this map's lassos are drawn."""
    hint: str
    labels: ClassVar[Mapping[str, tuple[str, str]]] = {}
    """For each side with an axis, its full label and a brief one, which may be empty."""
    zoomed = Signal()
    """Emitted when `is_zoomed` may have changed."""

    def __init__(
        self, name: str, display: MapDisplay, marking: Marking, **axes: pg.AxisItem
    ) -> None:
        super().__init__(name, **axes)
        self.display = display
        self.markers = display.markers
        self.marking = marking
        self.picture = self.image()
        self.lit = self.image(-8)
        """This image lies over the map, and shows where the selected bins are."""
        self.cross = Cross(self)
        self._ticks: list[QGraphicsItem] = []
        self._lassos: list[QGraphicsItem] = []
        self._stroke: list[QPointF] = []
        self.locate_selection = self._locate_lasso
        self._grabbed: QPointF | None = None
        self._room: tuple[bool, bool, bool] | None = None
        self.plotItem.geometryChanged.connect(self.fit_in)
        graph = self.markers.graph
        restyling = WhenVisible(self, self.restyle_map, lambda: self.markers.live.is_on)
        display.changed.connect(restyling.request)
        display.brushed.connect(self.show_bins)
        graph.watch(lambda: (bool(self._own_selection()), self.markers.are_heard), self.show_bins)
        graph.watch(lambda: display.unwrapping if marking.selection else None, self.show_bins)
        display.glass_changed.connect(self._show_cross)
        graph.watch(lambda: (self._own_marks(), self._own_selection()), self._show_lassos)
        self.box.sigResized.connect(self.show_bins)
        want_while_visible(self, *display.derived)

    @property
    def table(self) -> np.ndarray:
        """The map's colours for the values from 0 to 1."""
        return self.shades(colour_table(colours().ramp))

    def shades(self, table: np.ndarray) -> np.ndarray:
        """Return a table of colours with the contrast applied to it."""
        steps = np.rint(255 * self.display.brightened(np.linspace(0, 1, 256))).astype(np.intp)
        return table[steps]

    @property
    def is_in_stem_colours(self) -> bool:
        return self.display.maps is not None and self.display.maps.duet_owners is not None

    @property
    def ink(self) -> str:
        """The colour of what is selected. Among the stems' colours, red would pass for a stem."""
        return colours().text if self.is_in_stem_colours else colours().lit

    @property
    def is_low(self) -> bool:
        """Whether the map has too little height for full labels."""
        return self.plotItem.height() < _ROOMY_HEIGHT_PIXELS

    @property
    def is_zoomed(self) -> bool:
        """Whether `show_all` would change what is in view."""
        return False

    def show_all(self) -> None:
        """Undo any zooming and scrolling."""

    def fit_in(self) -> None:
        """Leave out what there is no room for. The stems' colours have no colour bar either."""
        is_wide = self.plotItem.width() >= _ROOMY_WIDTH_PIXELS
        is_coloured = self.is_in_stem_colours or self.display.stem_view.applies
        has_bar = is_wide and not self.is_low and not is_coloured
        if self.bar is None or self._room == (is_wide, self.is_low, has_bar):
            return
        self._room = (is_wide, self.is_low, has_bar)
        self.bar.setVisible(has_bar)
        self.bar.setMaximumWidth(-1 if has_bar else 0)
        if "right" in self.labels:
            self.hidden_axes = () if is_wide and not self.is_low else ("right",)
        self.label_axes(**{side: both[self.is_low] for side, both in self.labels.items()})
        self.follow_room()

    def follow_room(self) -> None:
        """Draw again whatever else depends on `is_low`."""

    def show_analysis(self) -> None:
        """Draw the map itself."""
        raise NotImplementedError

    def spots(self, bins: StereoBins) -> Spots:
        """Return the x and y of some bins. If a bin has several places, each has its own row."""
        raise NotImplementedError

    def delays_of(self, bins: StereoBins) -> np.ndarray:
        """Return the delays at which to show bins. A lasso has chosen those of its own bins."""
        lasso = self.marking.lasso
        if lasso and lasso.unwraps and bins is not self.display.under_glass:
            return lasso.delays(bins)
        return self.display.delays_of(bins)

    def corner(self, point: QPointF) -> tuple[float, float]:
        """Turn a point of the map into a corner of a lasso."""
        return point.x(), point.y()

    def point(self, corner: tuple[float, float]) -> QPointF:
        """Turn a corner of a lasso into a point of the map."""
        return QPointF(*corner)

    def lasso(self, outline: tuple[tuple[float, float], ...]) -> Lasso:
        return Lasso(self.plane, outline)

    def slide(self, by: QPointF) -> None:
        """Scroll, if this map can."""

    def magnify(self, point: QPointF, factor: float) -> None:
        """Zoom, if this map can."""

    def restyle(self) -> None:
        super().restyle()
        self.restyle_map()

    def restyle_map(self) -> None:
        self.fit_in()
        self.set_colour_bar(self.table, 0, 1)
        self.show_analysis()
        self.show_bins()
        self._show_lassos()

    def show_bins(self) -> None:
        """Show the bins of a selection that was made elsewhere, and the bin under the glass."""
        self._show_cross()
        bins = self._lit_bins()
        self.lit.setVisible(bool(bins))
        self.picture.setOpacity(0.45 if bins else 1)
        if bins and self.isVisible():
            density = self.display.brightened(self._density(bins)) ** 0.8
            table = colour_table([translucent(self.ink, 0), QColor(self.ink)])
            show_image(self.lit, density, table, self.box.viewRect())

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self.show_bins()

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        scrolling = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        scrolling |= not self.box.viewRect().contains(point)
        self._grabbed = point if scrolling else None
        self._stroke = [] if scrolling else [event.position()]

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._grabbed is not None:
            self.slide(self._grabbed - point)
        elif self._stroke and not self.markers.are_heard:
            self.markers.refuse_lasso()
        elif self._stroke and QLineF(self._stroke[-1], event.position()).length() >= _STEP_PIXELS:
            self._stroke.append(event.position())
            if len(self._stroke) > 2:
                outline = tuple(self.corner(self.to_data(each)) for each in _filled(self._stroke))
                self.marking.select(Area.lassoed(self.lasso(outline), self.markers.duration))

    def release(self, point: QPointF, dragged: bool) -> None:
        """A click selects the mark that it is in, or else nothing."""
        if self._stroke and not dragged:
            areas = (mark.area for _, mark in self._own_marks())
            self.marking.select(next((a for a in areas if self._path(a).contains(point)), None))
        self._grabbed = None
        self._stroke = []

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.display.brighten(1 if factor < 1 else -1)
        else:
            self.magnify(point, factor)

    def _is_here(self, area: Area | None) -> bool:
        return bool(area and area.lasso and area.lasso.plane.removeprefix("wrapped ") == self.plane)

    def _own_marks(self) -> list[tuple[int, Mark]]:
        """Return the marks that were drawn on this map, each with the number of its stem."""
        return [(number, mark) for number, mark in self.marking.marks if self._is_here(mark.area)]

    def _own_selection(self) -> Area | None:
        return self.marking.selection if self._is_here(self.marking.selection) else None

    def _lit_bins(self) -> StereoBins | None:
        return None if self._own_selection() else self.display.lit_bins

    def _density(self, bins: StereoBins) -> np.ndarray:
        """Return a smooth picture of where some bins lie, which is about 1 at its densest."""
        view = self.box.viewRect()
        x, y = self.spots(bins)
        rows = max(round(self.box.height() / _CELL_PIXELS), 4)
        columns = max(round(self.box.width() / _CELL_PIXELS), 4)
        row = np.floor((y - view.y()) / view.height() * rows)
        column = np.floor((x - view.x()) / view.width() * columns)
        seen = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        weight = np.broadcast_to(bins.stokes[0] ** 0.4, x.shape)[seen]
        cells = (row * columns + column)[seen].astype(np.intp)
        counts = np.bincount(cells, weight, rows * columns).astype(np.float32)
        density = scipy.ndimage.gaussian_filter(counts.reshape(rows, columns), 1)
        return density / (np.quantile(density[density > 0], 0.995) if density.any() else 1)

    def _show_cross(self) -> None:
        """A map of delays also has a tick at each other delay that the bin's phase allows."""
        one = self.display.under_glass
        places = zip(*map(np.ravel, self.spots(one)), strict=True) if one else ()
        self.cross.show_at([QPointF(x, y) for x, y in places], self.ink)
        self.discard(self._ticks)
        if self.plane.startswith("delay") and (delays := self.display.delays_under_glass):
            x, ticks = self.cross.places[0].x(), QPainterPath()
            reach = _TICK_PIXELS * self.box.viewRect().width() / max(self.box.width(), 1)
            for delay in delays.allowed[delays.allowed != delays.shown].tolist():
                ticks.moveTo(x - reach, delay)
                ticks.lineTo(x + reach, delay)
            self._ticks.append(self.shape(ticks, pen(translucent(self.ink, 0.7))))

    def _path(self, area: Area) -> QPainterPath:
        assert area.lasso is not None
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addPolygon(QPolygonF([self.point(corner) for corner in area.lasso.outline]))
        path.closeSubpath()
        return path

    def _locate_lasso(self) -> QRectF | None:
        selection = self._own_selection()
        return self._path(selection).boundingRect() if selection else None

    def _show_lassos(self) -> None:
        """A mark is outlined in its stem's colour, and dashed if it says "not"."""
        self.discard(self._lassos)
        for number, mark in self._own_marks():
            colour = source_colour(number)
            fill = None if mark.negated else translucent(colour, 0.16)
            self._lassos.append(
                self.shape(self._path(mark.area), pen(colour, 2, mark.negated), fill)
            )
        if selection := self._own_selection():
            ink = self.ink
            self._lassos.append(self.shape(self._path(selection), pen(ink), translucent(ink, 0.12)))


def _filled(stroke: list[QPointF]) -> list[QPointF]:
    """Close a stroke and cut it into short steps, since its lines may be curves in a lasso."""
    points = []
    for start, stop in zip(stroke, (*stroke[1:], stroke[0]), strict=True):
        steps = max(math.ceil(QLineF(start, stop).length() / (3 * _STEP_PIXELS)), 1)
        points += [start + (stop - start) * (step / steps) for step in range(steps)]
    return points[:: math.ceil(len(points) / MOST_CORNERS)]
