"""Where each workspace has its side panel, and how its splitters share out the room."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from sepstudio.editing.workspaces import EXPLORE, LEARN, STEMS, Part
from sepstudio.gui.preferences import Preferences

ACROSS = Qt.Orientation.Horizontal
DOWN = Qt.Orientation.Vertical
PLOT_PARTS = frozenset({Part.WAVEFORM, Part.SPECTROGRAM, Part.SECTIONS, Part.LANES, Part.EDITOR})
# The shares are scaled up to this sum, since Qt takes a small one for too few pixels.
_TOTAL_PIXELS = 10_000


@dataclass(frozen=True)
class Layout:
    """The directions and the proportions of the three splitters.

    "whole" parts the plots from the side panel. Within those two, "plots" parts the plots of time
    from the editor, and "side" the table from the tabs.
    """

    name: str
    percentages: Mapping[str, int]
    """For each splitter, the share of the room that its first part gets. The default is half."""
    whole: Qt.Orientation = ACROSS
    side: Qt.Orientation = DOWN
    words: Literal["under", "beside", "nowhere"] = "under"
    """Where the words on the result are, as seen from the table."""


_STEMS = Layout(STEMS, {"whole": 68, "plots": 66})
_EXPLORE = Layout(EXPLORE, {"whole": 68, "plots": 52, "side": 52})
_EXPLORE_WITH_LANES = Layout("Explore with lanes", {"whole": 68, "plots": 63, "side": 52})
_LEARN = Layout(LEARN, {"whole": 71}, DOWN, ACROSS, "beside")
_LEARN_WITH_TABS = Layout("Learn with tabs", {"whole": 58, "side": 46}, DOWN, ACROSS, "nowhere")
_LEARN_ONLY_TABS = Layout("Learn with only tabs", {"side": 28}, DOWN, DOWN, "beside")


def layout_for(workspace: str, parts: Collection[Part]) -> Layout:
    """In Learn the table lies under the plots, as the lesson's column takes the width."""
    if workspace == STEMS:
        return _STEMS
    if workspace == EXPLORE:
        return _EXPLORE_WITH_LANES if Part.LANES in parts else _EXPLORE
    if Part.PANELS not in parts:
        return _LEARN
    return _LEARN_ONLY_TABS if PLOT_PARTS.isdisjoint(parts) else _LEARN_WITH_TABS


class Proportions:
    """What the user drags is remembered for the workspace in which they dragged it."""

    def __init__(self, splitters: Sequence[QSplitter], preferences: Preferences) -> None:
        self._splitters = splitters
        self._preferences = preferences
        self._layout = ""
        for splitter in splitters:
            splitter.splitterMoved.connect(partial(self._remember, splitter))

    def apply(self, layout: Layout) -> None:
        """Share out the room as the user last did in this layout, or else as it says."""
        self._layout = layout.name
        for splitter in self._splitters:
            stored = self._preferences.text(self._key(splitter))
            is_valid = stored.isdecimal() and 0 < int(stored) < 100
            percent = int(stored) if is_valid else layout.percentages.get(splitter.objectName(), 50)
            first = _TOTAL_PIXELS * percent // 100
            splitter.setSizes([first, _TOTAL_PIXELS - first])

    def _key(self, splitter: QSplitter) -> str:
        """Earlier releases stored their one layout under "layout", which is not read."""
        return f"proportions/{self._layout}/{splitter.objectName()}"

    def _remember(self, splitter: QSplitter, *_: int) -> None:
        sizes = splitter.sizes()
        self._preferences.set(self._key(splitter), str(round(100 * sizes[0] / sum(sizes))))
