"""Buttons that look and behave alike everywhere."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QPushButton, QToolButton

from sepstudio.gui.properties import having
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.plots.plot import Plot

_Role = QDialogButtonBox.ButtonRole


def push_button(text: str, act: Callable[[], object]) -> QPushButton:
    """Enter in a dialog's field does not press it."""
    button = QPushButton(text, autoDefault=False)
    button.clicked.connect(lambda: act())
    return button


def icon_button(icon: str, name: str, act: Callable[[], object]) -> QToolButton:
    button = having(QToolButton(), autoRaise=True, toolTip=name, accessibleName=name)
    button.clicked.connect(lambda: act())
    set_icon(button, icon)
    return button


def picture_button(plot: Plot) -> QToolButton:
    return icon_button("camera-outline", "Save picture", plot.request_saving)


def action_button(action: QAction, *, text: bool = False) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setDefaultAction(action)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def menu_button(text: str, menu: QMenu, *, style: str = "") -> QToolButton:
    """Its arrow is part of the text, since Fusion draws its own over the last letter."""
    button = having(QToolButton(), text=f"{text} ▾", autoRaise=True, accessibleName=text)
    button.setStyleSheet(f"{style} QToolButton::menu-indicator {{ image: none; width: 0 }}")
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setMenu(menu)
    return button


class DialogButtons(QDialogButtonBox):
    """A dialog's last row, in the platform's order, with a button that dismisses it."""

    def __init__(self, dialog: QDialog, dismiss: str = "Cancel") -> None:
        super().__init__()
        self.addButton(push_button(dismiss, dialog.reject), _Role.RejectRole)

    def add(self, text: str, act: Callable[[], object], *, default: bool = False) -> QPushButton:
        """Enter presses the `default` one. With none, it only commits the field being typed in."""
        button = push_button(text, act)
        self.addButton(button, _Role.AcceptRole if default else _Role.ActionRole)
        return button
