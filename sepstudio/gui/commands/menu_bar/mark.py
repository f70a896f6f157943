"""The Mark menu."""

from __future__ import annotations

from functools import partial

from sepstudio.editing.workbench import Workbench
from sepstudio.gui.menus import Command, Entry, Submenu
from sepstudio.gui.views.controls.selection_bar import TOOLS
from sepstudio.gui.views.plots.sections_strip import list_kinds
from sepstudio.gui.views.plots.selection_menu import list_depths, list_stems


def mark_menu(workbench: Workbench) -> list[Entry]:
    marking = workbench.marking

    def tool(name: str) -> Command:
        text, keys, icon = TOOLS[name]
        use = partial(marking.use, name)
        return Command(name, text, use, keys, icon, checked=lambda: marking.tool == name)

    def selected() -> object:
        return marking.selection

    return [
        *map(tool, TOOLS),
        Command("escape", "Select n&othing", partial(_drop_one_selection, workbench), "Esc"),
        None,
        Command("play selection", "&Play just the selection", marking.play, "P", enabled=selected),
        Submenu("is", "This &is", partial(list_stems, marking=marking, negated=False)),
        Submenu("not", "Thi&s is not", partial(list_stems, marking=marking, negated=True)),
        Submenu("down", "Turn it do&wn", partial(list_depths, marking=marking)),
        Command("new stem", "N&ew stem from this", marking.new_stem, "N", enabled=selected),
        Command(
            "place",
            "Place a mar&ker for it",
            marking.marker_wanted.emit,
            "Shift+N",
            enabled=lambda: workbench.brushing.can_place_a_marker,
        ),
        Submenu(
            "section",
            "This se&ction is",
            partial(list_kinds, workbench.listening, marking, workbench.audition),
        ),
        None,
        Command("unmark", "&Delete the mark", marking.delete, enabled=lambda: marking.picked),
        Command(
            "unmark all", "Delete &all marks", marking.delete_all, enabled=lambda: marking.marks
        ),
    ]


def _drop_one_selection(workbench: Workbench) -> None:
    """Drop the selected area, or else the pinned bin, the selected stem or the loop region."""
    if workbench.marking.selection is not None:
        workbench.marking.select(None)
    elif workbench.brushing.magnifying and workbench.brushing.pinned:
        workbench.brushing.unpin()
    elif workbench.stems.selected_key is not None:
        workbench.stems.select(None)
    else:
        workbench.audition.set_region(None)
