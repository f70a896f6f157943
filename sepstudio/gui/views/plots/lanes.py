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
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.models.stems import gain_share, gain_text
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.drawn_data import centres
from sepstudio.gui.views.plots.marker import RADIUS, paint_badge
from sepstudio.gui.views.plots.marks_layer import MarksLayer
from sepstudio.gui.views.plots.selection_menu import list_selection_commands
from sepstudio.gui.views.plots.strip import Fader, paint_bar, paint_switch
from sepstudio.gui.views.plots.time_plot import RIGHT_MARGIN, TimePlot
from sepstudio.project.plot_data import PlotData

_LOWEST, _HIGHEST = 20, 72
_SWITCHES = {"solo": 20, "mute": 36}


class Lanes(TimePlot):
    listed = Signal()
    """The number of lanes has changed."""

    def __init__(self, studio: Studio, viewpoint: Viewpoint) -> None:
        self._requests = studio.stem_requests
        super().__init__("Lanes of the stems", viewpoint, studio.audition)
        self.setToolTip(
            "Drag along a lane to select a time, and its number to take the stem to another "
            "program.\nRight-click to split or merge it."
        )
        self.setMinimumHeight(_LOWEST)
        self.hidden_axes = ("bottom",)
        self.plotItem.hideAxis("bottom")
        self.plotItem.getAxis("left").setTicks([[]])
        self.box.invertY()
        self.keys: list[int] = []
        self._studio = studio
        self._stems, self._marking, self._document = studio.stems, studio.marking, studio.document
        self._outlines, self._results = studio.outlines, studio.results
        self._marks = MarksLayer(self, studio.marking, self._placed, badges=False)
        self._moved: Area | None = None
        self._gesture = object()
        self._image, self._controls = self.image(), _Controls(self)
        self._fader: Fader | None = None
        self._on_control = False
        self._drawn: tuple[object, object] = (None, None)
        self.scene().addItem(self._controls)
        for changed in (
            studio.outlines.changed,
            studio.document.changed,
            studio.stems.selected_changed,
            studio.marking.changed,
            self.box.sigResized,
        ):
            changed.connect(self.follow_viewpoint)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.follow_viewpoint()

    def follow_viewpoint(self) -> None:
        leaves, outline = self._results.leaves, self._outlines.outline
        measured = outline.keys if outline else ()
        keys = [
            key
            for key in (leaves.heard.keys if leaves else ())
            if not is_rest(key) or (key in measured and not self._outlines.silent(key))
        ]
        if self._stems.held is None or not self.keys:  # The plots must not move under a drag.
            before, self.keys = len(self.keys), keys
            if len(keys) != before:
                self.box.setYRange(0, max(len(keys), 1))
                self.listed.emit()
        state, look = self._document.state, (self.keys, self.box.size(), colours())
        gains = state.gains(self.keys)
        turns = [s.cue(SpeakerActivity) if s else None for s in map(state.tree.stem, self.keys)]
        waveforms = (look, outline, gains, turns, self._outlines.is_stale, self.viewpoint.time)
        controls = (
            look,
            state.strips,
            [*map(state.tree.label, state.tree.keys)],
            self._stems.selected_key,
        )
        if waveforms != self._drawn[0]:
            super().follow_viewpoint()
            self._draw_waveforms(gains, turns)
        if controls != self._drawn[1]:
            self._controls.refresh()
        self._drawn = (waveforms, controls)
        self._marks.refresh((self.keys, state.tree.keys), colours().text)

    def area(self, key: int, control: str = "") -> QRectF:
        """In pixels: a lane's waveform, or its "solo", "mute" or "gain"."""
        box = self.box.sceneBoundingRect()
        height = box.height() / len(self.keys)
        lane = QRectF(box.x(), box.y() + height * self.keys.index(key), box.width(), height)
        if control == "gain":
            return QRectF(
                lane.right() + 2, lane.center().y() - 10, self.width() - lane.right() - 4, 20
            )
        return QRectF(_SWITCHES[control], lane.center().y() - 9, 15, 18) if control else lane

    def sources_shown(self) -> Sequence[int]:
        return self.keys

    def numbers(self) -> PlotData:
        """Each stem's peak in each column, where the highest of all is 1."""
        outline, span, count = self._outlines.outline, self.viewpoint.time, round(self.box.width())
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
        key, control = self._under(point, event)
        self._on_control, self._gesture, marking = bool(control), object(), self._marking
        on_mark = key and marking.mark_at(point.x(), None, key) == marking.selection
        self._moved = marking.selection if on_mark else None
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
        elif self._moved is not None:
            first, last, *_ = self._moved.bounds
            later = max(min(point.x() - start.x(), self.viewpoint.duration - last), -first)
            self._marking.move(self._moved.moved(later), self._gesture)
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
        key, control = self._under(point, event)
        if key is not None and control == "gain":
            self._stems.set_strip(key, gain=0.0)
        self.press(point, event)

    def fill_menu(self, menu: QMenu, pixel: QPointF) -> None:
        list_selection_commands(menu, self._studio.marking, self._studio.brushing)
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
            for switch in _SWITCHES:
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

    def _placed(self, area: Area, number: int | None) -> np.ndarray:
        """A mark lies in the lanes of its stem and of its parts."""
        tree, times = self._document.tree, area.bounds[:2]
        if number is None:
            return np.array([[*times, 0, len(self.keys)]])
        rows = [row for row, key in enumerate(self.keys) if tree.holds(number, key)]
        return np.array([[*times, row + 0.08, row + 0.92] for row in rows]).reshape(-1, 4)

    def _key_at(self, point: QPointF) -> int | None:
        return self.keys[int(point.y())] if 0 <= point.y() < len(self.keys) else None

    def _under(self, point: QPointF, event: QMouseEvent) -> tuple[int | None, str]:
        key = self._key_at(point)
        controls = () if key is None else (*_SWITCHES, "gain")
        hit = (c for c in controls if self.area(key or 0, c).contains(event.position()))
        return key, next(hit, "")

    def _draw_waveforms(
        self, gains: dict[int, float], turns: Sequence[SpeakerActivity | None]
    ) -> None:
        """All to one scale, whose square root keeps quiet stems in sight. Muted ones are grey.

        A line runs under a person's turns.
        """
        outline, density = self._outlines.outline, self.devicePixelRatioF()
        self._image.setVisible(outline is not None and bool(self.keys))
        if outline is None or not self.keys:
            return
        columns = max(16, round(self.box.width() * density))
        rows = max(8, round(self.box.height() * density / len(self.keys)))
        heights = np.abs(np.linspace(-1.08, 1.08, rows, dtype=np.float32))[:, None]
        pixels = np.empty((len(self.keys), rows, columns), np.uint32)
        seconds = np.linspace(*self.viewpoint.time, columns + 1)
        for lane, key, own in zip(pixels, self.keys, turns, strict=True):
            peaks = outline.columns(key, self.viewpoint.time, columns) * (gains[key] or 1)
            colour = source_colour(key) if gains[key] else QColor(colours().line)
            ink = [
                colour.red(),
                colour.green(),
                colour.blue(),
                110 if self._outlines.is_stale else 255,
            ]
            inked = heights <= np.maximum(np.sqrt(peaks), 1.2 / rows)
            if own and self._document.recording:
                inked[-round(2 * density) :] = own.between(
                    seconds, self._document.recording.clip.rate
                )
            np.multiply(inked, np.array(ink, np.uint8).view(np.uint32), out=lane)
        shown = pixels.view(np.uint8).reshape(-1, columns, 4)
        self._image.setImage(shown, levels=None, autoLevels=False)
        first, last = self.viewpoint.time
        self._image.setRect(QRectF(first, 0, last - first, len(self.keys)))


class _Controls(QGraphicsItem):
    def __init__(self, lanes: Lanes) -> None:
        super().__init__()
        self._lanes, self._bounds = lanes, QRectF()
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
    """As high as its lanes, within the room that it is given. Too many for that scroll."""

    def __init__(self, lanes: Lanes) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(lanes)
        self._lanes, self._room = lanes, 0
        lanes.listed.connect(lambda: self.fit_into(self._room))
        self.fit_into(0)

    def fit_into(self, room: int) -> None:
        self._room, count = room, len(self._lanes.keys)
        needed = count * min(max(room // max(count, 1), _LOWEST), _HIGHEST)
        height = min(needed, max(room, 6 * _LOWEST))
        self._lanes.setFixedHeight(max(needed, _LOWEST))
        self.setFixedHeight(height)
        bar = self.verticalScrollBar().sizeHint().width() * (height < needed)
        self._lanes.plotItem.layout.setColumnFixedWidth(4, RIGHT_MARGIN - 4 - bar)
