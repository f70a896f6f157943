"""The Edit menu, and the commands that the views of the stems ask for."""

from __future__ import annotations

import sys
from functools import partial

from PySide6.QtGui import QKeySequence

from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.files.stem_files import StemFiles
from sepstudio.editing.history import Change
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.gui.commands.drag_out import DragOut
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.commands.stem_menu import StemMenu
from sepstudio.gui.dialogs.stem_errors import show_errors
from sepstudio.gui.menus import Command, Entry, Submenu

Key = QKeySequence.StandardKey
_ADD_KEYS = "Ctrl+Shift+N" if sys.platform == "darwin" else "Ins"  # A Mac has no Ins key.


def edit_menu(tools: Tools) -> list[Entry]:
    stems = tools.workbench.stems
    finder = tools.workbench.finder
    history = tools.workbench.document.history
    live = tools.workbench.live
    stem_menu = _answer_stem_requests(tools)

    def add_source() -> None:
        if live.is_on:
            live.talkers.add_one()
        else:
            finder.find_one_more(stems.split, stems.add)

    def find_again() -> None:
        if live.is_on:
            live.talkers.propose_again()
        else:
            finder.propose()

    return [
        Command(
            "undo",
            "&Undo",
            history.undo,
            Key.Undo,
            enabled=lambda: history.done,
            detail=lambda: _last_text(history.done),
        ),
        Command(
            "redo",
            "&Redo",
            history.redo,
            (Key.Redo, "Ctrl+Y", "Ctrl+Shift+Z"),
            enabled=lambda: history.undone,
            detail=lambda: _last_text(history.undone),
        ),
        None,
        Submenu("split", "&Split the stem", stem_menu.list_splits),
        Submenu("merge", "&Merge the stem", stem_menu.list_merges),
        None,
        Command(
            "add",
            "&Add a source",
            add_source,
            _ADD_KEYS,
            "plus",
        ),
        Command(
            "delete",
            "&Delete the source",
            stems.remove_selected,
            icon="minus",
            enabled=lambda: stems.selected,
        ),
        Command(
            "width",
            "Give or remove a &width",
            stems.toggle_width,
            "W",
            icon="arrow-expand-horizontal",
            enabled=lambda: stems.selected and stems.selected.cue(PositionCue),
        ),
        Command("find", "&Find the sources again", find_again, "Ctrl+F", "auto-fix"),
    ]


def _answer_stem_requests(tools: Tools) -> StemMenu:
    """Connect what the views can ask for a stem, and return the menu that they share."""
    workbench = tools.workbench
    document = workbench.document
    requests = tools.stem_requests
    queue = workbench.activity.queue(Priority.ERRAND)
    folder = tools.preferences.home / "dragged"
    files = StemFiles(document, workbench.results, tools.exporting, queue, folder)
    drag_out = DragOut(tools.window, files, document, workbench.notices)
    export = partial(tools.show_export, "stems")
    stem_menu = StemMenu(
        workbench.stems, workbench.marking, workbench.runner, requests, export, tools.upgrades
    )
    # Qt would not keep the object of a bound method alive, as these functions do.
    requests.drag_out.connect(lambda key: drag_out.start(key))
    requests.fill_menu.connect(lambda menu: stem_menu.fill(menu))
    requests.show_errors.connect(partial(show_errors, tools.window, workbench.stem_errors))
    return stem_menu


def _last_text(changes: list[Change]) -> str:
    return changes[-1].text if changes else ""
