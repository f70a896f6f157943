"""The bar at the bottom: playing, what is heard, speed, key, volume and the readout."""

from __future__ import annotations

from collections.abc import Callable

import qtawesome
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QWidget

from sepstudio.audio.stretching import SEMITONE_LIMITS, SPEED_LIMITS
from sepstudio.editing.audition import SPEED_STEP, Audition
from sepstudio.editing.hearings import HEARINGS
from sepstudio.editing.live.models import Live
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import SLIDER_STYLE, colours, translucent
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import Elided, faint, heading
from sepstudio.gui.views.controls.live import InputMeter, monitor_button
from sepstudio.gui.views.controls.stepper import Stepper
from sepstudio.gui.views.controls.switch import Switch
from sepstudio.text import clock

_PLAY_PIXELS = 30
_ICON_PIXELS = 18
_VOLUME_PIXELS = 72
_GAP_PIXELS = 16
# These are offered in every workspace. Headphones is for those who explore.
_PLAIN_HEARINGS = ("mixture", "stems", "dry")
_STYLE = """
QToolButton#flat { border: 1px solid transparent; border-radius: 5px; padding: 2px }
QToolButton#flat:hover { background: rgba(128, 135, 145, 0.18) }
QToolButton#flat:checked { background: rgba(53, 116, 224, 0.28) }
QToolButton#flat:focus { border: 1px dashed rgb(128, 135, 145) }
"""


class Transport(QWidget):
    """Shows the `Audition`. The `actions` are the commands of the Play menu, by name."""

    def __init__(self, audition: Audition, live: Live, actions: dict[str, QAction]) -> None:
        super().__init__()
        self._live = live
        self._audition = audition
        self._shows_all_hearings = True
        self.setStyleSheet(_STYLE)
        self.play = _PlayButton(
            lambda: audition.playing or live.capture.is_running, actions["play"]
        )
        rewind, loop = (
            having(action_button(actions[name]), objectName="flat") for name in ("rewind", "loop")
        )
        self._flat_buttons = (rewind, loop)
        self.clock = having(heading(""), accessibleName="Position")
        self.clock.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._duration = faint()
        self.meter = InputMeter(live)
        self.monitor = monitor_button(live, actions["monitor"])
        self.hearings: dict[str, QToolButton] = {}
        self.speed = _speed_stepper(audition, actions)
        self.key = _key_stepper(audition, actions)
        self.volume = having(
            QSlider(Qt.Orientation.Horizontal),
            maximum=100,
            value=100,
            styleSheet=SLIDER_STYLE,
            accessibleName="Volume",
            toolTip="Volume",
        )
        self.volume.valueChanged.connect(self._set_volume)
        self._speaker = _SpeakerIcon(self.volume)
        self.readout = Elided()
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

        self.row = row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 12, 5)
        row.setSpacing(4)
        for group in (
            (rewind, self.play, loop),
            (self.clock, self._duration, self.meter),
            (self.monitor, self._hearing_switch()),
            (self.speed, self.key),
        ):
            for widget in group:
                row.addWidget(widget, 0, Qt.AlignmentFlag.AlignVCenter)
            row.addSpacing(_GAP_PIXELS)
        row.addWidget(self.readout, 1)
        row.addSpacing(_GAP_PIXELS)
        row.addWidget(self._speaker)
        row.addWidget(self.volume)
        follow_text_size(self, self._set_sizes)
        audition.moved.connect(self._show_time)
        audition.changed.connect(self._refresh)
        live.capture.ticked.connect(self._show_time)
        live.graph.watch(lambda: (live.is_on, live.capture.is_running), self._refresh)
        self._refresh()

    def show_all_hearings(self, shows_all: bool) -> None:
        """With False, Headphones is offered only while it is being heard."""
        self._shows_all_hearings = shows_all
        self._refresh()

    def _hearing_switch(self) -> QWidget:
        group = QActionGroup(self)
        for name, (label, tip) in HEARINGS.items():
            action = having(group.addAction(label), checkable=True, toolTip=tip)
            action.triggered.connect(lambda _=False, name=name: self._audition.hear(name))
        switch = Switch(group.actions(), compact=True)
        self.hearings = dict(zip(HEARINGS, switch.buttons.values(), strict=True))
        return switch

    def _set_sizes(self) -> None:
        icon = QSize(scaled(_ICON_PIXELS), scaled(_ICON_PIXELS))
        for button in self._flat_buttons:
            button.setIconSize(icon)
        self._speaker.setFixedSize(icon)
        self.play.setFixedSize(scaled(_PLAY_PIXELS), scaled(_PLAY_PIXELS))
        self.volume.setFixedWidth(scaled(_VOLUME_PIXELS))
        self._show_time()

    def _set_volume(self, percent: int) -> None:
        self._audition.player.volume = (percent / 100) ** 2
        self._speaker.update()

    def _show_time(self, *_: object) -> None:
        """The clock is as wide as the recording's last moment, so that nothing beside it moves."""
        duration = clock(self._audition.duration)
        self.clock.setMinimumWidth(self.clock.fontMetrics().horizontalAdvance(f"{duration} "))
        self.clock.setText(duration if self._live.is_on else clock(self._audition.seconds))
        self._duration.setText(f"/ {duration}")

    def _refresh(self) -> None:
        audition = self._audition
        for widget in (*self._flat_buttons, self._duration, self.speed, self.key):
            widget.setVisible(not self._live.is_on)
        self.meter.setVisible(self._live.is_on)
        self.monitor.setVisible(self._live.is_on)
        for name, button in self.hearings.items():
            is_wanted = self._shows_all_hearings or name in (*_PLAIN_HEARINGS, audition.hearing)
            button.setVisible(is_wanted and name in audition.hearings)
        self.hearings[audition.hearing].defaultAction().setChecked(True)
        self.speed.show_value(round(100 * audition.speed))
        self.key.show_value(round(audition.semitones))
        self.play.update()


