"""Labels that show text as it is: a file's or a source's name is never taken for markup."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy

from sepstudio.gui.text_size import follow_text_size, magnification, usual_font


def plain(text: str = "", *, wrap: bool = False) -> QLabel:
    label = QLabel(wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    return label


def heading(text: str, scale: float = 1.0) -> QLabel:
    label = plain(text)

    def set_font() -> None:
        font = usual_font(scale * magnification())
        font.setBold(True)
        label.setFont(font)

    follow_text_size(label, set_font)
    return label


def faint(text: str = "", *, wrap: bool = False) -> QLabel:
    label = plain(text, wrap=wrap)
    label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def placeholder(text: str = "") -> QLabel:
    """For a panel with nothing in it yet."""
    label = faint(text, wrap=True)
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setMargin(16)
    return label


class Elided(QLabel):
    """One faint line that takes what room there is, and ends in dots if that is too little."""

    def __init__(self, text: str = "", *, strong: bool = False) -> None:
        """A `strong` line is bold instead of faint."""
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        if strong:
            bold = QFont()
            bold.setBold(True)
            self.setFont(bold)
        else:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width()
        )
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(self.rect(), self.alignment(), shown)
