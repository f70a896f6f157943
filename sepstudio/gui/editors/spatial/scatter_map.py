"""The scatter plot of directions, with the angle histogram around its rim."""

from __future__ import annotations

import itertools
import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Span, scaled, within
from sepstudio.families.spatial.directions import ANGLES, scatter
from sepstudio.families.spatial.maps import Maps, on_disc
from sepstudio.features.position import Position, Source, pan_text, wrap_angle
from sepstudio.gui.editors.spatial.bin_map import Spots
from sepstudio.gui.editors.spatial.source_map import SourceMap
from sepstudio.gui.editors.spatial.true_positions import error_text
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import RADIUS, Ghost, Marker
from sepstudio.gui.views.plots.plot import pen
from sepstudio.project.plot_data import PlotData

_HISTOGRAM_HEIGHT = 0.25
_MARKER_RADIUS = 1.36
_CROWDED_DEGREES = 6
_HALF_TURN = np.linspace(-45, 135, 91)
_WHOLE_ACROSS = (-1.45, 1.45)
_WHOLE_UP = (0.0, 1.5)
_MOST_ZOOM = 8
# The captions under the disc need this much room.
_CAPTION_PIXELS = 21


class ScatterMap(SourceMap):
    """The left and right channels are the two diagonals, and the radius is the level in dB."""

    plane = "level"
    hint = "Drag a ray, or draw round bins"

    def __init__(self, display: MapDisplay, marking: Marking) -> None:
        super().__init__("Scatter plot of directions", display, marking)
        self.make_plan()
        self.add_colour_bar("Density", relative=True)
        self.plotItem.layout.setContentsMargins(2, 7, 3, 7)
        self._scenery: list[QGraphicsItem] = []
        self._across = _WHOLE_ACROSS
        self._up = _WHOLE_UP
        self.box.sigResized.connect(self._frame)
        self.markers.graph.started_over.connect(self.show_all)
        self.restyle()

    @property
    def is_zoomed(self) -> bool:
        return not math.isclose(np.ptp(self._up), np.ptp(_WHOLE_UP))

    def show_all(self) -> None:
        self._look(_WHOLE_ACROSS, _WHOLE_UP)

    def slide(self, by: QPointF) -> None:
        (left, right), (low, high) = self._across, self._up
        self._look((left + by.x(), right + by.x()), (low + by.y(), high + by.y()))

    def magnify(self, point: QPointF, factor: float) -> None:
        factor = max(factor, float(np.ptp(_WHOLE_UP) / np.ptp(self._up)) / _MOST_ZOOM)
        self._look(scaled(self._across, point.x(), factor), scaled(self._up, point.y(), factor))

    def show_analysis(self) -> None:
        shades = colours()
        maps = self.display.maps
        self.discard(self._scenery)
        self._trace(_HALF_TURN, 1.0, shades.line)
        spoke = translucent(shades.faint, 0.25)  # The stems in the centre lie along one of them.
        for angle in (-45, 0, 45, 90, 135):
            self._trace(np.array([angle, angle]), np.array([0, 1]), spoke)
        # These stand below their spokes, where a hard-panned peak and its marker do not reach.
        left, right = ("L", "R") if self.is_low else ("Left 0°", "Right 90°")
        self._caption(left, _point(-5, 1.1), (1, 0.3))
        self._caption(right, _point(95, 1.1), (0, 0.3))
        if not self.is_low:
            self._caption("anti-phase", QPointF(-1.02, 0), (0.3, 0))
        if maps is None:
            self.hide_picture()
        else:
            self.show_picture(maps.scatter, QRectF(-1, 0, 2, 1), maps.scatter_owners)
            inner = 1 - maps.threshold / maps.floor
            self._trace(_HALF_TURN, inner, shades.faint).setPen(pen(shades.faint, dashed=True))
            if not self.is_low:
                self._caption(f"{maps.threshold:g} dB", QPointF(inner, 0), (0.5, 0))
                self._caption("0 dB", QPointF(1, 0), (0.5, 0))
            self._draw_rim(maps)
        self._frame()

    def follow_room(self) -> None:
        self.show_analysis()

    def _draw_rim(self, maps: Maps) -> None:
        """Draw the angle histogram, or each stem's own with the smaller ones in front."""
        stems = sorted(maps.stem_angles.items(), key=lambda stem: -stem[1].sum())
        curves = [(source_colour(key), angles) for key, angles in stems if angles.any()]
        for colour, angles in curves or [(QColor(colours().ramp[2]), maps.angles)]:
            heights = 1 + _HISTOGRAM_HEIGHT * self.display.brightened(np.sqrt(angles))
            there_and_back = np.r_[ANGLES, ANGLES[::-1]], np.r_[heights, np.ones_like(heights)]
            outline = self._trace(*there_and_back, colour)
            outline.setBrush(translucent(colour, 0.85 if curves else 0.6))
            if curves:
                outline.setPen(QPen(Qt.PenStyle.NoPen))

    def map_numbers(self) -> PlotData:
        """Return the points, with their levels below the loudest, and the angle histogram."""
        assert self.display.evidence is not None and self.display.maps is not None
        angle, level, count = scatter(self.display.evidence.points)
        return {
            "points": {"pan_degrees": angle, "level_db": level, "bins": count},
            "histogram": {"pan_degrees": ANGLES, "height": self.display.maps.angles},
        }

    def spots(self, bins: StereoBins) -> Spots:
        """The real and the imaginary part are a point each."""
        left, right = np.stack([bins.values.real, bins.values.imag], axis=1).astype(float)
        angle = (np.degrees(np.arctan2(right, left)) + 45) % 180 - 45
        return on_disc(angle, self._radius(10 * np.log10(left**2 + right**2 + 1e-60)))

    def corner(self, point: QPointF) -> tuple[float, float]:
        floor, loudest = self._levels
        angle = 45 + math.degrees(math.atan2(point.x(), max(point.y(), 0)))
        return angle, loudest + floor * (1 - math.hypot(point.x(), max(point.y(), 0)))

    def point(self, corner: tuple[float, float]) -> QPointF:
        return _point(corner[0], float(self._radius(corner[1])))

    @property
    def _levels(self) -> tuple[float, float]:
        """The level of the centre relative to the rim, and that of the rim itself, in dB."""
        maps = self.display.maps
        evidence = self.display.evidence
        if maps is None or evidence is None:
            return -1, 0
        return maps.floor, 20 * math.log10(evidence.loudest + 1e-30)

    def _radius(self, level: np.ndarray | float) -> np.ndarray:
        floor, loudest = self._levels
        return np.maximum(1 - (level - loudest) / floor, 0)

    def draw_source(self, source: Source, selected: bool) -> None:
        path = QPainterPath(QPointF())
        path.lineTo(self.marker_place(source))
        line = pen(source_colour(source.number), 2.5 if selected else 1.2)
        self.drawn.append(self.shape(path, line))
        if angles := [angle for _, angle in source.path]:
            arc = on_disc(np.linspace(min(angles), max(angles), 24), _MARKER_RADIUS)
            travel = pen(source_colour(source.number), 1.5, dashed=True)
            self.drawn.append(self.shape(pg.arrayToQPath(*arc), travel))
        self.keep(Marker(source.number, self.marker_place(source), selected))

    def draw_ghost(self, true: Position, found: Source | None) -> None:
        """Ghosts that would lie on top of one another are left to the histogram."""
        angles = sorted(position.angle for position in self.markers.true_positions)
        if all(b - a > 2 * _CROWDED_DEGREES for a, b in itertools.pairwise(angles)):
            place = _point(true.angle, self._outermost(true.angle))
            self.keep(Ghost(place, error_text(true, found, delays=False), below=False))

    def lines(self, source: Source) -> list[QLineF]:
        return [self.ray(source.angle)]

    def edges(self, source: Source, width: float) -> list[QLineF]:
        return [self.ray(source.angle + side * width) for side in (-1, 1)]

    def marker_place(self, source: Source) -> QPointF:
        return self._place(source.position, source.number)

    def place(self, position: Position) -> QPointF:
        numbers = (s.number for s in self.markers.sources if s.position == position)
        return self._place(position, next(numbers, 0))

    def _place(self, position: Position, number: int) -> QPointF:
        """From left to right, each marker takes the outermost ring on which there is room."""
        last_on_ring: dict[int, float] = {}
        others = ((source.position, source.number) for source in self.markers.sources)
        for other, its_number in sorted({(position, number), *others}):
            ring = 0
            while other.angle - last_on_ring.get(ring, -math.inf) < _CROWDED_DEGREES:
                ring += 1
            last_on_ring[ring] = other.angle
            if (other, its_number) == (position, number):
                break
        ring_step = (2 * RADIUS + 1) * self._pixel_size
        radius = max(self._outermost(position.angle) - ring * ring_step, 2 * ring_step)
        return _point(position.angle, radius)

    @property
    def _pixel_size(self) -> float:
        """The length of a pixel, where the disc has the radius 1."""
        return float(self.box.viewRect().height() / max(self.box.height(), 1))

    def _outermost(self, angle: float) -> float:
        """Return the radius of a marker at that angle. It slides down its ray to stay in view."""
        margin = (RADIUS + 2) * self._pixel_size
        view = self.box.viewRect().adjusted(margin, margin, -margin, -margin)
        x, y = _point(angle, 1).toTuple()
        sideways = (view.right() if x > 0 else view.left()) / x if x else math.inf
        upwards = view.bottom() / y if y > 0 else math.inf
        return max(min(_MARKER_RADIUS, sideways, upwards), 0)

    def position_at(self, point: QPointF, near: Position) -> Position:
        angle = 45 + math.degrees(math.atan2(point.x(), max(point.y(), 1e-4)))
        return Position(wrap_angle(angle), near.delay)

    def ray(self, angle: float) -> QLineF:
        return QLineF(QPointF(), _point(wrap_angle(angle), _MARKER_RADIUS))

    def reach(self, source: Source, width: float) -> QPainterPath:
        path = QPainterPath()
        for turn in (-180, 0, 180):  # A width that passes one end comes back in at the other.
            first = max(source.angle + turn - width, -45)
            last = min(source.angle + turn + width, 135)
            if first < last:
                path.moveTo(0, 0)
                for angle in np.linspace(first, last, 24):
                    path.lineTo(_point(angle, 1 + _HISTOGRAM_HEIGHT))
                path.closeSubpath()
        return path

    def describe_place(self, point: QPointF) -> str:
        angle = self.position_at(point, Position(45)).angle
        words = f"pan {pan_text(angle)} ({angle:.1f}°)"
        radius = math.hypot(point.x(), point.y())
        if self.display.maps is not None and radius <= 1:
            words += f"   {self.display.maps.floor * (1 - radius):.0f} dB"
        return words

    def _look(self, across: Span, up: Span) -> None:
        self._across = within(across, _WHOLE_ACROSS)
        self._up = within(up, _WHOLE_UP)
        self._frame()
        self.show_bins()
        self.zoomed.emit()

    def _frame(self) -> None:
        """The view is wider or higher than asked for, so that the disc stays round."""
        low, high = self._up
        if self.stem_view.applies and not self.is_zoomed:
            high = 1.02 + _HISTOGRAM_HEIGHT  # No markers stand outside the rim.
        if not self.is_low:
            low -= _CAPTION_PIXELS * (high - low) / max(self.box.height(), 1)
        self.box.setRange(xRange=self._across, yRange=(low, high))
        self.show_tags()
        self.draw_sources()

    def _caption(self, words: str, place: QPointF, anchor: tuple[float, float]) -> None:
        self._scenery.append(self.text(words, place.x(), place.y(), anchor))

    def _trace(
        self, angles: np.ndarray, radii: np.ndarray | float, colour: QColor | str
    ) -> QGraphicsPathItem:
        item = self.shape(pg.arrayToQPath(*on_disc(angles, radii)), pen(colour))
        item.setZValue(-5)
        self._scenery.append(item)
        return item


def _point(angle: float, radius: float) -> QPointF:
    x, y = on_disc(angle, radius)
    return QPointF(float(x), float(y))
