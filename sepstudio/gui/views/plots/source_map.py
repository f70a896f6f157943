"""Editing sources with the mouse and the keyboard: the same on both maps."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import BESIDE, RADIUS, Ghost, Marker
from sepstudio.gui.views.plots.plot import Plot, colour_table, pen
from sepstudio.locate.peaks import climb
from sepstudio.locate.source import WIDEST, Position, Source, fold_angle, pair_up

HINT = (
    "Double-click to add a source, and drag to move it; hold Shift to snap to a peak.\n"
    "Arrow keys nudge, Delete removes, W gives a width, and its edges can be dragged.\n"
    "Dashed squares mark true positions, with the error in degrees and in samples."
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

    shows_delay = True

    def __init__(self, name: str, studio: Studio) -> None:
        super().__init__(name)
        self.setToolTip(HINT)
        self.studio = studio
        self.model = studio.model
        self.drawn: list[QGraphicsItem] = []
        self._gesture: object = None
        self._resizing = False
        self._offset = QPointF()
        self._nudging = object()
        for changed in (self.model.dataChanged, self.model.rowsInserted, self.model.rowsRemoved):
            changed.connect(self.draw_sources)
        self.model.selected_changed.connect(self.draw_sources)
        studio.truth_changed.connect(self.draw_sources)
        studio.surveyed.connect(self.show_survey)

    def show_survey(self) -> None:
        """Draw the background, and the sources over it."""
        raise NotImplementedError

    def restyle(self) -> None:
        super().restyle()
        self.set_colour_bar(colour_table(colours().ramp), 0, 1)
        self.show_survey()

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

    def draw_sources(self) -> None:
        self.discard(self.drawn)
        self._draw_truth()
        selected = self.model.selected
        for source in self.model.sources:
            colour, chosen = source_colour(source.number), source == selected
            if source.width is not None:
                fill = translucent(colour, 0.25 if chosen else 0.14)
                self.drawn.append(
                    self.shape(self.reach(source, source.width), pen(colour, 1, dashed=True), fill)
                )
            if not self.shows_delay:
                line = self.ray(source.angle)
                path = QPainterPath(line.p1())
                path.lineTo(line.p2())
                self.drawn.append(self.shape(path, pen(colour, 2.5 if chosen else 1.2)))
            self.keep(Marker(source.number, self.place(source.position), chosen, self.shows_delay))

    def keep(self, item: QGraphicsItem) -> None:
        """Show an item until the sources are next drawn."""
        self.box.addItem(item, ignoreBounds=True)
        self.drawn.append(item)

    def _draw_truth(self) -> None:
        """A ghost at each true position, with the error of the source that stands for it."""
        truth = self.studio.recording.truth if self.studio.recording else None
        if truth is None or truth.positions is None:
            return
        angles = sorted(position.angle for position in truth.positions)
        if not self.shows_delay and any(b - a < 9 for a, b in itertools.pairwise(angles)):
            return  # They would lie on top of one another; the other map shows them.
        nearest = pair_up(truth.positions, self.model.sources)
        for index, position in enumerate(truth.positions):
            error = "missed"
            if index in nearest:
                source = self.model.sources[nearest[index]]
                error = f"{abs(fold_angle(source.angle) - fold_angle(position.angle)):.1f}°"
                error += f", {abs(source.delay - position.delay):.1f}" if self.shows_delay else ""
            self.keep(Ghost(self.place(position), error, below=self.shows_delay))

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        source, self._resizing = self._under(event.position())
        self.model.select(source.number if source else None)
        self._gesture = object() if source else None
        on_marker = source is not None and self.shows_delay and not self._resizing
        self._offset = self.place(source.position) - point if source and on_marker else QPointF()

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        source = self.model.selected
        if source is None or self._gesture is None:
            return
        self.model.hold(source.number)
        position = self.position_at(point + self._offset, source.position)
        if self._resizing:
            apart = abs((position.angle - source.angle + 90) % 180 - 90)
            width = min(max(round(apart, 1), 0.5), WIDEST)
            self.model.change(replace(source, width=width), "Set width of", self._gesture)
        else:
            angle, delay = self._snapped(position, event)
            self.model.change(replace(source, angle=angle, delay=delay), "Move", self._gesture)

    def release(self, point: QPointF, dragged: bool) -> None:
        self._gesture = None
        self.model.hold(None)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        on_marker = any(self._on_marker(s, event.position()) for s in self.model.sources)
        if on_marker or not self.box.viewRect().contains(point):
            self.press(point, event)
            return
        self._gesture, self._resizing, self._offset = object(), False, QPointF()
        self.model.add(self._snapped(self.position_at(point, Position(45)), event), self._gesture)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._gesture is None:
            source, edge = self._under(event.position())
            shapes = Qt.CursorShape
            grip = shapes.SizeHorCursor if edge else shapes.OpenHandCursor
            self.viewport().setCursor(grip if source else shapes.CrossCursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source, key = self.model.selected, event.key()
        if Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
            self.model.select(key - Qt.Key.Key_0)
        elif source is not None and key in _NUDGES:
            far = 10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            across, up = _NUDGES[Qt.Key(key)]
            angle = round(source.angle + 0.2 * far * across, 3)
            moved = replace(source, angle=angle, delay=round(source.delay + 0.1 * far * up, 3))
            self.model.change(moved, "Nudge", (self._nudging, source.number))
        elif source is not None and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.model.remove(source)
        elif source is not None and key == Qt.Key.Key_W:
            self.model.toggle_width(source)
        elif key == Qt.Key.Key_Escape:
            self.model.select(None)
        else:
            event.ignore()

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        source, _ = self._under(pixel)
        if source is None:
            position = self.position_at(self.to_data(pixel), Position(45))
            menu.addAction("Add a source here", lambda: self.model.add(position))
        else:
            self.model.select(source.number)
            angle, delay = self._nearest_peak(source.position)
            snapped = replace(source, angle=angle, delay=delay)
            menu.addAction("Snap to the nearest peak", lambda: self.model.change(snapped))
            width = "Remove the width" if source.width else "Give it a width"
            menu.addAction(width, lambda: self.model.toggle_width(source))
            menu.addAction("Delete", lambda: self.model.remove(source))
        menu.addSeparator()
        super().fill_menu(menu, pixel)

    def _snapped(self, position: Position, event: QMouseEvent) -> Position:
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            return self._nearest_peak(position)
        return Position(round(position.angle, 2), round(position.delay, 2))

    def _nearest_peak(self, position: Position) -> Position:
        survey = self.studio.survey
        if survey is None or survey.evidence is None:
            return position
        return climb(survey.evidence.votes, position, delays=self.shows_delay)

    def _on_marker(self, source: Source, pixel: QPointF) -> bool:
        centre = self.to_pixel(self.place(source.position))
        spots = (centre, centre + BESIDE) if self.shows_delay else (centre,)
        return any(QLineF(spot, pixel).length() <= RADIUS + 2 for spot in spots)

    def _on_ray(self, angle: float, pixel: QPointF) -> bool:
        ray = self.ray(angle)
        start = self.to_pixel(ray.p1())
        along, away = self.to_pixel(ray.p2()) - start, pixel - start
        share = QPointF.dotProduct(along, away) / (QPointF.dotProduct(along, along) or 1)
        miss = away - along * min(max(share, 0), 1)
        return math.hypot(miss.x(), miss.y()) <= _GRAB_PIXELS

    def _under(self, pixel: QPointF) -> tuple[Source | None, bool]:
        """The source at a pixel, and whether it is the edge of its width that is there."""
        sources = sorted(self.model.sources, key=lambda source: source != self.model.selected)
        for source in sources:
            if self._on_marker(source, pixel):
                return source, False
        for source in sources:
            if not self.shows_delay and self._on_ray(source.angle, pixel):
                return source, False
            edges = (-source.width, source.width) if source.width else ()
            if any(self._on_ray(source.angle + edge, pixel) for edge in edges):
                return source, True
        return None, False
