"""The Help menu."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from sepstudio.gui.dialogs.about import about, shortcuts
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.menus import Command, Entry, Menus, always


def help_menu(
    window: QWidget,
    menus: Menus,
    show_manual: Callable[[], None],
    start_lessons: Callable[[], None],
) -> list[Entry]:
    def list_shortcuts() -> None:
        show(shortcuts(window, menus.actions.values()), modal=False)

    help_key = QKeySequence.StandardKey.HelpContents
    return [
        Command("manual", "&Manual", show_manual, help_key, enabled=always),
        Command("lessons", "&Lessons", start_lessons, "Shift+F1", enabled=always),
        Command("shortcuts", "&Shortcuts", list_shortcuts, "Ctrl+/", enabled=always),
        Command("about", "&About SepStudio", lambda: show(about(window)), enabled=always),
    ]
