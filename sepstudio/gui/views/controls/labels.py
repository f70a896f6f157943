"""Labels that show text as it is: a file's or a source's name is never taken for markup."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QPalette
from PySide6.QtWidgets import QLabel


def plain(text: str = "", *, wrap: bool = False) -> QLabel:
    label = QLabel(wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    label.setText(text)
    return label


def heading(text: str, scale: float = 1.0) -> QLabel:
    label = plain(text)
    font = QFont(label.font())
    font.setBold(True)
    font.setPointSizeF(scale * font.pointSizeF())
    label.setFont(font)
    return label


def faint(text: str = "", *, wrap: bool = False) -> QLabel:
    label = plain(text, wrap=wrap)
    label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def literal(text: str) -> str:
    """`text` for a button or a menu, where a lone ampersand would mark a shortcut."""
    return text.replace("&", "&&")
