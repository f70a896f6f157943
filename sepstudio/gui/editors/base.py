"""What the workspace asks of an editor."""

import importlib.util
from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sepstudio.core.registry import FAMILIES
from sepstudio.editing.viewpoint import Viewpoint
from sepstudio.gui.menus import Entry
from sepstudio.gui.studio import Studio


class Editor(QWidget):
    """It lies under the lanes."""

    plot: QWidget
    """Takes the keyboard when a recording opens."""
    inspectors: tuple[QWidget, ...] = ()
    """Each for a tab of the side panel, named by its accessible name."""
    inspector_wanted = Signal(QWidget)

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the plots that are in view, if it offers a choice."""
        return ()

    def show_views(self, names: Sequence[str]) -> None:
        """The inverse of `views`."""

    def commands(self) -> dict[str, list[Entry]]:
        """What it adds to the menus, by their titles."""
        return {}


def editors(studio: Studio, viewpoint: Viewpoint) -> dict[str, Editor]:
    """One for each family that has one, by the key of its cue."""
    made = {}
    for family in FAMILIES.values():
        module = family.editor or f"{__package__}.{family.name}"
        if family.analyser and (family.editor or importlib.util.find_spec(module)):
            made[family.analyser.cue.key] = importlib.import_module(module).EDITOR(
                studio, viewpoint
            )
    return made
