"""The stems' numbers on a map. Each stands aside on a short line, so that it hides no peak."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QStyleOptionGraphicsItem, QWidget

from sepstudio.gui.theme import colours, translucent
from sepstudio.gui.views.plots.marker import RADIUS, Sign, paint_badge

_DISTANCES_PIXELS = (34, 56, 78)
# Sound in the centre spreads along the two axes, so the diagonals are tried first.
_DIRECTIONS_DEGREES = (-35, -145, 35, 145, 0, 180, -70, -110, 70, 110)
_OFFSETS = [
    QPointF(math.cos(angle), math.sin(angle)) * distance
    for distance in _DISTANCES_PIXELS
    for angle in map(math.radians, _DIRECTIONS_DEGREES)
]
_CLEARANCE_PIXELS = 2 * RADIUS + 3
# The line stops this far short of the place.
_GAP_PIXELS = 4


class Tag(Sign):
    """A stem's number, with a line to the place where the stem is densest."""

    def __init__(self, key: int, place: QPointF) -> None:
        super().__init__(place, 30)
        self.key = key
        self.beside = _OFFSETS[0]
        """How far the number is from the place, in pixels."""

    def boundingRect(self) -> QRectF:
        return super().boundingRect() | super().boundingRect().translated(self.beside)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(translucent(colours().text, 0.7), 1))
        length = math.hypot(*self.beside.toTuple()) or 1
        painter.drawLine(self.beside * (_GAP_PIXELS / length), self.beside)
        paint_badge(painter, self.beside, self.key)


def spread_out(tags: Sequence[Tag], to_scene: Callable[[QPointF], QPointF], room: QRectF) -> None:
    """Move each number to the nearest spot in the room that is clear of the others and of peaks."""
    room = room.adjusted(RADIUS, RADIUS, -RADIUS, -RADIUS)
    taken = [to_scene(tag.pos()) for tag in tags]

    def is_free(spot: QPointF) -> bool:
        is_clear = all(QLineF(spot, other).length() >= _CLEARANCE_PIXELS for other in taken)
        return is_clear and room.contains(spot)

    def outwards(tag: Tag) -> float:
        return to_scene(tag.pos()).x() - room.center().x()

    # The outer stems choose first, and turn away from the middle, so that few lines cross.
    for tag in sorted(tags, key=lambda tag: -abs(outwards(tag))):
        place, side = to_scene(tag.pos()), outwards(tag)
        offsets = sorted(_OFFSETS, key=lambda by: abs(side) > RADIUS and by.x() * side < 0)
        tag.beside = next((by for by in offsets if is_free(place + by)), QPointF())
        taken.append(place + tag.beside)
