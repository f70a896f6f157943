"""Colours and icons, light and dark."""

from __future__ import annotations

from dataclasses import dataclass

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QWidget,
)

from sepstudio.editing.colours import colour_of
from sepstudio.gui.text_size import scaled

THEMES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}

SWITCH_STYLE = """
QToolButton { border: 1px solid rgba(128, 135, 145, 0.5); border-radius: 4px; padding: 2px 6px }
QToolButton:checked { border-color: #3574e0; background: rgba(53, 116, 224, 0.28) }
QToolButton:focus { border-style: dashed }
"""
SLIDER_STYLE = """
QSlider::groove { height: 4px; border-radius: 2px; background: rgba(128, 135, 145, 0.35) }
QSlider::sub-page { border-radius: 2px; background: rgb(128, 135, 145) }
QSlider::handle {
    width: 12px; margin: -4px 0; border-radius: 6px; background: palette(text)
}
QSlider::handle:focus { background: palette(highlight) }
"""
_ICON = "sepstudio-icon"


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    button: str
    raised: str
    """For the chosen one of a row of choices."""
    text: str
    faint: str
    line: str
    accent: str
    ramp: tuple[str, ...]
    """For the maps: from the background to the highest value."""
    lit: str
    """For what is selected on a map. No source has it."""


LIGHT = Colours(
    "#f1f2f4", "#ffffff", "#fbfbfc", "#ffffff", "#1d2127", "#636b76", "#c9cdd4", "#1f62d0",
    ("#ffffff", "#c3cde0", "#7284ab", "#343f66", "#0c1024"), "#e0114f",
)  # fmt: skip
DARK = Colours(
    "#24272d", "#15171b", "#343841", "#50565f", "#e6e8ec", "#9aa1ac", "#464b55", "#3574e0",
    ("#15171b", "#303a56", "#5d6f9e", "#adbadb", "#ffffff"), "#ff4d7d",
)  # fmt: skip


def colours() -> Colours:
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def outline_indicators(dialog: QWidget) -> None:
    """Fusion's empty check boxes and radio buttons all but vanish in the dark."""
    if colours() is DARK:
        dialog.setStyleSheet(
            "QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked,"
            "QListView::indicator:unchecked"
            f"{{ border: 1px solid {DARK.faint}; border-radius: 3px; "
            f"width: {scaled(11)}px; height: {scaled(11)}px }}"
            f"QRadioButton::indicator:unchecked {{ border-radius: {scaled(6)}px }}"
        )


def source_colour(number: int) -> QColor:
    """The one colour of a source; grey for a rest."""
    return QColor(colour_of(number))


def translucent(colour: QColor | str, alpha: float) -> QColor:
    faded = QColor(colour)
    faded.setAlphaF(alpha)
    return faded


def set_icon(owner: QAction | QAbstractButton, name: str) -> None:
    """Give it a Material Design icon that follows the theme."""
    owner.setProperty(_ICON, name)
    shades = colours()
    owner.setIcon(qtawesome.icon(f"mdi6.{name}", color=shades.text, color_disabled=shades.line))


def apply_theme(name: str) -> None:
    """Switch the whole application to one of `THEMES`."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    QApplication.setPalette(
        _palette(DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT)
    )
    for widget in QApplication.allWidgets():
        if widget.styleSheet():  # It holds on to the palette that it was first given.
            widget.setStyleSheet(widget.styleSheet())
        for owner in (widget, *widget.actions()):
            if isinstance(owner, QAction | QAbstractButton) and owner.property(_ICON):
                set_icon(owner, owner.property(_ICON))


def _palette(shades: Colours) -> QPalette:
    palette = QPalette(QColor(shades.button), QColor(shades.window))
    role = QPalette.ColorRole
    for colour, roles in (
        (shades.base, (role.Base, role.ToolTipBase)),
        (shades.window, (role.AlternateBase,)),
        (shades.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (shades.faint, (role.PlaceholderText,)),
        (shades.line, (role.Mid,)),
        (shades.accent, (role.Highlight, role.Accent)),
        ("#8ab4ff" if shades is DARK else shades.accent, (role.Link,)),
        ("#ffffff", (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(shades.faint, 0.7))
    return palette
