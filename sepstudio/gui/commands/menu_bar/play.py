"""The Play menu."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu

from sepstudio.audio.device import current_name, device_names
from sepstudio.errors import SepStudioError
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.menus import Command, Entry, Submenu, list_choices


def play_menu(tools: Tools) -> list[Entry]:
    audition = tools.workbench.audition
    return [
        Command(
            "play",
            "&Play or pause",
            lambda: audition.set_playing(not audition.playing),
            "Space",
            "play",
        ),
        Command("rewind", "Back to the &start", audition.rewind, "Home", "skip-previous"),
        Command(
            "loop",
            "&Loop",
            lambda: audition.set_looping(not audition.looping),
            "L",
            "repeat",
            checked=lambda: audition.looping,
        ),
        Command(
            "region",
            "&Clear the region",
            partial(audition.set_region, None),
            enabled=lambda: audition.region,
        ),
        None,
        Command("compare", "Switch between &mixture and stems", audition.toggle_mixture, "B"),
        Command(
            "solo",
            "Solo a source while it is &dragged",
            audition.toggle_drag_solo,
            checked=lambda: audition.solos_dragged,
        ),
        None,
        Submenu("outputs", "&Output", partial(_list_outputs, tools)),
    ]


def _list_outputs(tools: Tools, menu: QMenu) -> None:
    audition = tools.workbench.audition

    def use(name: str) -> None:
        audition.use_device(name or None)
        tools.preferences.set("output", audition.player.device or "")

    devices = {}
    try:
        devices = {"": "The system's default"} | {name: name for name in device_names()}
    except SepStudioError as error:
        tools.workbench.notices.fail(f"There is no sound: {error}. Everything else works.")
    list_choices(menu, devices, use, current_name(audition.player.device or "", devices) or "")
