"""Solo, mute and gain, drawn and dragged alike in the table and in the lanes."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from sepstudio.editing.stems import Stems
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.project.state import GAIN_LIMITS_DB

_DB_PER_PIXEL = 0.25


@dataclass(eq=False)
class Fader:
    """One drag, which is one step to undo."""

    stems: Stems
    key: int
    x: float

    def __post_init__(self) -> None:
        self._gain = self.stems.strip(self.key).gain

    def move(self, x: float) -> None:
        gain = round(2 * (self._gain + (x - self.x) * _DB_PER_PIXEL)) / 2
        self.stems.set_strip(
            self.key, self, gain=min(max(gain, GAIN_LIMITS_DB[0]), GAIN_LIMITS_DB[1])
        )


def paint_switch(painter: QPainter, area: QRectF, switch: str, on: bool) -> None:
    lit = QColor("#f2c230" if switch == "solo" else "#ef6a5e")
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(lit if on else translucent(colours().line, 0.45))
    painter.drawRoundedRect(area, 3, 3)
    painter.setPen(QColor("#101216" if on else colours().faint))
    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, switch[0].upper())


def paint_bar(painter: QPainter, cell: QRectF, key: int, share: float, *, dot: bool) -> None:
    """Along the cell's foot: filled up to a share, or with a dot there."""
    track = cell.adjusted(3, cell.height() - 5, -3, -2)
    painter.fillRect(track, translucent(colours().line, 0.6))
    if dot:
        track.setLeft(track.left() + (track.width() - 6) * share)
    track.setWidth(6 if dot else track.width() * share)
    painter.fillRect(track, source_colour(key))
