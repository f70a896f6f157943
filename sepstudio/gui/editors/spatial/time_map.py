"""Pan against time, where a moving source's path is drawn."""

from __future__ import annotations

import itertools
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath, QPolygonF
from PySide6.QtWidgets import QMenu

from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.editing.audition import Audition
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.edits.sources import panned, with_point_moved, without_point
from sepstudio.editing.marking import Marking
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.viewpoint import Span, Viewpoint
from sepstudio.families.spatial.map_image import MapImage
from sepstudio.features.position import Position, Source, fold_angle, pan_text
from sepstudio.gui.editors.spatial.bin_map import PAN_TICKS, PANS_SHOWN, Spots
from sepstudio.gui.editors.spatial.image_map import TimeImageMap


class TimeMap(TimeImageMap):
    """A marker is a line along time. Its points are its handles, and a double-click adds one."""

    plane = "time"
    hint = "Double-click a line to bend it"
    labels: ClassVar = {"left": ("Pan", "")}

    def __init__(
        self,
        display: MapDisplay,
        marking: Marking,
        derived: Derived[MapImage],
        viewpoint: Viewpoint,
        audition: Audition,
    ) -> None:
        super().__init__("Pan against time", display, marking, derived, viewpoint, audition)
        self.quantities = {"bottom": "Time (s)", "left": "Pan (°)", "bar": "Height"}
        self.plotItem.getAxis("left").setTicks([PAN_TICKS])
        self.add_colour_bar("Share of the moment", relative=True)
        self.box.invertY()
        self.restyle()

    def in_view(self) -> tuple[Span, Span]:
        return self.viewpoint.time, PANS_SHOWN

    def spots(self, bins: StereoBins) -> Spots:
        return bins.seconds, bins.pan

    def place(self, position: Position) -> QPointF:
        return QPointF(self.box.viewRect().center().x(), fold_angle(position.angle))

    def marker_place(self, source: Source) -> QPointF:
        """A marker keeps clear of its path's points. Still ones are staggered from the left."""
        if source.path and (lines := self.lines(source)):
            return max(lines, key=QLineF.dx).center()
        seconds = self.marker_seconds(source)
        return QPointF(seconds, fold_angle(float(source.angle_at(seconds))))

    def handles(self, source: Source) -> list[QPointF]:
        return [QPointF(seconds, fold_angle(angle)) for seconds, angle in source.path]

    def with_handle(self, source: Source, index: int, point: QPointF) -> tuple[Source, str]:
        bent = with_point_moved(source, index, point.x(), point.y(), self.markers.duration)
        return bent, "Move a point of"

    def lines(self, source: Source) -> list[QLineF]:
        return [QLineF(*ends) for ends in itertools.pairwise(self._corners(source))]

    def position_at(self, point: QPointF, near: Position) -> Position:
        return Position(panned(point.y(), near.angle), near.delay)

    def width_at(self, source: Source, point: QPointF) -> float:
        return abs(point.y() - fold_angle(float(source.angle_at(point.x()))))

    def edges(self, source: Source, width: float) -> list[QLineF]:
        return [line.translated(0, side * width) for side in (-1, 1) for line in self.lines(source)]

    def reach(self, source: Source, width: float) -> QPainterPath:
        corners = self._corners(source)
        away = QPointF(0, width)
        path = QPainterPath()
        path.addPolygon(QPolygonF([p - away for p in corners] + [p + away for p in corners[::-1]]))
        return path

    def nudged(self, source: Source, across: float, up: float, event: QKeyEvent) -> Source:
        """Nudge the point in hand, or else the whole line."""
        if self.handle is None:
            return super().nudged(source, -up, 0, event)
        by = QPointF(across * self.box.viewRect().width() / 400, -0.2 * up)
        return self.with_handle(source, self.handle, self.handles(source)[self.handle] + by)[0]

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        source, part = self.under(event.position())
        if source is None or part is not None:
            super().double_click(point, event)
        else:
            self._add_point(source, point.x(), gesture := object())
            self.grab_handle(gesture)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source = self.markers.selected
        key = event.key()
        if source and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._add_point(source, self.audition.seconds)
        elif source and source.path and key in (Qt.Key.Key_Comma, Qt.Key.Key_Period):
            step = 1 if key == Qt.Key.Key_Period else -1
            self.take(min(step, 0) if self.handle is None else self.handle + step)
        elif (
            source and self.handle is not None and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
        ):
            self._remove_point(source, self.handle)
        else:
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        source, part = self.under(pixel)
        if source and isinstance(part, int):
            menu.addAction("Delete the point\tDel", lambda: self._remove_point(source, part))
        elif source:
            seconds = self.to_data(pixel).x()
            menu.addAction("Add a point here", lambda: self._add_point(source, seconds))
        super().fill_menu(menu, pixel)

    def describe_place(self, point: QPointF) -> str:
        angle = panned(point.y(), 45)
        return f"{point.x():.3f} s   pan {pan_text(angle)} ({angle:.1f}°)"

    def _corners(self, source: Source) -> list[QPointF]:
        """Return the points of a path that are in view, and those at which it leaves the view."""
        first, last = self.viewpoint.time
        times = [first, *(t for t, _ in source.path if first < t < last), last]
        angles = source.angle_at(np.array(times)).tolist()
        return [QPointF(t, fold_angle(angle)) for t, angle in zip(times, angles, strict=True)]

    def _add_point(self, source: Source, seconds: float, gesture: object = None) -> None:
        index = self.markers.add_point(source, seconds, gesture)
        if index is not None:
            self.take(index)

    def _remove_point(self, source: Source, index: int) -> None:
        self.markers.change(without_point(source, index), "Delete a point of")
        self.take(max(index - 1, 0))
