"""The table of the menu bar's commands, with a module for each menu.

These modules join the commands to the models, and so they may hold the whole workbench.
"""

from __future__ import annotations

from sepstudio.gui.commands.menu_bar.edit import edit_menu
from sepstudio.gui.commands.menu_bar.file import file_menu
from sepstudio.gui.commands.menu_bar.lab import lab_menu
from sepstudio.gui.commands.menu_bar.mark import mark_menu
from sepstudio.gui.commands.menu_bar.play import play_menu
from sepstudio.gui.commands.menu_bar.separate import separate_menu
from sepstudio.gui.commands.menu_bar.tools import Tools
from sepstudio.gui.menus import Entry

TITLES = ("&File", "&Edit", "&Mark", "&View", "&Play", "&Separate", "&Lab", "&Help")


def commands(tools: Tools) -> dict[str, list[Entry]]:
    """Return the commands that need no view, by the titles of their menus."""
    return {
        "&File": file_menu(tools),
        "&Edit": edit_menu(tools),
        "&Mark": mark_menu(tools.workbench),
        "&Play": play_menu(tools),
        "&Separate": separate_menu(tools),
        "&Lab": lab_menu(tools),
    }
