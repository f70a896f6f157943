"""A lane for each stem, with its waveform and its marks."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QGraphicsItem, QMenu, QWidget

from sepstudio.core.tree import is_rest
from sepstudio.dsp.area import Area
from sepstudio.dsp.scales import cell_centres
from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.lanes import StemLanes
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.lane_layer import LaneLayer
from sepstudio.gui.views.plots.marker import RADIUS, paint_badge
from sepstudio.gui.views.plots.marks_layer import MarksLayer
from sepstudio.gui.views.plots.name_field import NameField
from sepstudio.gui.views.plots.selection_menu import list_selection_commands
from sepstudio.gui.views.plots.stretches import paint_stretches
from sepstudio.gui.views.plots.time_plot import LEFT_MARGIN, TimePlot
from sepstudio.project.plot_data import PlotData

# The opacity, out of 255, of waveforms that are from before the last edit.
_STALE_ALPHA = 110
_NAME_FIELD_PIXELS = 160
# A lane reaches this far from its middle, where the highest peak is 1, so lanes never touch.
_HALF_LANE = 1.1
# Silence is drawn this many rows to each side of the middle. Over a half, it always shows.
_THINNEST_ROWS = 1 / 1.8


class Lanes(TimePlot):
    """Shows the stems one above the other, and lets a family add a layer of its own."""

    listed = Signal()
    """The number of lanes has changed."""
    # The base class's constructor sets the margin, so this is needed before ours has run.
    _scrollbar_pixels = 0.0

    def __init__(
        self,
        model: StemLanes,
        viewpoint: Viewpoint,
        audition: Audition,
        marking: Marking,
        brushing: Brushing,
        requests: StemRequests,
    ) -> None:
        super().__init__("Lanes of the stems", viewpoint, audition)
        self.setToolTip(
            "Drag along a lane to select a time. Right-click to split or merge its stem."
        )
        self.setMinimumHeight(0)
        self.plotItem.layout.setContentsMargins(1, 0, 1, 0)
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.plotItem.getAxis("left").setTicks([[]])
        self.box.invertY()
        self._model = model
        self._stems = model.stems
        self._outlines = model.outlines
        self._document = model.stems.document
        self._marking = marking
        self._brushing = brushing
        self._requests = requests
        self._dragged_mark: Area | None = None
        self._gesture = object()
        self.layers: list[LaneLayer] = []
        self._holder: LaneLayer | None = None
        """The layer that has taken the present press of the mouse."""
        self._is_press_spent = False
        """Whether the present press has done its work, so that its drag and release do nothing."""
        self._shows_names = True
        self._image = self.image()
        self._names = _Names(self)
        self.scene().addItem(self._names)
        self._marks = MarksLayer(
            self, marking, self._patches_of, lambda: colours().text, badges=False
        )
        graph = self._document.graph
        graph.watch(lambda: len(self.keys), self._make_room)
        graph.watch(self._waveform_inputs, self._draw_waveforms)
        graph.watch(self._name_inputs, self._draw_names)
        self._marks.follow(graph, lambda: (self.keys, self._document.tree.keys))
        self.box.sigResized.connect(self._draw_waveforms)
        self.box.sigResized.connect(self._draw_names)
        self.restyle()

    @property
    def keys(self) -> list[int]:
        """The keys of the stems that have a lane, from the top."""
        return self._model.keys

    def restyle(self) -> None:
        super().restyle()
        self._draw_waveforms()
        self._draw_names()
        self._marks.draw()
        for layer in self.layers:
            layer.draw()

    def show_names(self, is_shown: bool) -> None:
        """Draw each stem's number and name, or leave them and the left margin to headers."""
        self._shows_names = is_shown
        self.plotItem.getAxis("left").setWidth(LEFT_MARGIN if is_shown else 0)
        self._draw_names()

    def set_right_margin(self, pixels: float) -> None:
        self._right_margin = pixels
        super().set_right_margin(pixels - self._scrollbar_pixels)

    def leave_out_of_margin(self, scrollbar_pixels: float) -> None:
        """Make up for a scrollbar at the right, so that the lanes still end where the others do."""
        self._scrollbar_pixels = scrollbar_pixels
        self.set_right_margin(self._right_margin)

    def area(self, key: int) -> QRectF:
        """Return where a lane lies in the scene."""
        box = self.box.sceneBoundingRect()
        height = box.height() / len(self.keys)
        return QRectF(box.x(), box.y() + height * self.keys.index(key), box.width(), height)

    def name_area(self, key: int) -> QRectF:
        """Return where a lane's name is drawn in the scene, which is in its lower left corner."""
        lane = self.area(key)
        metrics = QFontMetrics(self.small_font)
        width = min(metrics.horizontalAdvance(self._model.label(key)) + 6, lane.width() / 2)
        return QRectF(lane.x() + 2, lane.bottom() - metrics.height() - 1, width, metrics.height())

    def sources_shown(self) -> Sequence[int]:
        return self.keys

    def numbers(self) -> PlotData:
        """Return each stem's peak in each column, where the highest of all is 1."""
        outline = self._outlines.outline
        span = self.viewpoint.time
        count = round(self.box.width())
        if outline is None:
            return {}
        return {
            f"{index} {self._document.tree.label(key)}": {
                "time_s": cell_centres(*span, count),
                "relative_peak": outline.columns(key, span, count),
            }
            for index, key in enumerate(self.keys, 1)
        } | {name: table for layer in self.layers for name, table in layer.numbers().items()}

    def describe(self, point: QPointF) -> str:
        key = self.key_at(point)
        if key is None:
            return ""
        stretches = self._model.headway.stretches
        made_by = "".join(f", by {s.method}" for s in stretches if s.start <= point.x() < s.stop)
        return f"{point.x():.3f} s   {self._document.tree.label(key)}{made_by}"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        key = self.key_at(point)
        self._is_press_spent = False
        self._gesture = object()
        is_shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        layers = () if is_shifted or point.x() < self.viewpoint.time[0] else self.layers
        self._holder = next((layer for layer in layers if layer.press(point)), None)
        marking = self._marking
        on_mark = key and marking.mark_at(point.x(), None, key) == marking.selection
        self._dragged_mark = marking.selection if on_mark else None

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._is_press_spent:
            return
        if self._holder is not None:
            self._holder.drag(point)
        elif start.x() < self.viewpoint.time[0]:
            if (key := self.key_at(start)) is not None:
                self._is_press_spent = True
                self._requests.drag_out.emit(key)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            super().drag(start, point, event)
        elif self._dragged_mark is not None:
            first, last, *_ = self._dragged_mark.bounds
            later = max(min(point.x() - start.x(), self.viewpoint.duration - last), -first)
            self._marking.move(self._dragged_mark.moved(later), self._gesture)
        else:
            first, last = sorted(
                min(max(p.x(), 0), self.viewpoint.duration) for p in (start, point)
            )
            self._marking.select(Area.box(first, last) if first < last else None)

    def release(self, point: QPointF, dragged: bool) -> None:
        if self._is_press_spent:
            return
        if self._holder is not None:
            self._holder.release()
            self._marking.select(None)
        elif not dragged:
            self._stems.select(key := self.key_at(point))
            self._marking.select(self._marking.mark_at(point.x(), None, key) if key else None)
        self._holder = None
        super().release(point, dragged)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        """A double-click on a stem's name or number renames it, and one on a turn selects that."""
        spans = (layer.span_at(point) for layer in self.layers)
        if (key := self._named_at(point)) is not None:
            name = self.name_area(key)
            name.setWidth(max(name.width(), _NAME_FIELD_PIXELS))
            NameField(self, self._stems, key).open_over(self.mapFromScene(name).boundingRect())
        elif span := next(filter(None, spans), None):
            self._marking.select(Area.box(*span))
        else:
            self.press(point, event)
            return
        self._is_press_spent = True

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._holder is None:
            point = self.to_data(event.position())
            shapes = (layer.cursor_at(point) for layer in self.layers)
            shape = next((each for each in shapes if each is not None), Qt.CursorShape.ArrowCursor)
            self.viewport().setCursor(shape)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not any(layer.take_key(event) for layer in self.layers):
            super().keyPressEvent(event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        point = self.to_data(pixel)
        for layer in self.layers:
            layer.fill_menu(menu, point)
        list_selection_commands(menu, self._marking, self._brushing)
        self._stems.select(self.key_at(point))
        self._requests.fill_menu.emit(menu)
        menu.addSeparator()
        super().fill_menu(menu, pixel)

    def paint_names(self, painter: QPainter) -> None:
        shades = colours()
        painter.setFont(self.small_font)
        stretches = self._model.headway.stretches
        paint_stretches(painter, self.box.sceneBoundingRect(), self.viewpoint.time, stretches)
        for key in self.keys:
            lane = self.area(key)
            if self._model.is_selected(key):
                painter.fillRect(lane, translucent(source_colour(key), 0.12))
            line = QRectF(0, lane.y(), self.plotItem.geometry().width(), 1)
            painter.fillRect(line, translucent(shades.line, 0.7))
            if self._shows_names:
                area = self.name_area(key)
                elide = Qt.TextElideMode.ElideLeft
                name = painter.fontMetrics().elidedText(
                    self._model.label(key), elide, round(area.width())
                )
                painter.fillRect(area, translucent(shades.base, 0.78))
                painter.setPen(QColor(shades.text))
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, name)
                paint_badge(painter, QPointF(lane.x() - RADIUS - 8, lane.center().y()), key)

    def _named_at(self, point: QPointF) -> int | None:
        """Return the stem whose name or number is drawn at a point, if it can be renamed."""
        key = self.key_at(point)
        if key is None or is_rest(key) or not self._shows_names:
            return None
        name = self.name_area(key)
        in_scene = self.box.mapViewToScene(point)
        return key if name.contains(in_scene) or in_scene.x() < name.x() else None

    def _make_room(self) -> None:
        self.box.setYRange(0, max(len(self.keys), 1))
        self.listed.emit()

    def _name_inputs(self) -> object:
        stretches = self._model.headway.stretches
        in_view = self.viewpoint.time if stretches else None
        return self.keys, self._model.labels, self._stems.selected_key, stretches, in_view

    def _draw_names(self) -> None:
        self._names.refresh()

    def _waveform_inputs(self) -> object:
        sound = (self._outlines.outline, self._outlines.is_stale)
        gains = self._document.state.gains(self.keys)
        return self.keys, sound, gains, self._headroom(), self.viewpoint.time

    def _headroom(self) -> float:
        """Return the share of a lane's height that is left clear above its waveform."""
        return max((layer.share for layer in self.layers), default=0.0)

    def _patches_of(self, area: Area, number: int | None) -> np.ndarray:
        """A mark lies in the lanes of its stem and of its parts."""
        tree, times = self._document.tree, area.bounds[:2]
        if number is None:
            return np.array([[*times, 0, len(self.keys)]])
        rows = [row for row, key in enumerate(self.keys) if tree.holds(number, key)]
        return np.array([[*times, row + 0.08, row + 0.92] for row in rows]).reshape(-1, 4)

    def key_at(self, point: QPointF) -> int | None:
        return self.keys[int(point.y())] if 0 <= point.y() < len(self.keys) else None

    def _draw_waveforms(self) -> None:
        """Draw all the stems to one scale, whose square root keeps the quiet ones in sight.

        A muted stem is grey.
        """
        outline = self._outlines.outline
        density = self.density()
        self._image.setVisible(outline is not None and bool(self.keys))
        if outline is None or not self.keys:
            return
        columns = max(16, round(self.box.width() * density))
        rows = max(8, round(self.box.height() * density / len(self.keys)))
        top = _HALF_LANE * (1 + self._headroom()) / (1 - self._headroom())
        heights = np.abs(np.linspace(-top, _HALF_LANE, rows, dtype=np.float32))[:, None]
        thinnest = _THINNEST_ROWS * (top + _HALF_LANE) / rows
        pixels = np.empty((len(self.keys), rows, columns), np.uint32)
        gains = self._document.state.gains(self.keys)
        alpha = _STALE_ALPHA if self._outlines.is_stale else 255
        for lane, key in zip(pixels, self.keys, strict=True):
            peaks = outline.columns(key, self.viewpoint.time, columns) * (gains[key] or 1)
            colour = source_colour(key) if gains[key] else QColor(colours().line)
            ink = [colour.red(), colour.green(), colour.blue(), alpha]
            inked = heights <= np.maximum(np.sqrt(peaks), thinnest)
            np.multiply(inked, np.array(ink, np.uint8).view(np.uint32), out=lane)
        shown = pixels.view(np.uint8).reshape(-1, columns, 4)
        self._image.setImage(shown, levels=None, autoLevels=False)
        first, last = self.viewpoint.time
        self._image.setRect(QRectF(first, 0, last - first, len(self.keys)))


class _Names(QGraphicsItem):
    """The lanes' names and the lines between them. Qt caches them while the playhead moves."""

    def __init__(self, lanes: Lanes) -> None:
        super().__init__()
        self._lanes = lanes
        self._bounds = QRectF()
        self.setZValue(10)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def refresh(self) -> None:
        self.prepareGeometryChange()
        self._bounds = self._lanes.plotItem.geometry()
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, option: object, widget: QWidget | None = None) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._lanes.paint_names(painter)
