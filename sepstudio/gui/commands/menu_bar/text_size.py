"""The View menu's commands for the size of the text."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu

from sepstudio.gui.menus import Command, Entry, Submenu, always, list_choices
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.text_size import PERCENTS, USUAL_PERCENT, set_text_size, text_size

_PREFERENCE = "text size"
_LABELS = {str(percent): f"{percent} %" for percent in PERCENTS}


def restore_text_size(preferences: Preferences) -> None:
    """Use the size that was last chosen, or the usual one if what is stored is not a size."""
    stored = preferences.text(_PREFERENCE)
    set_text_size(int(stored) if stored in _LABELS else USUAL_PERCENT)


def text_size_commands(preferences: Preferences) -> list[Entry]:
    def choose(percent: str) -> None:
        preferences.set(_PREFERENCE, percent)
        restore_text_size(preferences)

    def list_sizes(menu: QMenu) -> None:
        list_choices(menu, _LABELS, choose, str(text_size()))

    def step(by: int) -> None:
        place = min(max(PERCENTS.index(text_size()) + by, 0), len(PERCENTS) - 1)
        choose(str(PERCENTS[place]))

    return [
        Submenu("text size", "Te&xt size", list_sizes),
        Command("larger text", "La&rger text", lambda: step(1), "Ctrl+>", enabled=always),
        Command("smaller text", "Sm&aller text", lambda: step(-1), "Ctrl+<", enabled=always),
    ]
