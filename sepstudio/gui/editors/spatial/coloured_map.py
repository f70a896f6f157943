"""A map whose cells can have the stems' colours, and on which a stem is picked out and split."""

from __future__ import annotations

from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import QGraphicsItem, QMenu

from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.marking import Marking
from sepstudio.families.spatial.ownership import Owners
from sepstudio.gui.editors.spatial.bin_map import BinMap
from sepstudio.gui.editors.spatial.tags import Tag, spread_out
from sepstudio.gui.menus import literal
from sepstudio.gui.text_size import magnification
from sepstudio.gui.theme import DARK, colours, source_colour
from sepstudio.gui.views.plots.marker import RADIUS
from sepstudio.gui.views.plots.plot import colour_table, show_image

# A cell that is lower than this looks empty, and so belongs to no stem.
_FAINTEST_HEIGHT = 0.08


class ColouredMap(BinMap):
    """Where there are no markers, each stem's number points to where its bins are densest."""

    def __init__(
        self, name: str, display: MapDisplay, marking: Marking, **axes: pg.AxisItem
    ) -> None:
        super().__init__(name, display, marking, **axes)
        self.stem_view = display.stem_view
        self.owners: Owners | None = None
        """Whose colour each cell of the picture has, if it has the stems' colours."""
        self.tags: list[Tag] = []
        self._alone_at_press: int | None = None

    def show_picture(self, heights: np.ndarray, area: QRectF, owners: Owners | None) -> None:
        """Show heights from 0 to 1, in the colours of their `owners` if there are any."""
        self.owners = owners
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, owners is not None)
        if owners is None:
            show_image(self.picture, heights, self.table, area)
        else:
            tables = [self.shades(_stem_table(key)) for key in owners.keys]
            show_image(self.picture, heights, np.concatenate(tables), area, owners.cells)
        self.picture.show()
        self.show_tags()

    def hide_picture(self) -> None:
        self.owners = None
        self.picture.hide()
        self.show_tags()

    def show_tags(self) -> None:
        old: list[QGraphicsItem] = [*self.tags]
        self.discard(old)
        self.tags = []
        if self.owners is None or not self.stem_view.applies:
            return
        view = self.box.viewRect()
        places = {key: QPointF(*place) for key, place in self.owners.densest.items()}
        self.tags = [Tag(key, place) for key, place in places.items() if view.contains(place)]
        spread_out(self.tags, self.box.mapViewToScene, self.box.sceneBoundingRect())
        for tag in self.tags:
            self.box.addItem(tag, ignoreBounds=True)

    def tag_at(self, pixel: QPointF) -> Tag | None:
        def is_there(tag: Tag) -> bool:
            centre = self.to_pixel(tag.pos()) + tag.beside * magnification()
            return QLineF(centre, pixel).length() <= (RADIUS + 2) * magnification()

        return next(filter(is_there, self.tags), None)

    def stem_at(self, pixel: QPointF) -> int | None:
        """Return the key of the stem whose number or whose colour is at a pixel."""
        if tag := self.tag_at(pixel):
            return tag.key
        if self.owners is None:
            return None
        heights, area = self.picture.shown
        point = self.to_data(pixel)
        row = int((point.y() - area.y()) / area.height() * heights.shape[0] // 1)
        column = int((point.x() - area.x()) / area.width() * heights.shape[1] // 1)
        is_inside = 0 <= row < heights.shape[0] and 0 <= column < heights.shape[1]
        if not is_inside or heights[row, column] < _FAINTEST_HEIGHT:
            return None
        return self.owners.keys[self.owners.cells[row, column]]

    def describe(self, point: QPointF) -> str:
        key = self.stem_at(self.to_pixel(point))
        words = self.describe_place(point)
        return words if key is None else f"{words}   {self.stem_view.label(key)}"

    def describe_place(self, point: QPointF) -> str:
        """Return the readout for a point, in the map's own units."""
        raise NotImplementedError

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        self._alone_at_press = self.stem_view.alone if self.stem_view.can_split else None
        if tag := self.tag_at(event.position()):
            self.stem_view.show_alone(tag.key)
        else:
            super().press(point, event)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        """Show the stem there alone. If it was alone before the first click, split it."""
        if self._alone_at_press is not None:
            self.stem_view.split()
        elif not self.stem_view.can_split and (key := self.stem_at(event.position())) is not None:
            self.stem_view.show_alone(key)

    def list_stem_commands(self, menu: QMenu, pixel: QPointF) -> None:
        """Add what a double-click would do, and the way back."""
        view = self.stem_view
        if view.can_split:
            menu.addAction(split_text(view.is_split), view.split)
        elif (key := self.stem_at(pixel)) is not None:
            menu.addAction(literal(f"Show {view.label(key)} alone"), partial(view.show_alone, key))
        if view.alone is not None:
            menu.addAction("Show all the stems", view.show_all)


def split_text(is_split: bool) -> str:
    """Return the name of the command that leads from a stem to its parts."""
    return "Edit its parts" if is_split else "Split by position"


def _stem_table(key: int) -> np.ndarray:
    """Return shades that run from the background through a stem's colour, and then a step on."""
    shades = colours()
    base, own = QColor(shades.base), source_colour(key)
    peak = _blend(own, QColor(shades.text), 0.5 if shades is DARK else 0.4)
    return colour_table([base, _blend(base, own, 0.35), _blend(base, own, 0.8), own, peak])


def _blend(first: QColor, second: QColor, share_of_second: float) -> QColor:
    ends = np.array([first.getRgbF(), second.getRgbF()])
    return QColor.fromRgbF(*(ends[0] + share_of_second * (ends[1] - ends[0])))
