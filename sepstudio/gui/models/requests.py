"""What a view can ask of the window, without knowing who will do it."""

from __future__ import annotations

from PySide6.QtCore import QObject, Signal


class StemRequests(QObject):
    rename = Signal()
    """Asks to let the user type a name for the selected stem."""
    drag_out = Signal(int)
    """Asks to drag the stem with this key out of the window, as a file."""
    show_errors = Signal(int)
    """Asks to show the errors of the stem with this key."""
    fill_menu = Signal(object)
    """Asks to fill this menu with the commands for the selected stem."""
