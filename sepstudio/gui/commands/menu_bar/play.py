"""The Play menu."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu

from sepstudio.audio.device import current_name, device_names
from sepstudio.editing.audition import SPEED_STEP, Audition
from sepstudio.editing.hearings import HEARINGS
from sepstudio.errors import SepStudioError
from sepstudio.gui.commands.menu_bar.live import monitor_command
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.menus import Command, Entry, Submenu, list_choices


def play_menu(tools: Tools) -> list[Entry]:
    audition = tools.workbench.audition
    levelling = audition.levelling
    live = tools.workbench.live

    def play_or_pause() -> None:
        if live.is_on:
            live.capture.toggle_pause()
        else:
            audition.set_playing(not audition.playing)

    return [
        Command("play", "&Play or pause", play_or_pause, "Space", "play"),
        monitor_command(tools),
        Command("rewind", "Back to the &start", audition.rewind, "Home", "skip-previous"),
        Command(
            "loop",
            "&Loop, or loop the selection",
            lambda: audition.loop(tools.workbench.marking.selection),
            "L",
            "repeat",
            checked=lambda: audition.looping,
        ),
        Command(
            "region",
            "&Clear the loop",
            partial(audition.set_region, None),
            enabled=lambda: audition.region,
        ),
        None,
        *_speed_and_key(audition),
        None,
        Command("compare", "Switch &between original and stems", audition.toggle_mixture, "B"),
        Submenu("hearings", "Listen &to", partial(_list_hearings, audition)),
        Command(
            "level",
            "Le&vel the speakers",
            levelling.toggle,
            enabled=lambda: levelling.applies or levelling.is_on,
            checked=lambda: levelling.is_on,
        ),
        Command(
            "solo",
            "Solo a source while it is &dragged",
            audition.toggle_drag_solo,
            checked=lambda: audition.solos_dragged,
        ),
        None,
        Submenu("outputs", "&Output", partial(_list_outputs, tools)),
    ]


def _speed_and_key(audition: Audition) -> list[Entry]:
    def change_speed(by: float) -> None:
        audition.set_speed(audition.speed + by)

    def transpose(by: int) -> None:
        audition.set_semitones(audition.semitones + by)

    def reset() -> None:
        audition.set_speed(1.0)
        audition.set_semitones(0)

    return [
        Command("slower", "Slo&wer", partial(change_speed, -SPEED_STEP), "J"),
        Command("faster", "&Faster", partial(change_speed, SPEED_STEP), "K"),
        Command("key down", "&Key down", partial(transpose, -1), "Shift+J"),
        Command("key up", "Key &up", partial(transpose, 1), "Shift+K"),
        Command(
            "unstretched",
            "&Reset the speed and the key",
            reset,
            "Ctrl+J",
            enabled=lambda: audition.speed != 1 or audition.semitones,
        ),
    ]


def _list_hearings(audition: Audition, menu: QMenu) -> None:
    labels = {name: HEARINGS[name][0] for name in audition.hearings}
    list_choices(menu, labels, audition.hear, audition.hearing)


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
