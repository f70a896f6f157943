"""The header of a lane: the stem's colour, number and name, and its strip of the mixer."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QHBoxLayout, QMenu, QWidget

from sepstudio.core.tree import is_rest
from sepstudio.editing.lanes import StemLanes
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.models.stems import SWITCHES, gain_text
from sepstudio.gui.text_size import follow_text_size, magnification, scaled
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.controls.labels import Elided, faint
from sepstudio.gui.views.controls.mixer_parts import GainSlider, Meter, TrackSwitch
from sepstudio.gui.views.plots.marker import paint_badge
from sepstudio.gui.views.plots.name_field import NameField

_STRIPE_PIXELS = 4
_BADGE_CENTRE_PIXELS = 21
_NAME_LEFT_PIXELS = 37
_WIDEST_GAIN = "-00.0 dB"


class LaneHeader(QWidget):
    """A click selects the stem, a double-click renames it, and a drag takes it elsewhere."""

    def __init__(self, key: int, lanes: StemLanes, requests: StemRequests) -> None:
        super().__init__()
        self.key = key
        self._lanes = lanes
        self._stems = stems = lanes.stems
        self._requests = requests
        self._pressed: QPointF | None = None
        self.name = Elided(strong=True)
        self.switches = {name: TrackSwitch(stems, key, name) for name in SWITCHES.values()}
        self.fader = GainSlider(stems, key)
        self.gain = faint()
        self.gain.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.meter = Meter(key)
        switches = QHBoxLayout()
        switches.setSpacing(3)
        switches.addStretch()
        for switch in self.switches.values():
            switches.addWidget(switch)
        self._grid = grid = QGridLayout(self)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(2)
        grid.addWidget(self.name, 1, 0)
        grid.addLayout(switches, 1, 1)
        grid.addWidget(self.fader, 2, 0)
        grid.addWidget(self.gain, 2, 1)
        grid.setColumnMinimumWidth(2, 2)
        grid.addWidget(self.meter, 0, 3, 4, 1)
        grid.setColumnStretch(0, 1)
        for spare_row in (0, 3):
            grid.setRowStretch(spare_row, 1)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        follow_text_size(self, self._fit_text)
        self.refresh()

    def refresh(self) -> None:
        """Show the track's name and its strip as they are now."""
        name = self._lanes.label(self.key)
        strip = self._stems.strip(self.key)
        self.name.setText(name)
        self.setAccessibleName(name)
        advice = "Right-click for more." if is_rest(self.key) else "Double-click to rename it."
        self.setToolTip(f"Drag it to another program. {advice}")
        for switch, button in self.switches.items():
            button.setChecked(getattr(strip, switch))
            button.setAccessibleName(f"{switch.capitalize()} {name}")
        self.fader.show_gain(strip.gain)
        self.fader.setAccessibleName(f"Gain of {name}")
        self.gain.setText(gain_text(strip.gain))
        self.update()

    def rename(self) -> None:
        """Let the user type over the name."""
        if not is_rest(self.key):
            NameField(self, self._stems, self.key).open_over(self.name.geometry())

    def paintEvent(self, event: QPaintEvent) -> None:
        shades = colours()
        colour = source_colour(self.key)
        whole = self.rect().toRectF()
        with QPainter(self) as painter:
            painter.fillRect(whole, shades.button)
            if self._lanes.is_selected(self.key):
                painter.fillRect(whole, translucent(colour, 0.3 if self.hasFocus() else 0.2))
            painter.fillRect(QRectF(0, 0, scaled(_STRIPE_PIXELS), whole.height()), colour)
            painter.fillRect(QRectF(0, 0, whole.width(), 1), shades.line)
            painter.translate(scaled(_BADGE_CENTRE_PIXELS), self.name.geometry().center().y() + 1)
            painter.scale(magnification(), magnification())
            paint_badge(painter, QPointF(), self.key, selected=self.hasFocus())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        if (event.position() - self._pressed).manhattanLength() > QApplication.startDragDistance():
            self._pressed = None
            self._requests.drag_out.emit(self.key)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A second click on the selected stem lets go of it."""
        if self._pressed is not None:
            self._stems.select(None if self._stems.selected_key == self.key else self.key)
        self._pressed = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._stems.select(None)  # The first click selected it, which dims all the others.
        self.rename()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._stems.select(self.key)
        self._requests.fill_menu.emit(menu)
        menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """These are the keys of the table of stems."""
        switch = next((name for name in self.switches if name[0] == event.text().lower()), None)
        if switch is not None:
            self._stems.toggle(self.key, switch)
        elif event.key() in (Qt.Key.Key_F2, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.rename()
        else:
            event.ignore()

    def _fit_text(self) -> None:
        self._grid.setContentsMargins(scaled(_NAME_LEFT_PIXELS), 3, scaled(4), 2)
        self.gain.setMinimumWidth(self.fontMetrics().horizontalAdvance(_WIDEST_GAIN))
