"""What the workspace asks of an editor."""

import importlib.util
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sepstudio.core.registry import FAMILIES
from sepstudio.editing.workbench import Workbench
from sepstudio.gui.menus import Entry
from sepstudio.gui.views.plots.lane_layer import LaneLayer
from sepstudio.gui.views.plots.lanes import Lanes


class Editor(QWidget):
    """The widget under the spectrogram, on which the cues of one kind are edited."""

    plot: QWidget
    """The widget that takes the keyboard when a recording opens."""
    heading: QWidget | None = None
    """The editor's title, which is hidden while the switch beside the maps gives its name."""
    comes_before_maps = True
    """Whether a stereo recording opens on this editor, and not on the maps."""
    inspectors: tuple[QWidget, ...] = ()
    """Each of these gets a tab of the side panel, which is named by its accessible name."""
    shared_inspectors: tuple[QWidget, ...] = ()
    """Those of the maps' inspectors that apply to the stems of other families too."""
    bar: QWidget | None = None
    """The maps' controls for the row above them, beside the switch."""
    inspector_wanted = Signal(QWidget)
    """Asks to bring one of the inspectors into view."""
    stem_menu_wanted = Signal(object)
    """Asks to fill this menu with the commands for the selected stem."""
    hovered = Signal(str)
    """Passes on the readout of a plot that was made later than the editor."""

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the plots that are in view, if the editor offers a choice."""
        return ()

    def show_views(self, names: Sequence[str]) -> None:
        """Bring the plots into view that `views` has named."""

    def show_only(self, names: Sequence[str]) -> None:
        """Show just these of the editor's plots, until this is called with none."""

    def commands(self) -> dict[str, list[Entry]]:
        """Return the entries that the editor adds to the menus, by the menus' titles."""
        return {}


def editors(bench: Workbench) -> dict[str, Editor]:
    """Make the editor of each family that has one, and return them by the keys of their cues."""
    return {key: make(bench) for key, make in _offered("EDITOR").items()}


def lane_layers(bench: Workbench, lanes: Lanes) -> list[LaneLayer]:
    """Make the layer of each family whose cues are edited in the lanes."""
    return [make(bench, lanes) for make in _offered("LANE_LAYER").values()]


def _offered(name: str) -> dict[str, Any]:
    """Return what the families' modules offer under a name, by the keys of their cues."""
    found = {}
    for family in FAMILIES.values():
        module = family.editor or f"{__package__}.{family.name}"
        if family.analyser and (family.editor or importlib.util.find_spec(module)):
            found[family.analyser.cue.key] = getattr(importlib.import_module(module), name, None)
    return {key: offer for key, offer in found.items() if offer is not None}
