"""Selecting, marking and pointing at bins on the spectrogram, with the mouse."""

from __future__ import annotations

import math

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu

from sepstudio.dsp.area import MOST_BOXES, TOP, Area, Box
from sepstudio.editing.brushing import Spot
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.controls.display import Display
from sepstudio.gui.views.plots.cross import Cross
from sepstudio.gui.views.plots.marks_layer import MarksLayer
from sepstudio.gui.views.plots.selection_menu import list_selection_commands
from sepstudio.gui.views.plots.spectrogram import Spectrogram

_BRUSH_PIXELS, _DAB_PIXELS, _AIM_PIXELS = 7, 2, 4


class MarkedSpectrogram(Spectrogram):
    """A drag selects with the tool in use, or moves the selected mark if it starts on that."""

    def __init__(self, studio: Studio, viewpoint: Viewpoint, display: Display) -> None:
        self._layer: MarksLayer | None = None
        self._studio = studio
        super().__init__(studio, viewpoint, display)
        self.setToolTip(
            "Drag to select, and then say whose sound it is. Click a mark to select it.\n"
            "The wheel zooms, with Ctrl in frequency. Shift and a drag scroll."
        )
        self._brushing, self._cross = studio.brushing, Cross(self)
        self.tinted.connect(self._offer)
        studio.brushing.pointed.connect(self._show_marks)
        self._layer = MarksLayer(self, studio.marking, self._placed, badges=True)
        self._doing, self._gesture = "", object()
        self._moved: Area | None = None
        self._dabs: list[Box] = []
        self._last = QPointF()
        for changed in (studio.marking.changed, studio.document.changed, self.box.sigResized):
            changed.connect(self._show_marks)
        self._show_marks()

    def follow_viewpoint(self) -> None:
        super().follow_viewpoint()
        self._show_marks()

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        self._offer(selecting=True)
        self._doing, self._gesture, self._last, self._dabs = (
            self._intent(point),
            object(),
            point,
            [],
        )
        self._moved = self._marking.selection
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._doing = ""

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._doing == "move" and self._moved is not None:
            self._marking.move(self._shifted(self._moved, point - start), self._gesture)
        elif self._doing == "brush":
            self._paint_to(point)
        elif self._doing in ("box", "span"):
            box = self._box(start, point)
            if box.start < box.stop:
                self._marking.select(Area.box(*(box if self._doing == "box" else box[:2])))
        elif not self._doing:
            super().drag(start, point, event)

    def release(self, point: QPointF, dragged: bool) -> None:
        if not dragged and self._doing:
            self._brushing.point_at(self.spot_at(point), pin=True)
        if dragged or not self._doing:
            super().release(point, dragged)
        elif mark := self._marking.mark_at(point.x(), self._hertz(point.y())):
            self._marking.select(mark)
        elif self._doing == "note":
            slack = self._hertz(point.y() + _AIM_PIXELS * self._pixel().y()) - self._hertz(
                point.y()
            )
            self._marking.select_note(point.x(), self._hertz(point.y()), slack)
        else:
            self._marking.select(None)
            super().release(point, dragged)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        self._doing = "nothing"
        super().double_click(point, event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        shapes = Qt.CursorShape
        cursors = {"move": shapes.SizeAllCursor, "span": shapes.IBeamCursor, "": shapes.ArrowCursor}
        intent = self._intent(point := self.to_data(event.position()))
        if intent and self._brushing.magnifying:
            self._brushing.point_at(self.spot_at(point))
        self.viewport().setCursor(cursors.get(intent, shapes.CrossCursor))

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        marking, point = self._marking, self.to_data(pixel)
        at = (point.x(), self._hertz(point.y()))
        if not (marking.selection and marking.selection.contains(*at)):
            marking.select(marking.mark_at(*at) or marking.selection)
        list_selection_commands(menu, self._studio.marking, self._studio.brushing)
        if self._brushing.has_maps and (spot := self.spot_at(point)):
            menu.addAction("Put this bin under the glass\tG", lambda: self._brushing.inspect(spot))
        super().fill_menu(menu, pixel)

    def spot_at(self, point: QPointF) -> Spot | None:
        """The bin that is shown at a point."""
        if not (found := self.box.viewRect().contains(point) and self.pixel_at(point)):
            return None
        picture, pixel = found[0].picture, found[1]
        return Spot(picture.transform, int(picture.bands[pixel]), int(picture.centres[pixel]))

    def loudest_at(self, seconds: float) -> Spot | None:
        """Of the bins in view at a time."""
        if not (found := self.pixel_at(QPointF(seconds, self.box.viewRect().center().y()))):
            return None
        picture, column = found[0].picture, found[1][1]
        pixel = picture.levels[:, column].argmax(), column
        return Spot(picture.transform, int(picture.bands[pixel]), int(picture.centres[pixel]))

    def _offer(self, *, selecting: bool = False) -> None:
        self._brushing.offer(self, [layer.picture for layer in self.layers], selecting=selecting)

    def _intent(self, point: QPointF) -> str:
        """What a drag from there does. On the axes it scrolls, which has no name."""
        selection = self._marking.selection
        if not self.box.viewRect().contains(point):
            return ""
        on_it = selection and selection.contains(point.x(), self._hertz(point.y()))
        return "move" if on_it and self._marking.picked else self._marking.tool

    def _show_marks(self) -> None:
        if self._layer is not None:
            self._layer.refresh(self.warp, "#ffffff")
            spot = self._brushing.spot if self._brushing.magnifying else None
            places = [QPointF(spot.seconds, self.warp.from_hz(spot.hertz))] if spot else []
            self._cross.show_at(places, "#ffffff")

    def _placed(self, area: Area, number: int | None) -> np.ndarray:
        return np.hstack([area.patches[:, :2], self.warp.from_hz(area.patches[:, 2:])])

    def _hertz(self, units: float) -> float:
        top = float(self.warp.from_hz(self.viewpoint.nyquist))
        return max(float(self.warp.to_hz(min(max(units, 0), top))), 0)

    def _pixel(self) -> QPointF:
        view = self.box.viewRect()
        return QPointF(view.width() / self.box.width(), view.height() / self.box.height())

    def _box(self, first: QPointF, second: QPointF) -> Box:
        start, stop = sorted(min(max(p.x(), 0), self.viewpoint.duration) for p in (first, second))
        low, high = sorted(self._hertz(p.y()) for p in (first, second))
        return Box(start, stop, low, high)

    def _paint_to(self, point: QPointF) -> None:
        """A round brush is two crossed boxes at each dab."""
        way, pixel = point - self._last, self._pixel()
        steps = math.ceil(math.hypot(way.x() / pixel.x(), way.y() / pixel.y()) / _DAB_PIXELS)
        for step in range(bool(self._dabs), steps + 1):
            centre = self._last + way * (step / max(steps, 1))
            for across, up in ((1, 0.55), (0.55, 1)):
                reach = QPointF(across * pixel.x(), up * pixel.y()) * _BRUSH_PIXELS
                self._dabs.append(self._box(centre - reach, centre + reach))
        self._last = point
        self._marking.select(Area(tuple(self._dabs[:MOST_BOXES])))

    def _shifted(self, area: Area, by: QPointF) -> Area:
        """No further than to the edges of the recording."""
        start, stop, *_ = area.bounds
        later = max(min(by.x(), max(self.viewpoint.duration - stop, 0)), -start)
        edges = self.warp.from_hz(np.array(area.boxes)[:, 2:])
        room = max(float(self.warp.from_hz(self.viewpoint.nyquist) - edges.max()), 0)
        up = max(min(by.y(), room), -float(edges.min()))

        def retune(hertz: float) -> float:
            return min(max(float(self.warp.to_hz(self.warp.from_hz(hertz) + up)), 0), TOP)

        return area.moved(later, retune)
