"""The solo and mute switches, the fader and the meter of a lane's header."""

from __future__ import annotations

import math
import time

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QSizePolicy, QWidget

from sepstudio.editing.stems import Stems
from sepstudio.gui.models.stems import gain_share
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.strip import paint_switch
from sepstudio.project.state import GAIN_LIMITS_DB

_SWITCH_TIPS = {"solo": "Solo: hear only this (S)", "mute": "Mute: leave this out (M)"}
_STEPS_PER_DB = 2
_KNOB_RADIUS_PIXELS = 6
# A fader that is dragged this near to 0 dB settles there.
_NOTCH_DB = 0.75
_METER_FLOOR_DB = -54.0
_METER_FALL_DB_PER_SECOND = 40.0
_CLIPPING_COLOUR = "#ef4a3c"


class TrackSwitch(QAbstractButton):
    """The solo or the mute of one track."""

    def __init__(self, stems: Stems, key: int, switch: str) -> None:
        super().__init__()
        self._switch = switch
        self.setCheckable(True)
        self.setToolTip(_SWITCH_TIPS[switch])
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: stems.toggle(key, switch))

    def sizeHint(self) -> QSize:
        return QSize(scaled(24), scaled(20))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            face = self.rect().toRectF().adjusted(0.5, 0.5, -0.5, -0.5)
            paint_switch(painter, face, self._switch, self.isChecked())
            if self.hasFocus():
                painter.setPen(QColor(colours().accent))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(face, 3, 3)


class GainSlider(QAbstractSlider):
    """The fader of one track. A drag is one step to undo, and a double-click returns to 0 dB."""

    def __init__(self, stems: Stems, key: int) -> None:
        super().__init__()
        self._stems = stems
        self._key = key
        self._gesture: object = None
        self._knob_offset = 0.0
        self.setOrientation(Qt.Orientation.Horizontal)
        self.setRange(*(round(_STEPS_PER_DB * limit) for limit in GAIN_LIMITS_DB))
        self.setPageStep(3 * _STEPS_PER_DB)
        self.setToolTip("Louder or quieter. Double-click to put it back.")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.valueChanged.connect(self._set_gain)

    def show_gain(self, decibels: float) -> None:
        with QSignalBlocker(self):
            self.setValue(round(_STEPS_PER_DB * decibels))

    def x_of(self, decibels: float) -> float:
        """Return where the knob stands for a gain, in pixels."""
        margin = scaled(_KNOB_RADIUS_PIXELS) + 1
        return margin + gain_share(decibels) * (self.width() - 2 * margin)

    def sizeHint(self) -> QSize:
        return QSize(scaled(80), scaled(2 * _KNOB_RADIUS_PIXELS + 4))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """The knob moves by as much as the pointer, so that a stray click makes no loud jump."""
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        self._gesture = object()
        self._knob_offset = self.x_of(self.value() / _STEPS_PER_DB) - event.position().x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._gesture is not None:
            pixels_per_db = self.x_of(1) - self.x_of(0)
            decibels = (event.position().x() + self._knob_offset - self.x_of(0)) / pixels_per_db
            self.setValue(0 if abs(decibels) < _NOTCH_DB else round(_STEPS_PER_DB * decibels))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._gesture = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # The wheel scrolls the lanes.

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        middle = self.height() / 2
        left, right = (QPointF(self.x_of(limit), middle) for limit in GAIN_LIMITS_DB)
        knob = QPointF(self.x_of(self.value() / _STEPS_PER_DB), middle)
        radius = scaled(_KNOB_RADIUS_PIXELS) - 0.5
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for colour, end in ((QColor(shades.line), right), (source_colour(self._key), knob)):
                painter.setPen(QPen(colour, scaled(3), c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(left, end)
            painter.fillRect(
                QRectF(self.x_of(0) - 0.5, middle - radius, 1, 2 * radius), shades.line
            )
            painter.setPen(QColor(shades.accent if self.hasFocus() else shades.faint))
            painter.setBrush(QColor(shades.accent if self.hasFocus() else "#ffffff"))
            painter.drawEllipse(knob, radius, radius)

    def _set_gain(self, steps: int) -> None:
        self._stems.set_strip(self._key, self._gesture, gain=steps / _STEPS_PER_DB)


class Meter(QWidget):
    """A peak meter, which rises at once and falls slowly. It turns red at full scale."""

    def __init__(self, key: int) -> None:
        super().__init__()
        self.decibels = _METER_FLOOR_DB
        self._key = key
        self._last_time = time.monotonic()
        self.setAccessibleName("Level")
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(scaled(6), scaled(20))

    def show_peak(self, peak: float | None) -> None:
        """Show a linear peak. None says that playback has stopped, and empties the meter."""
        now = time.monotonic()
        fallen = self.decibels - _METER_FALL_DB_PER_SECOND * (now - self._last_time)
        self._last_time = now
        decibels = _METER_FLOOR_DB
        if peak is not None:
            decibels = max(decibels, fallen, 20 * math.log10(peak) if peak > 0 else decibels)
        if decibels != self.decibels:
            self.decibels = decibels
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        bar = self.rect().toRectF()
        with QPainter(self) as painter:
            painter.fillRect(bar, translucent(colours().line, 0.5))
            bar.setTop(bar.height() * max(self.decibels / _METER_FLOOR_DB, 0))
            is_clipping = self.decibels >= 0
            painter.fillRect(bar, _CLIPPING_COLOUR if is_clipping else source_colour(self._key))
