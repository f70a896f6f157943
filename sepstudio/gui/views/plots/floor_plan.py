"""The Mix Lab's room from above, with sources and microphones to drag."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainterPath
from PySide6.QtWidgets import QGraphicsItem

from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import colours
from sepstudio.gui.views.plots.marker import RADIUS, Marker
from sepstudio.gui.views.plots.plot import Plot, pen
from sepstudio.lab.recipe import Recipe
from sepstudio.project.plot_data import PlotData

_FROM_WALLS = 0.05
_MICROPHONES = -1


class FloorPlan(Plot):
    edited = Signal(object)

    def __init__(self, recipe: Recipe) -> None:
        super().__init__("Floor plan")
        self.setToolTip("Drag the sources and the microphones.")
        self.label_axes(left="y (m)", bottom="x (m)")
        self.box.setAspectLocked()
        self._recipe = recipe
        self._held: int | None = None
        self._drawn: list[QGraphicsItem] = []
        self.box.sigResized.connect(self._frame)

    def show_recipe(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.discard(self._drawn)
        shades, room, walls, pair = colours(), recipe.room, QPainterPath(), QPainterPath()
        walls.addRect(0, 0, room.width, room.depth)
        size = max(room.width, room.depth) / 90
        for point in room.microphones(recipe.microphones):
            pair.addEllipse(QPointF(*point), size, size)
        self._drawn += [
            self.shape(walls, pen(shades.faint, 2), shades.window),
            self.shape(pair, pen(shades.text), shades.text),
            self.text("microphones", *recipe.microphones, (0.5, -0.2)),
        ]
        for number, part in enumerate(recipe.parts, 1):
            self._drawn.append(marker := Marker(number, QPointF(part.x, part.y)))
            self.box.addItem(marker, ignoreBounds=True)
        self._frame()

    def numbers(self) -> PlotData:
        recipe = self._recipe
        places = {
            "sources": [(part.x, part.y) for part in recipe.parts],
            "microphones": recipe.room.microphones(recipe.microphones),
            "far corner": [(recipe.room.width, recipe.room.depth)],
        }
        return {
            name: {"x_m": [x for x, _ in points], "y_m": [y for _, y in points]}
            for name, points in places.items()
        }

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        recipe = self._recipe
        handles = [(index, (part.x, part.y)) for index, part in enumerate(recipe.parts)]
        pair = (recipe.microphones, *recipe.room.microphones(recipe.microphones))
        handles += [(_MICROPHONES, place) for place in pair]
        distances = (
            (QLineF(self.to_pixel(QPointF(*place)), event.position()).length(), index)
            for index, place in handles
        )
        distance, nearest = min(distances)
        self._held = nearest if distance < scaled(RADIUS + 6) else None

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        recipe, room = self._recipe, self._recipe.room
        if self._held is None:
            return
        margin = _FROM_WALLS + (room.spacing / 2 if self._held == _MICROPHONES else 0)
        x = round(min(max(point.x(), margin), room.width - margin), 2)
        y = round(min(max(point.y(), _FROM_WALLS), room.depth - _FROM_WALLS), 2)
        if self._held == _MICROPHONES:
            self.edited.emit(replace(recipe, microphones=(x, y)))
        else:
            self.edited.emit(recipe.with_part(self._held, x=x, y=y))

    def _frame(self) -> None:
        recipe = self._recipe
        width = max(recipe.room.width, recipe.microphones[0], *(part.x for part in recipe.parts))
        depth = max(recipe.room.depth, recipe.microphones[1], *(part.y for part in recipe.parts))
        self.box.setRange(QRectF(0, 0, width, depth), padding=0.05)
