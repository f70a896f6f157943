"""The entries that the maps add to the menu bar, and to a marker's context menu."""

from __future__ import annotations

from PySide6.QtWidgets import QMenu

from sepstudio.editing.brushing import Brushing
from sepstudio.editing.editors.spatial.display import MapDisplay
from sepstudio.editing.editors.spatial.markers import Markers
from sepstudio.editing.editors.spatial.placing import Placing
from sepstudio.gui.menus import Command, Entry


def placing_commands(placing: Placing, markers: Markers) -> list[Entry]:
    def has_source() -> bool:
        return markers.selected is not None

    entries = (
        ("range", "Give or remove a ran&ge", placing.toggle_range, "Shift+R"),
        ("path", "&Let it move, or stand still", placing.toggle_path, "Shift+M"),
    )
    return [Command(*entry, enabled=has_source) for entry in entries]


def display_commands(display: MapDisplay, brushing: Brushing) -> list[Entry]:
    def has_maps() -> bool:
        return brushing.has_maps

    return [
        Command(
            "unexplained",
            "Only the &unexplained",
            display.toggle_unexplained,
            "U",
            enabled=lambda: brushing.has_markers,
            checked=lambda: display.only_unexplained,
        ),
        Command("brighter", "More co&ntrast", lambda: display.brighten(2), "]", enabled=has_maps),
        Command("dimmer", "Less contr&ast", lambda: display.brighten(-2), "[", enabled=has_maps),
    ]


def list_placing(menu: QMenu, placing: Placing, markers: Markers) -> None:
    """Add the commands that give the selected source a range or a path, or take it away."""
    if source := markers.selected:
        limiting = "Remove the range" if source.frequencies else "Give it a range of frequencies"
        menu.addAction(f"{limiting}\tShift+R", placing.toggle_range)
        moving = "Let it follow its talker" if markers.live.is_on else "Let it move"
        if source.path or markers.live.talkers.selected_follows:
            moving = "Make it stand still"
        menu.addAction(f"{moving}\tShift+M", placing.toggle_path)
