"""A lane for each stem, with its waveform, name, solo, mute and gain."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter
from PySide6.QtWidgets import QFrame, QGraphicsItem, QMenu, QScrollArea, QWidget

from sepstudio.core.cues.activity import SpeakerActivity
from sepstudio.core.tree import is_rest
from sepstudio.dsp.area import Area
from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.lanes import StemLanes
from sepstudio.editing.marking import Marking
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.models.stems import gain_share, gain_text
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.drawn_data import centres
from sepstudio.gui.views.plots.marker import RADIUS, paint_badge
from sepstudio.gui.views.plots.marks_layer import MarksLayer
from sepstudio.gui.views.plots.selection_menu import list_selection_commands
from sepstudio.gui.views.plots.strip import Fader, paint_bar, paint_switch
from sepstudio.gui.views.plots.time_plot import RIGHT_MARGIN, TimePlot
from sepstudio.project.plot_data import PlotData

_LOWEST_LANE_PIXELS = 20
_HIGHEST_LANE_PIXELS = 72
_SWITCH_LEFT_PIXELS = {"solo": 20, "mute": 36}
# The opacity, out of 255, of waveforms that are from before the last edit.
_STALE_ALPHA = 110


class Lanes(TimePlot):
    """Shows the stems one above the other, with a mixer strip beside each."""

    listed = Signal()
    """The number of lanes has changed."""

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
            "Drag along a lane to select a time, and its number to take the stem to another "
            "program.\nRight-click to split or merge it."
        )
        self.setMinimumHeight(_LOWEST_LANE_PIXELS)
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
        self._fader: Fader | None = None
        self._on_control = False
        self._image = self.image()
        self._controls = _Controls(self)
        self.scene().addItem(self._controls)
        self._marks = MarksLayer(
            self, marking, self._patches_of, lambda: colours().text, badges=False
        )
        graph = self._document.graph
        graph.watch(lambda: len(self.keys), self._make_room)
        graph.watch(self._waveform_inputs, self._draw_waveforms)
        graph.watch(self._control_inputs, self._draw_controls)
        self._marks.follow(graph, lambda: (self.keys, self._document.tree.keys))
        self.box.sigResized.connect(self._draw_waveforms)
        self.box.sigResized.connect(self._draw_controls)
        self.restyle()

    @property
    def keys(self) -> list[int]:
        """The keys of the stems that have a lane, from the top."""
        return self._model.keys

    def restyle(self) -> None:
        super().restyle()
        self._draw_waveforms()
        self._draw_controls()
        self._marks.draw()

    def area(self, key: int, control: str = "") -> QRectF:
        """Return in pixels where a lane's waveform lies, or its "solo", "mute" or "gain"."""
        box = self.box.sceneBoundingRect()
        height = box.height() / len(self.keys)
        lane = QRectF(box.x(), box.y() + height * self.keys.index(key), box.width(), height)
        if control == "gain":
            return QRectF(
                lane.right() + 2, lane.center().y() - 10, self.width() - lane.right() - 4, 20
            )
        if control:
            return QRectF(_SWITCH_LEFT_PIXELS[control], lane.center().y() - 9, 15, 18)
        return lane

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
                "time_s": centres(*span, count),
                "relative_peak": outline.columns(key, span, count),
            }
            for index, key in enumerate(self.keys, 1)
        }

    def describe(self, point: QPointF) -> str:
        key = self._key_at(point)
        return "" if key is None else f"{point.x():.3f} s   {self._document.tree.label(key)}"

    def press(self, point: QPointF, event: QMouseEvent) -> None:
        super().press(point, event)
        key, control = self._control_under(point, event)
        self._on_control = bool(control)
        self._gesture = object()
        marking = self._marking
        on_mark = key and marking.mark_at(point.x(), None, key) == marking.selection
        self._dragged_mark = marking.selection if on_mark else None
        if key is not None and control == "gain":
            self._fader = Fader(self._stems, key, event.position().x())
        elif key is not None and control:
            self._stems.toggle(key, control)

    def drag(self, start: QPointF, point: QPointF, event: QMouseEvent) -> None:
        if self._fader is not None:
            self._fader.move(event.position().x())
        elif self._on_control:
            return
        elif start.x() < self.viewpoint.time[0]:
            if (key := self._key_at(start)) is not None:
                self._on_control = True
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
        self._fader = None
        if not (self._on_control or dragged):
            self._stems.select(key := self._key_at(point))
            self._marking.select(self._marking.mark_at(point.x(), None, key) if key else None)
            super().release(point, dragged)

    def double_click(self, point: QPointF, event: QMouseEvent) -> None:
        key, control = self._control_under(point, event)
        if key is not None and control == "gain":
            self._stems.set_strip(key, gain=0.0)
        self.press(point, event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        list_selection_commands(menu, self._marking, self._brushing)
        self._stems.select(self._key_at(self.to_data(pixel)))
        self._requests.fill_menu.emit(menu)
        super().fill_menu(menu, pixel)

    def paint_controls(self, painter: QPainter) -> None:
        shades, state = colours(), self._document.state
        painter.setFont(self.small_font)
        for key in self.keys:
            lane, strip, fader = self.area(key), state.strip(key), self.area(key, "gain")
            if self._stems.selected_key in state.tree.path(key):
                painter.fillRect(lane, translucent(source_colour(key), 0.14))
            painter.fillRect(QRectF(0, lane.y(), self.width(), 1), translucent(shades.line, 0.7))
            for switch in _SWITCH_LEFT_PIXELS:
                paint_switch(painter, self.area(key, switch), switch, getattr(strip, switch))
            paint_bar(painter, fader, key, gain_share(strip.gain), dot=False)
            path = " › ".join(state.tree.label(each) for each in state.tree.path(key)[::-1][-2:])
            name = state.tree.label(key) if is_rest(key) or not path else path
            metrics = painter.fontMetrics()
            name = metrics.elidedText(name, Qt.TextElideMode.ElideLeft, int(lane.width() / 3))
            label = QRectF(
                lane.x() + 2,
                lane.y() + 1,
                metrics.horizontalAdvance(name) + 4,
                metrics.height() - 1,
            )
            painter.fillRect(label, translucent(shades.base, 0.78))
            paint_badge(painter, QPointF(RADIUS + 1, lane.center().y()), key)
            painter.setPen(QColor(shades.text))
            painter.drawText(label, Qt.AlignmentFlag.AlignCenter, name)
            painter.drawText(
                fader.adjusted(0, 0, 0, -4), Qt.AlignmentFlag.AlignCenter, gain_text(strip.gain)
            )

    def _make_room(self) -> None:
        self.box.setYRange(0, max(len(self.keys), 1))
        self.listed.emit()

    def _control_inputs(self) -> object:
        state = self._document.state
        labels = {key: state.tree.label(key) for key in state.tree.keys}
        return self.keys, state.strips, labels, self._stems.selected_key

    def _draw_controls(self) -> None:
        self._controls.refresh()

    def _waveform_inputs(self) -> object:
        sound = (self._outlines.outline, self._outlines.is_stale)
        gains = self._document.state.gains(self.keys)
        return self.keys, sound, gains, self._turns(), self.viewpoint.time

    def _turns(self) -> list[SpeakerActivity | None]:
        stems = map(self._document.tree.stem, self.keys)
        return [stem.cue(SpeakerActivity) if stem else None for stem in stems]

    def _patches_of(self, area: Area, number: int | None) -> np.ndarray:
        """A mark lies in the lanes of its stem and of its parts."""
        tree, times = self._document.tree, area.bounds[:2]
        if number is None:
            return np.array([[*times, 0, len(self.keys)]])
        rows = [row for row, key in enumerate(self.keys) if tree.holds(number, key)]
        return np.array([[*times, row + 0.08, row + 0.92] for row in rows]).reshape(-1, 4)

    def _key_at(self, point: QPointF) -> int | None:
        return self.keys[int(point.y())] if 0 <= point.y() < len(self.keys) else None

    def _control_under(self, point: QPointF, event: QMouseEvent) -> tuple[int | None, str]:
        key = self._key_at(point)
        controls = () if key is None else (*_SWITCH_LEFT_PIXELS, "gain")
        hit = (c for c in controls if self.area(key or 0, c).contains(event.position()))
        return key, next(hit, "")

    def _draw_waveforms(self) -> None:
        """Draw all the stems to one scale, whose square root keeps the quiet ones in sight.

        A muted stem is grey, and a line runs under a person's turns.
        """
        outline = self._outlines.outline
        density = self.devicePixelRatioF()
        self._image.setVisible(outline is not None and bool(self.keys))
        if outline is None or not self.keys:
            return
        columns = max(16, round(self.box.width() * density))
        rows = max(8, round(self.box.height() * density / len(self.keys)))
        heights = np.abs(np.linspace(-1.08, 1.08, rows, dtype=np.float32))[:, None]
        pixels = np.empty((len(self.keys), rows, columns), np.uint32)
        seconds = np.linspace(*self.viewpoint.time, columns + 1)
        gains = self._document.state.gains(self.keys)
        alpha = _STALE_ALPHA if self._outlines.is_stale else 255
        for lane, key, turns in zip(pixels, self.keys, self._turns(), strict=True):
            peaks = outline.columns(key, self.viewpoint.time, columns) * (gains[key] or 1)
            colour = source_colour(key) if gains[key] else QColor(colours().line)
            ink = [colour.red(), colour.green(), colour.blue(), alpha]
            inked = heights <= np.maximum(np.sqrt(peaks), 1.2 / rows)
            if turns and self._document.recording:
                inked[-round(2 * density) :] = turns.between(
                    seconds, self._document.recording.clip.rate
                )
            np.multiply(inked, np.array(ink, np.uint8).view(np.uint32), out=lane)
        shown = pixels.view(np.uint8).reshape(-1, columns, 4)
        self._image.setImage(shown, levels=None, autoLevels=False)
        first, last = self.viewpoint.time
        self._image.setRect(QRectF(first, 0, last - first, len(self.keys)))


class _Controls(QGraphicsItem):
    """The names and mixer strips of the lanes. Qt caches them while the playhead moves."""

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
        self._lanes.paint_controls(painter)


class LanesArea(QScrollArea):
    """Holds the lanes, and scrolls them if they need more height than it is given."""

    def __init__(self, lanes: Lanes) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(lanes)
        self._lanes = lanes
        self._room = 0
        lanes.listed.connect(lambda: self.fit_into(self._room))
        self.fit_into(0)

    def fit_into(self, room: int) -> None:
        self._room = room
        count = len(self._lanes.keys)
        needed = count * min(max(room // max(count, 1), _LOWEST_LANE_PIXELS), _HIGHEST_LANE_PIXELS)
        height = min(needed, max(room, 6 * _LOWEST_LANE_PIXELS))
        self._lanes.setFixedHeight(max(needed, _LOWEST_LANE_PIXELS))
        self.setFixedHeight(height)
        bar = self.verticalScrollBar().sizeHint().width() if height < needed else 0
        self._lanes.plotItem.layout.setColumnFixedWidth(4, RIGHT_MARGIN - 4 - bar)
