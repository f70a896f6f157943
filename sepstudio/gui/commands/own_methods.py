"""The Lab menu's commands for the user's own methods."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from sepstudio.core.registry import METHODS
from sepstudio.core.settings import AUTO
from sepstudio.gui.asking import ask_files
from sepstudio.gui.menus import Command, Entry
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio


def own_method_commands(window: QWidget, studio: Studio, preferences: Preferences) -> list[Entry]:
    own, document = studio.own_methods, studio.document

    def load() -> None:
        """The new method is chosen, unless what is open was waiting for one."""
        title = "Load your own method (this runs the file)"
        if not (paths := ask_files(window, preferences, title, "Python files (*.py)")):
            return
        settings = document.split.settings
        waiting = settings.method not in (AUTO, *METHODS)
        names = own.load(paths)
        usable = names and document.recording and not studio.finder.obstacle(METHODS[names[0]])
        if usable and not waiting and settings.method not in names:
            studio.finder.change_settings("Set method", replace(settings, method=names[0]))

    return [
        None,
        Command("load method", "Load &your own method…", load, enabled=lambda: True),
        Command("reload", "Reloa&d your own methods", own.reload, "F5", enabled=lambda: own.files),
    ]
