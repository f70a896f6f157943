"""The menus' commands for a live recording, and which of the others work on one."""

from __future__ import annotations

from sepstudio.editing.workspaces import EXPLORE
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.menus import Command, Entry, Submenu

USABLE_WHILE_LIVE = frozenset(
    {
        *("recent", "examples", "record", "live", "keep", "plots", "plot data"),
        *("undo", "redo", "add", "delete", "width", "find", "range", "path"),
        *("escape", "new stem", "place"),
        *(EXPLORE, "in", "out", "all", "fill", "glass", "editors", "side", "theme", "text size"),
        *("left map", "right map", "unexplained", "brighter", "dimmer"),
        *("play", "monitor", "compare", "hearings", "solo", "outputs"),
        *("cancel", "resume", "head", "sphere"),
    }
)
"""The names of these entries, a row or two for each menu. All others need the whole recording."""


def recording_commands(tools: Tools) -> list[Entry]:
    """Return the File menu's ways to start from a microphone, and to keep what was heard."""
    live = tools.workbench.live

    def record() -> None:
        if live.is_on:
            tools.live.toggle_recording()
        else:
            tools.opener.record()

    def can_record() -> bool:
        return not live.is_on or live.capture.is_running

    return [
        Command("record", "Recor&d…", record, "Ctrl+R", "microphone-outline", can_record),
        Command(
            "live",
            "Li&ve…",
            tools.live.choose_input,
            "Ctrl+L",
            "access-point",
            lambda: live.is_possible,
            tip="See and pick the peaks of two microphones while people talk",
        ),
        Submenu("keep", "Keep what was heard live", tools.live.list_what_to_keep),
    ]


def monitor_command(tools: Tools) -> Command:
    live = tools.workbench.live
    return Command(
        "monitor",
        "&Monitor the live stems",
        tools.live.toggle_monitor,
        "Ctrl+H",
        "headphones",
        lambda: live.is_on,
        lambda: live.sound.is_on,
    )
