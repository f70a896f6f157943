"""Editing sources with the mouse and the keyboard: the same on every map."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.edits.sources import moved, with_width
from sepstudio.editing.marking import Marking
from sepstudio.features.position import Position, Source, pair_up
from sepstudio.gui.editors.spatial.coloured_map import ColouredMap
from sepstudio.gui.text_size import magnification, scaled
from sepstudio.gui.theme import source_colour, translucent
from sepstudio.gui.views.plots.marker import RADIUS, Handle, Marker, Offer, untangle
from sepstudio.gui.views.plots.plot import pen
from sepstudio.gui.views.plots.selection_menu import selection_key
from sepstudio.project.plot_data import Columns, PlotData

HINT = (
    "Double-click to add a source, and drag to move it; hold Shift to snap to a peak.\n"
    "Draw round anything else to light its bins on the spectrogram, and press P to hear them.\n"
    "Arrow keys nudge, Delete removes, W gives a width, and its edges can be dragged.\n"
    "A dotted plus is a peak that no marker claims: click it to add it.\n"
    "Dashed squares mark true positions, and say how far off a marker is, if it is."
)
EDGE = "edge"
Part = int | str | None
"""What of a source is under the pointer: a handle's index, its width's `EDGE`, or just itself."""
_NUDGES = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_GRAB_PIXELS = 5


class SourceMap(ColouredMap):
    """A subclass says where a position lies, and draws its own background."""

    shows_delay = False
    shows_pan = True
    source_menu_wanted = Signal(object)
    """Asks to add the further commands for the selected source to this menu."""
    lasso_menu_wanted = Signal(object)
    """Asks to add the commands for the selected bins to this menu."""

    def __init__(
        self, name: str, display: MapDisplay, marking: Marking, **axes: pg.AxisItem
    ) -> None:
        super().__init__(name, display, marking, **axes)
        self.drawn: list[QGraphicsItem] = []
        self._items_by_number: dict[int, list[QGraphicsItem]] = {}
        self._gesture: object = None
        self._part: Part = None
        self._in_hand: tuple[int, int] | None = None
        """The number of a source, and the index of its handle that was last taken."""
        self._offset = QPointF()
        self._nudging = object()
        display.markers_changed.connect(self.draw_sources)

    def place(self, position: Position) -> QPointF:
        """Return where a marker at that position goes."""
        raise NotImplementedError

    def position_at(self, point: QPointF, near: Position) -> Position:
        """Return the position at a point. What the map does not show is taken from `near`."""
        raise NotImplementedError

    def new_position(self, point: QPointF) -> Position:
        """Return the position of a source that is added at a point."""
        return self.position_at(point, Position(45))

    def offset_of(self, source: Source, point: QPointF) -> QPointF:
        """Return what to add to the pointer's place, while it drags a source that it took there."""
        return self.place(source.position) - point if self.shows_delay or source.path else QPointF()

    def reach(self, source: Source, width: float) -> QPainterPath:
        """Return the shape that shows a source's width, if the map can show it."""
        return QPainterPath()

    def edges(self, source: Source, width: float) -> list[QLineF]:
        """Return the lines at which a source's width is grabbed."""
        return []

    def draw_source(self, source: Source, selected: bool) -> None:
        """Draw a source's marker, and `keep` it."""
        raise NotImplementedError

    def marker_place(self, source: Source) -> QPointF:
        return self.place(source.position)

    def lines(self, source: Source) -> list[QLineF]:
        """Return the lines at which a source is grabbed, besides at its marker."""
        return []

    def handles(self, source: Source) -> list[QPointF]:
        """Return the points of a source that are dragged by themselves."""
        return []

    def with_handle(self, source: Source, index: int, point: QPointF) -> tuple[Source, str]:
        """Return the source with a handle moved to a point, and the verb for that edit."""
        raise NotImplementedError

    def width_at(self, source: Source, point: QPointF) -> float:
        return abs((self.position_at(point, source.position).angle - source.angle + 90) % 180 - 90)

    def nudged(self, source: Source, across: float, up: float, event: QKeyEvent) -> Source:
        angle = source.angle + (0.2 * across if self.shows_pan else 0)
        delay = source.delay + 0.1 * up
        return moved(source, Position(round(angle, 3), round(delay, 3)))

    def draw_ghost(self, true: Position, found: Source | None) -> None:
        """Draw a true position, with the error of the source that stands for it."""

    @property
    def handle(self) -> int | None:
        """The index of the selected source's handle that the keys act on, if it has one."""
        source = self.markers.selected
        if source is None or self._in_hand is None:
            return None
        number, index = self._in_hand
        return index if number == source.number and index < len(self.handles(source)) else None

    def take(self, index: int | None) -> None:
        """Take a handle of the selected source. The index goes round at the ends."""
        source = self.markers.selected
        self._in_hand = None
        if source is not None and index is not None and self.handles(source):
            self._in_hand = (source.number, index % len(self.handles(source)))
        self.draw_sources()

    def grab_handle(self, gesture: object) -> None:
        """Let the press that is under way go on as a drag of the handle in hand."""
        if self.handle is not None:
            self._gesture = gesture
            self._part = self.handle
            self._offset = QPointF()

    def draw_sources(self) -> None:
        """Draw the markers. During a drag, the others than the dragged one stay as they are."""
        if not self.isVisible():
            return
        sources = self.markers.sources
        truth = self.markers.true_positions
        held = self.markers.held
        kept = {n: own for n, own in self._items_by_number.items() if held not in (None, n)}
        staying = [item for own in kept.values() for item in own]
        self.discard([item for item in self.drawn if item not in staying])
        self.drawn = staying
        self._items_by_number = kept
        nearest = pair_up(truth, sources) if truth else {}
        for index, position in enumerate(truth):
            self.draw_ghost(position, sources[nearest[index]] if index in nearest else None)
        for position in self.display.candidates:
            self.keep(Offer(self.place(position)))
        for source in sources:
            if source.number not in kept:
                first = len(self.drawn)
                self._draw_whole(source, source == self.markers.selected)
                self._items_by_number[source.number] = self.drawn[first:]
        if self.shows_delay or truth:
            untangle(self.drawn, self.to_pixel, self.box.sceneBoundingRect())

    def _draw_whole(self, source: Source, selected: bool) -> None:
        colour = source_colour(source.number)
        view = self.box.viewRect()
        if source.width is not None:
            fill = translucent(colour, 0.25 if selected else 0.14)
            area = self.reach(source, source.width)
            self.drawn.append(self.shape(area, pen(colour, dashed=not self.shows_delay), fill))
        self.draw_source(source, selected)
        in_hand = self.handle if selected else None
        for index, point in enumerate(self.handles(source)):
            if view.left() <= point.x() <= view.right():
                self.keep(Handle(source.number, point, index == in_hand))

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self.draw_sources()

    def keep(self, item: QGraphicsItem) -> None:
        """Show an item until the sources are next drawn."""
        self.box.addItem(item, ignoreBounds=True)
        self.drawn.append(item)

    def sources_shown(self) -> Sequence[int]:
        numbers = [source.number for source in self.markers.sources]
        return numbers or [tag.key for tag in self.tags]

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        self._gesture = None
        if self.stem_view.applies:
            super().press(point, event)
            return
        source, self._part = self.under(event.position())
        if (offered := self._offered_at(event.position())) and not self._on_a_marker(event):
            self._add(offered, point)
            return
        self.markers.select(source.number if source else None)
        if source is None:
            super().press(point, event)
            return
        self._gesture = object()
        self._drop_lasso()
        self.take(self._part if isinstance(self._part, int) else None)
        self._offset = self.offset_of(source, point)

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        source = self.markers.selected
        if source is None or self._gesture is None:
            super().drag(start, point, event)
            return
        self.markers.hold(source.number)
        if isinstance(self._part, int):
            if self._part < len(self.handles(source)):
                self.markers.change(*self.with_handle(source, self._part, point), self._gesture)
        elif self._part == EDGE:
            widened = with_width(source, self.width_at(source, point))
            self.markers.change(widened, "Set width of", self._gesture)
        else:
            position = self._snapped(self.position_at(point + self._offset, source.position), event)
            self.markers.change(moved(source, position), "Move", self._gesture)

    def release(self, point: QPointF, dragged: bool) -> None:
        super().release(point, dragged)
        self._gesture = None
        self.markers.hold(None)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        if self.stem_view.applies:
            super().double_click(point, event)
            return
        if self._on_a_marker(event) or not self.box.viewRect().contains(point):
            self.press(point, event)
            return
        position = self.new_position(point)
        pixel = event.position()
        peak = self._nearest_peak(position)
        near = self.under(pixel)[0] is None and self._touches(Source(*peak), pixel)
        self._add(peak if near else self._snapped(position, event), point)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._gesture is None:
            source, part = self.under(event.position())
            shapes = Qt.CursorShape
            grip = shapes.SizeAllCursor if part is not None else shapes.OpenHandCursor
            is_button = self._offered_at(event.position()) or self.tag_at(event.position())
            idle = shapes.PointingHandCursor if is_button else None
            self.viewport().setCursor(idle or (grip if source else shapes.CrossCursor))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source = self.markers.selected
        key = event.key()
        if self.marking.lasso and selection_key(self.marking, event):
            return
        if Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
            self.markers.select(key - Qt.Key.Key_0)
        elif source is not None and key in _NUDGES:
            far = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            across, up = _NUDGES[Qt.Key(key)]
            nudged = self.nudged(source, far * across, far * up, event)
            self.markers.change(nudged, "Nudge", (self._nudging, source.number))
        elif source is not None and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.markers.remove_selected()
        else:
            event.ignore()

    def numbers(self) -> PlotData:
        """Return the map without the lit bins, and the markers."""
        if not self.picture.isVisible():
            return {}
        sources = self.markers.sources
        markers: Columns = {
            "number": [source.number for source in sources],
            "pan_degrees": [source.angle for source in sources],
            "delay_samples": [source.delay for source in sources],
        }
        return self.map_numbers() | ({"markers": markers} if self.markers.by_position else {})

    def map_numbers(self) -> PlotData:
        return {"map": super().numbers()["image"]}

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        source, _ = self.under(pixel)
        if source is None:
            if self.marking.lasso:
                self.lasso_menu_wanted.emit(menu)
            if self.markers.by_position:
                position = self.new_position(self.to_data(pixel))
                menu.addAction("Add a source here", lambda: self.markers.add(Source(*position)))
            self.list_stem_commands(menu, pixel)
        else:
            self.markers.select(source.number)
            snapped = moved(source, self._nearest_peak(source.position))
            menu.addAction("Snap to the nearest peak", lambda: self.markers.change(snapped))
            width = "Remove the width" if source.width else "Give it a width"
            menu.addAction(width, self.markers.toggle_width)
            self.source_menu_wanted.emit(menu)
        menu.addSeparator()
        if self.is_zoomed:
            menu.addAction("Zoom out", self.show_all)
        super().fill_menu(menu, pixel)

    def under(self, pixel: QPointF) -> tuple[Source | None, Part]:
        """Return the source at a pixel, and the part of it that is there."""
        chosen = self.markers.selected
        sources = sorted(self.markers.sources, key=lambda source: source != chosen)
        for source in sources:
            for index, point in enumerate(self.handles(source)):
                if QLineF(self.to_pixel(point), pixel).length() <= scaled(_GRAB_PIXELS + 2):
                    return source, index
        for grabs in (self._on_marker, self._touches):
            for source in sources:
                if grabs(source, pixel):
                    return source, None
        for source in sources:
            if source.width and self._on(self.edges(source, source.width), pixel):
                return source, EDGE
        return None, None

    def _add(self, position: Position, point: QPointF) -> None:
        self._gesture = object()
        self._part = None
        self._offset = self.offset_of(Source(*position), point)
        self._drop_lasso()
        self.markers.add(Source(*position), self._gesture)

    def _drop_lasso(self) -> None:
        """Without a lasso, the spectrogram shows the sources again."""
        if self.marking.lasso:
            self.marking.select(None)

    def _offered_at(self, pixel: QPointF) -> Position | None:
        near = (p for p in self.display.candidates if self._within(self.place(p), pixel))
        return next(near, None)

    def _snapped(self, position: Position, event: QMouseEvent) -> Position:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return self._nearest_peak(position)
        return Position(round(position.angle, 2), round(position.delay, 2))

    def _nearest_peak(self, position: Position) -> Position:
        return self.markers.nearest_peak(position, delays=self.shows_delay)

    def _within(self, point: QPointF, pixel: QPointF) -> bool:
        return QLineF(self.to_pixel(point), pixel).length() <= scaled(RADIUS + 2)

    def _on_marker(self, source: Source, pixel: QPointF) -> bool:
        return self._within(self.marker_place(source), pixel)

    def _on_a_marker(self, event: QMouseEvent) -> bool:
        return any(self._on_marker(source, event.position()) for source in self.markers.sources)

    def _touches(self, source: Source, pixel: QPointF) -> bool:
        """Whether a pixel is on a source's marker, on the badge beside that, or on its lines."""
        badges = (m for m in self.drawn if isinstance(m, Marker) and m.number == source.number)
        on_badge = any(self._within(m.pos(), pixel - m.beside * magnification()) for m in badges)
        return on_badge or self._on_marker(source, pixel) or self._on(self.lines(source), pixel)

    def _on(self, lines: Sequence[QLineF], pixel: QPointF) -> bool:
        for line in lines:
            start = self.to_pixel(line.p1())
            along = self.to_pixel(line.p2()) - start
            away = pixel - start
            share = QPointF.dotProduct(along, away) / (QPointF.dotProduct(along, along) or 1)
            miss = away - along * min(max(share, 0), 1)
            if math.hypot(miss.x(), miss.y()) <= scaled(_GRAB_PIXELS):
                return True
        return False