def _speed_stepper(audition: Audition, actions: dict[str, QAction]) -> Stepper:
    slowest, fastest, step = (round(100 * each) for each in (*SPEED_LIMITS, SPEED_STEP))
    stepper = Stepper("Speed", range(slowest, fastest + 1, step), 100, "{} %".format)
    stepper.chosen.connect(lambda percent: audition.set_speed(percent / 100))
    keys = f"{actions['slower'].toolTip()}, {actions['faster'].toolTip()}"
    return having(stepper, toolTip=f"The speed, at the same pitch.\n{keys}")


def _key_stepper(audition: Audition, actions: dict[str, QAction]) -> Stepper:
    lowest, highest = map(round, SEMITONE_LIMITS)
    stepper = Stepper("Key", range(lowest, highest + 1), 0, _signed)
    stepper.chosen.connect(audition.set_semitones)
    keys = f"{actions['key down'].toolTip()}, {actions['key up'].toolTip()}"
    return having(stepper, toolTip=f"The key in semitones, at the same speed.\n{keys}")


def _signed(number: int) -> str:
    return f"{number:+}".replace("-", "−") if number else "0"


class _PlayButton(QToolButton):
    """A disc in the accent colour, with the sign for play or for pause."""

    def __init__(self, is_playing: Callable[[], bool], action: QAction) -> None:
        super().__init__()
        self._is_playing = is_playing
        self.setDefaultAction(action)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def paintEvent(self, event: QPaintEvent) -> None:
        disc = QColor(colours().accent if self.isEnabled() else colours().line)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # From here on, the button runs from -1 to 1 both ways.
            painter.translate(self.rect().toRectF().center())
            painter.scale(self.width() / 2, self.height() / 2)
            ring = translucent(colours().text, 1.0 if self.hasFocus() else 0.0)
            painter.setPen(QPen(ring, 0.08))
            painter.setBrush(disc.lighter(115) if self.underMouse() else disc)
            painter.drawEllipse(QPointF(), 0.95, 0.95)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor("#ffffff"))
            if self._is_playing():
                for left in (-0.32, 0.1):
                    painter.drawRect(QRectF(left, -0.38, 0.22, 0.76))
            else:
                corners = [QPointF(-0.25, -0.42), QPointF(0.47, 0), QPointF(-0.25, 0.42)]
                painter.drawPolygon(QPolygonF(corners))


class _SpeakerIcon(QWidget):
    """Labels the volume's slider. It is crossed out while that is at zero."""

    def __init__(self, volume: QSlider) -> None:
        super().__init__()
        self._volume = volume

    def paintEvent(self, event: QPaintEvent) -> None:
        name = "mdi6.volume-high" if self._volume.value() else "mdi6.volume-off"
        with QPainter(self) as painter:
            qtawesome.icon(name, color=colours().faint).paint(painter, self.rect())
