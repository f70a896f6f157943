"""Editing sources with the mouse and the keyboard: the same on both maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.features.position import WIDEST, Position, Source, fold_angle, pair_up
from sepstudio.gui.editors.spatial.markers import Markers
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import RADIUS
from sepstudio.gui.views.plots.plot import Plot, colour_table, pen

HINT = (
    "Double-click to add a source, and drag to move it; hold Shift to snap to a peak.\n"
    "Arrow keys nudge, Delete removes, W gives a width, and its edges can be dragged.\n"
    "Dashed squares mark true positions, and say by how many degrees and samples a marker is off."
)
_NUDGES = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_GRAB_PIXELS = 5


class SourceMap(Plot):
    """A subclass says where a position lies, and draws its own background."""

    shows_delay: bool

    def __init__(self, name: str, studio: Studio) -> None:
        super().__init__(name)
        self.markers, self.stems = Markers(studio), studio.stems
        self.drawn: list[QGraphicsItem] = []
        self._gesture: object = None
        self._resizing = False
        self._offset = QPointF()
        self._nudging = object()
        document = studio.document
        for changed in (
            document.changed,
            document.focus_changed,
            document.truth_changed,
            self.stems.selected_changed,
        ):
            changed.connect(self.draw_sources)
        studio.finder.changed.connect(self.show_analysis)

    def show_analysis(self) -> None:
        """Draw the background, and the sources over it."""
        raise NotImplementedError

    def restyle(self) -> None:
        super().restyle()
        self.set_colour_bar(colour_table(colours().ramp), 0, 1)
        self.show_analysis()

    def place(self, position: Position) -> QPointF:
        """Where a marker goes."""
        raise NotImplementedError

    def position_at(self, point: QPointF, near: Position) -> Position:
        """The inverse of `place`. What the map does not show is taken from `near`."""
        raise NotImplementedError

    def ray(self, angle: float) -> QLineF:
        """All the points of one pan angle."""
        raise NotImplementedError

    def reach(self, source: Source, width: float) -> QPainterPath:
        """The area within a width."""
        raise NotImplementedError

    def draw_source(self, source: Source, selected: bool) -> None:
        """Its marker, through `keep`."""
        raise NotImplementedError

    def touches(self, position: Position, pixel: QPointF) -> bool:
        """Whether a source there would be grabbed at this pixel."""
        raise NotImplementedError

    def draw_ghost(self, true: Position, found: Source | None) -> None:
        """A true position, with the error of the source that stands for it."""
        raise NotImplementedError

    def draw_sources(self) -> None:
        self.discard(self.drawn)
        sources, truth = self.markers.sources, self.markers.true_positions
        nearest = pair_up(truth, sources) if truth else {}
        for index, position in enumerate(truth):
            self.draw_ghost(position, sources[nearest[index]] if index in nearest else None)
        for source in sources:
            colour, selected = source_colour(source.number), source == self.markers.selected
            if source.width is not None:
                fill = translucent(colour, 0.25 if selected else 0.14)
                area = self.reach(source, source.width)
                self.drawn.append(self.shape(area, pen(colour, dashed=True), fill))
            self.draw_source(source, selected)

    def keep(self, item: QGraphicsItem) -> None:
        """Show an item until the sources are next drawn."""
        self.box.addItem(item, ignoreBounds=True)
        self.drawn.append(item)

    def sources_shown(self) -> Sequence[int]:
        return [source.number for source in self.markers.sources]

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        source, self._resizing = self._under(event.position())
        self.stems.select(source.number if source else None)
        self._gesture = object() if source else None
        moving = source is not None and self.shows_delay and not self._resizing
        self._offset = self.place(source.position) - point if source and moving else QPointF()

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        source = self.markers.selected
        if source is None or self._gesture is None:
            return
        self.stems.hold(source.number)
        position = self.position_at(point + self._offset, source.position)
        if self._resizing:
            apart = abs((position.angle - source.angle + 90) % 180 - 90)
            width = min(max(round(apart, 1), 0.5), WIDEST)
            self.markers.change(replace(source, width=width), "Set width of", self._gesture)
        else:
            angle, delay = self._snapped(position, event)
            self.markers.change(replace(source, angle=angle, delay=delay), "Move", self._gesture)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._gesture = None
        self.stems.hold(None)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        on_marker = any(self.on_marker(s.position, event.position()) for s in self.markers.sources)
        if on_marker or not self.box.viewRect().contains(point):
            self.press(point, event)
            return
        self._gesture, self._resizing, self._offset = object(), False, QPointF()
        position = self.position_at(point, Position(45))
        peak = self._nearest_peak(position)
        free = not any(
            self.touches(source.position, event.position()) for source in self.markers.sources
        )
        near = free and self.touches(peak, event.position())
        self.markers.add(peak if near else self._snapped(position, event), self._gesture)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._gesture is None:
            source, edge = self._under(event.position())
            shapes = Qt.CursorShape
            grip = shapes.SizeHorCursor if edge else shapes.OpenHandCursor
            self.viewport().setCursor(grip if source else shapes.CrossCursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source, key = self.markers.selected, event.key()
        if Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
            self.stems.select(key - Qt.Key.Key_0)
        elif source is not None and key in _NUDGES:
            far = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            across, up = _NUDGES[Qt.Key(key)]
            angle = round(source.angle + 0.2 * far * across, 3)
            moved = replace(source, angle=angle, delay=round(source.delay + 0.1 * far * up, 3))
            self.markers.change(moved, "Nudge", (self._nudging, source.number))
        elif source is not None and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.stems.remove_selected()
        elif source is not None and key == Qt.Key.Key_W:
            self.stems.toggle_width()
        else:
            event.ignore()

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        source, _ = self._under(pixel)
        if source is None:
            position = self.position_at(self.to_data(pixel), Position(45))
            menu.addAction("Add a source here", lambda: self.markers.add(position))
        else:
            self.stems.select(source.number)
            angle, delay = self._nearest_peak(source.position)
            snapped = replace(source, angle=angle, delay=delay)
            menu.addAction("Snap to the nearest peak", lambda: self.markers.change(snapped))
            width = "Remove the width" if source.width else "Give it a width"
            menu.addAction(width, self.stems.toggle_width)
            menu.addSeparator()
            self.stems.fill_menu(menu, source.number)
        menu.addSeparator()
        super().fill_menu(menu, pixel)

    def _snapped(self, position: Position, event: QMouseEvent) -> Position:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return self._nearest_peak(position)
        return Position(round(position.angle, 2), round(position.delay, 2))

    def _nearest_peak(self, position: Position) -> Position:
        return self.markers.nearest_peak(position, delays=self.shows_delay)

    def on_marker(self, position: Position, pixel: QPointF, beside: QPointF | None = None) -> bool:
        centre = self.to_pixel(self.place(position)) + (beside or QPointF())
        return QLineF(centre, pixel).length() <= RADIUS + 2

    def on_ray(self, angle: float, pixel: QPointF) -> bool:
        ray = self.ray(angle)
        start = self.to_pixel(ray.p1())
        along, away = self.to_pixel(ray.p2()) - start, pixel - start
        share = QPointF.dotProduct(along, away) / (QPointF.dotProduct(along, along) or 1)
        miss = away - along * min(max(share, 0), 1)
        return math.hypot(miss.x(), miss.y()) <= _GRAB_PIXELS

    def _under(self, pixel: QPointF) -> tuple[Source | None, bool]:
        """The source at a pixel, and whether it is the edge of its width that is there."""
        sources = sorted(self.markers.sources, key=lambda source: source != self.markers.selected)
        for grabs in (self.on_marker, self.touches):
            for source in sources:
                if grabs(source.position, pixel):
                    return source, False
        for source in sources:
            edges = (-source.width, source.width) if source.width else ()
            if any(self.on_ray(source.angle + edge, pixel) for edge in edges):
                return source, True
        return None, False


def angle_error(true: Position, found: Source) -> str:
    return f"{abs(fold_angle(found.angle) - fold_angle(true.angle)):.1f}°"
