"""The attenuation-delay histogram."""

from __future__ import annotations

import math

import scipy
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QMouseEvent, QPainterPath, QWheelEvent

from sepstudio.features.position import (
    Position,
    Source,
    fold_angle,
    level_difference,
    pan_text,
    wrap_angle,
)
from sepstudio.gui.editors.spatial.source_map import SourceMap, angle_error
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.marker import BESIDE, Ghost, Marker
from sepstudio.gui.views.plots.plot import colour_table, show_image
from sepstudio.gui.views.plots.viewpoint import Span, scaled, within

_ANGLES = (-4.0, 94.0)
_LEAST_DELAY = 3.0
_FAR = 1e5


class DuetMap(SourceMap):
    """Level difference runs across, evenly in pan angle so that hard-panned sources fit."""

    shows_delay = True

    def __init__(self, studio: Studio) -> None:
        super().__init__("Attenuation-delay histogram", studio)
        self.label_axes(
            bottom="Level of right over left (dB)", left="Right lags by (samples)", right="ms"
        )
        self.add_colour_bar("Height", relative=True)
        self._image = self.image()
        self._grabbed = QPointF()
        self._framed: object = None
        self.restyle()

    def show_analysis(self) -> None:
        self._frame_sources()
        self.draw_sources()

    def draw_sources(self) -> None:
        positions = [source.position for source in self.markers.sources]
        if positions != self._framed and self.stems.held is None:
            self._framed = positions
            if not all(self.box.viewRect().contains(self.place(p)) for p in positions):
                self._frame_sources()
        super().draw_sources()

    def draw_source(self, source: Source, selected: bool) -> None:
        self.keep(Marker(source.number, self.place(source.position), selected, ringed=True))

    def draw_ghost(self, true: Position, found: Source | None) -> None:
        error = (
            found and f"{angle_error(true, found)}, {abs(found.delay - true.delay):.1f} samples off"
        )
        self.keep(Ghost(self.place(true), error or "missed", below=True))

    def touches(self, position: Position, pixel: QPointF) -> bool:
        return self.on_marker(position, pixel) or self.on_marker(position, pixel, BESIDE)

    def place(self, position: Position) -> QPointF:
        return QPointF(fold_angle(position.angle), position.delay)

    def position_at(self, point: QPointF, near: Position) -> Position:
        (left, right), (low, high) = self.box.viewRange()
        angle = min(max(point.x(), left, 0), right, 90)
        in_phase = 0 <= near.angle <= 90
        return Position(angle if in_phase else wrap_angle(-angle), min(max(point.y(), low), high))

    def ray(self, angle: float) -> QLineF:
        low, high = self.box.viewRange()[1]
        return QLineF(fold_angle(angle), low, fold_angle(angle), high)

    def reach(self, source: Source, width: float) -> QPainterPath:
        centre, (low, high) = fold_angle(source.angle), self.box.viewRange()[1]
        left, right = max(centre - width, 0), min(centre + width, 90)
        path = QPainterPath()
        path.addRect(left, 2 * low - high, right - left, 3 * (high - low))
        return path

    def describe(self, point: QPointF) -> str:
        angle, delay = self.position_at(point, Position(45))
        milliseconds = 1000 * delay / self.markers.rate
        return (
            f"pan {pan_text(angle)} ({angle:.1f}°)   {level_difference(angle):+.1f} dB   "
            f"{delay:+.2f} samples   {milliseconds:+.3f} ms"
        )

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._grabbed = point

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self.markers.selected is not None:
            super().drag(start, point, event)
            return
        moved = self.box.viewRect().translated(self._grabbed - point)
        self._look((moved.left(), moved.right()), (moved.top(), moved.bottom()))
        self.draw_sources()

    def zoom(self, point: QPointF, factor: float, event: QWheelEvent) -> None:
        angles, delays = self.box.viewRange()
        self._look(scaled(angles, point.x(), factor), scaled(delays, point.y(), factor))
        self.draw_sources()

    def _frame_sources(self) -> None:
        """Show every angle, unless the sources would then lie on top of one another."""
        angles = [fold_angle(source.angle) for source in self.markers.sources]
        crowded = len(angles) > 3 and max(angles) - min(angles) < 25
        furthest = max((abs(source.delay) for source in self.markers.sources), default=0)
        rate = self.markers.rate
        reach = max(_LEAST_DELAY, rate / 5000, 1.5 * furthest)
        self._look((min(angles) - 9, max(angles) + 9) if crowded else _ANGLES, (-reach, reach))

    def _look(self, angles: Span, delays: Span) -> None:
        searched = self.markers.maps.duet.delays[-1] if self.markers.maps else _FAR
        limit = max(searched, _LEAST_DELAY, *(1.5 * abs(s.delay) for s in self.markers.sources))
        left, right = within(angles, _ANGLES, 8)
        self.box.setRange(xRange=(left, right), yRange=within(delays, (-limit, limit), 1))
        step = 6 if right - left > 60 else 2 if right - left > 20 else 1
        ticks = [
            (math.degrees(math.atan(10 ** (level / 20))), f"{level:+d}" if level else "0")
            for level in range(-12, 13, step)
        ]
        self.plotItem.getAxis("bottom").setTicks([[(0, "L"), *ticks, (90, "R")]])
        self._show_heights()

    def _show_heights(self) -> None:
        maps = self.markers.maps
        self._image.setVisible(maps is not None)
        if maps is None:
            return
        delays, (low, high) = maps.duet.delays, self.box.viewRange()[1]
        step = delays[1] - delays[0]
        seen = (low - step <= delays) & (delays <= high + step)
        if not seen.any():
            return
        # From afar a peak would be thinner than a pixel.
        thickness = max(1, round((high - low) / step / 60))
        heights = scipy.ndimage.maximum_filter1d(maps.duet.heights[:, seen], thickness).T
        delays = delays[seen]
        area = QRectF(-0.5, delays[0] - step / 2, 91, len(delays) * step)
        show_image(self._image, heights, colour_table(colours().ramp), area)
        self.plotItem.getAxis("right").setScale(1000 / self.markers.rate)
