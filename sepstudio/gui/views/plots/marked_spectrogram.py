"""Selecting, marking and pointing at bins on the spectrogram, with the mouse."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu

from sepstudio.dsp.area import MOST_BOXES, TOP, Area, Box
from sepstudio.dsp.picture import Picture
from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing, Spot
from sepstudio.editing.marking import Marking
from sepstudio.editing.pictures.spectrogram import Spectrogram
from sepstudio.gui.views.plots.cross import Cross
from sepstudio.gui.views.plots.marks_layer import MarksLayer
from sepstudio.gui.views.plots.selection_menu import list_selection_commands
from sepstudio.gui.views.plots.spectrogram import SpectrogramPlot

_BRUSH_RADIUS_PIXELS = 7
_PIXELS_BETWEEN_DABS = 2
# A click selects a note if it is this near to one of its partials.
_AIM_PIXELS = 4
_INK = "#ffffff"
_CURSORS = {
    "move": Qt.CursorShape.SizeAllCursor,
    "span": Qt.CursorShape.IBeamCursor,
    "scroll": Qt.CursorShape.ArrowCursor,
}


class MarkedSpectrogram(SpectrogramPlot):
    """A drag selects with the tool in use, or moves the selected mark if it starts on that."""

    def __init__(
        self, model: Spectrogram, audition: Audition, marking: Marking, brushing: Brushing
    ) -> None:
        super().__init__(model, audition)
        self.setToolTip(
            "Drag to select, and then say whose sound it is. Click a mark to select it.\n"
            "The wheel zooms, with Ctrl in frequency. Shift and a drag scroll."
        )
        self._marking = marking
        self._brushing = brushing
        self._action = "scroll"
        """What the present drag does: "scroll", "move", "nothing", or the name of a tool."""
        self._gesture = object()
        self._selection_at_press: Area | None = None
        self._dabs: list[Box] = []
        self._last_dab = QPointF()
        self._cross = Cross(self)
        self._marks = MarksLayer(self, marking, self._patches_of, lambda: _INK, badges=True)
        self._marks.follow(brushing.graph, lambda: self.warp)
        brushing.graph.watch(self._under_glass, self._show_cross)
        self.tinted.connect(self._offer_pictures)

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._offer_pictures(selecting=True)
        is_shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._action = "scroll" if is_shifted else self._action_at(point)
        self._gesture = object()
        self._selection_at_press = self._marking.selection
        self._dabs = []
        self._last_dab = point

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._action == "move" and self._selection_at_press is not None:
            moved = self._shifted(self._selection_at_press, point - start)
            self._marking.move(moved, self._gesture)
        elif self._action == "brush":
            self._paint_to(point)
        elif self._action in ("box", "span"):
            box = self._box(start, point)
            if box.start < box.stop:
                self._marking.select(Area.box(*(box if self._action == "box" else box[:2])))
        elif self._action == "scroll":
            super().drag(start, point, event)

    def release(self, point: QPointF, dragged: bool) -> None:
        if dragged or self._action == "scroll":
            super().release(point, dragged)
            return
        self._brushing.point_at(self.spot_at(point), pin=True)
        hertz = self._hertz(point.y())
        if mark := self._marking.mark_at(point.x(), hertz):
            self._marking.select(mark)
        elif self._action == "note":
            slack_hertz = self._hertz(point.y() + _AIM_PIXELS * self._pixel_size().y()) - hertz
            self._marking.select_note(point.x(), hertz, slack_hertz)
        else:
            self._marking.select(None)
            super().release(point, dragged)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self._action = "nothing"
        super().double_click(point, event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        point = self.to_data(event.position())
        action = self._action_at(point)
        if action != "scroll" and self._brushing.magnifying:
            self._brushing.point_at(self.spot_at(point))
        self.viewport().setCursor(_CURSORS.get(action, Qt.CursorShape.CrossCursor))

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        marking = self._marking
        point = self.to_data(pixel)
        at = (point.x(), self._hertz(point.y()))
        if not (marking.selection and marking.selection.contains(*at)):
            marking.select(marking.mark_at(*at) or marking.selection)
        list_selection_commands(menu, marking, self._brushing)
        if self._brushing.has_maps and (spot := self.spot_at(point)):
            menu.addAction("Put this bin under the glass\tG", lambda: self._brushing.inspect(spot))
        super().fill_menu(menu, pixel)

    def spot_at(self, point: QPointF) -> Spot | None:
        """Return the bin that is shown at a point."""
        found = self.pixel_at(point)
        if found is None or not self.box.viewRect().contains(point):
            return None
        layer, pixel = found
        return _spot(layer.picture, *pixel)

    def loudest_at(self, seconds: float) -> Spot | None:
        """Return the loudest of the bins that are in view at a time."""
        found = self.pixel_at(QPointF(seconds, self.box.viewRect().center().y()))
        if found is None:
            return None
        layer, (_, column) = found
        return _spot(layer.picture, int(layer.picture.levels[:, column].argmax()), column)

    def _offer_pictures(self, *, selecting: bool = False) -> None:
        self._brushing.offer(self, [layer.picture for layer in self.layers], selecting=selecting)

    def _action_at(self, point: QPointF) -> str:
        """Return what a drag from that point does. On the axes it scrolls."""
        selection = self._marking.selection
        if not self.box.viewRect().contains(point):
            return "scroll"
        is_on_selection = selection and selection.contains(point.x(), self._hertz(point.y()))
        return "move" if is_on_selection and self._marking.picked else self._marking.tool

    def _under_glass(self) -> list[QPointF]:
        spot = self._brushing.spot if self._brushing.magnifying else None
        return [QPointF(spot.seconds, self.warp.from_hz(spot.hertz))] if spot else []

    def _show_cross(self) -> None:
        self._cross.show_at(self._under_glass(), _INK)

    def _patches_of(self, area: Area, number: int | None) -> np.ndarray:
        return np.hstack([area.patches[:, :2], self.warp.from_hz(area.patches[:, 2:])])

    def _hertz(self, units: float) -> float:
        top = float(self.warp.from_hz(self.viewpoint.nyquist))
        return max(float(self.warp.to_hz(min(max(units, 0), top))), 0)

    def _pixel_size(self) -> QPointF:
        view = self.box.viewRect()
        return QPointF(view.width() / self.box.width(), view.height() / self.box.height())

    def _box(self, first: QPointF, second: QPointF) -> Box:
        start, stop = sorted(min(max(p.x(), 0), self.viewpoint.duration) for p in (first, second))
        low, high = sorted(self._hertz(p.y()) for p in (first, second))
        return Box(start, stop, low, high)

    def _paint_to(self, point: QPointF) -> None:
        """A round brush is two crossed boxes at each dab."""
        way = point - self._last_dab
        pixel = self._pixel_size()
        length_pixels = math.hypot(way.x() / pixel.x(), way.y() / pixel.y())
        steps = math.ceil(length_pixels / _PIXELS_BETWEEN_DABS)
        for step in range(1 if self._dabs else 0, steps + 1):
            centre = self._last_dab + way * (step / max(steps, 1))
            for across, up in ((1, 0.55), (0.55, 1)):
                reach = QPointF(across * pixel.x(), up * pixel.y()) * _BRUSH_RADIUS_PIXELS
                self._dabs.append(self._box(centre - reach, centre + reach))
        self._last_dab = point
        self._marking.select(Area(tuple(self._dabs[:MOST_BOXES])))

    def _shifted(self, area: Area, by: QPointF) -> Area:
        """Return the area moved `by` so much, but no further than the edges of the recording."""
        start, stop, *_ = area.bounds
        later = max(min(by.x(), max(self.viewpoint.duration - stop, 0)), -start)
        edges = self.warp.from_hz(np.array(area.boxes)[:, 2:])
        room = max(float(self.warp.from_hz(self.viewpoint.nyquist) - edges.max()), 0)
        up = max(min(by.y(), room), -float(edges.min()))

        def retune(hertz: float) -> float:
            return min(max(float(self.warp.to_hz(self.warp.from_hz(hertz) + up)), 0), TOP)

        return area.moved(later, retune)


def _spot(picture: Picture, row: int, column: int) -> Spot:
    band = int(picture.bands[row, column])
    return Spot(picture.transform, band, int(picture.centres[row, column]))
