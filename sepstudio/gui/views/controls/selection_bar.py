"""The tools for selecting, and what can be said of a selection."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from sepstudio.editing.audition import Audition
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.marking import Marking
from sepstudio.gui.menus import refill
from sepstudio.gui.properties import having
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.plots.selection_menu import list_depths, list_stems

TOOLS = {
    "span": ("Select a &time span", "T", "arrow-left-right"),
    "box": ("Select a &box", "R", "selection-drag"),
    "brush": ("Select with a br&ush", "D", "brush"),
    "note": ("Select a &note by one of its partials", "H", "music-note"),
}
"""The text, key and icon of each tool's command."""


class SelectionBar(Floating):
    """The commands for the selection. It shows while something is selected."""

    def __init__(
        self, over: QWidget, marking: Marking, brushing: Brushing, audition: Audition
    ) -> None:
        super().__init__(over, 0.5)
        self._marking = marking
        self._brushing = brushing
        self._audition = audition
        self._play = icon_button("play", "Play just the selection (P)", marking.play)
        self.row.addWidget(self._play)
        fills = {
            "This is": partial(list_stems, marking=marking, negated=False),
            "Not": partial(list_stems, marking=marking, negated=True),
            "Turn down": partial(list_depths, marking=marking),
        }
        for text, fill in fills.items():
            menu = QMenu(self)
            menu.aboutToShow.connect(partial(refill, menu, fill))
            self.row.addWidget(menu_button(text, menu))
        new = having(QToolButton(), text="New stem from this", autoRaise=True, toolTip="N")
        new.clicked.connect(lambda: marking.new_stem())
        self._place = having(QToolButton(), text="Place a marker", autoRaise=True)
        self._place.setToolTip("Where these bins lie on the maps (Shift+N)")
        self._place.clicked.connect(lambda: marking.marker_wanted.emit())
        self._delete = icon_button("delete-outline", "Delete the mark (Del)", marking.delete)
        close = icon_button("close", "Select nothing (Esc)", partial(marking.select, None))
        for button in (new, self._place, self._delete, close):
            self.row.addWidget(button)
        brushing.graph.watch(self._offered, self._refresh)

    def _offered(self) -> object:
        if self._marking.selection is None:
            return None
        is_playing = self._audition.only is not None
        return bool(self._marking.picked), self._brushing.can_place_a_marker, is_playing

    def _refresh(self) -> None:
        if self._marking.selection is not None:
            self._delete.setEnabled(bool(self._marking.picked))
            self._place.setVisible(self._brushing.can_place_a_marker)
            set_icon(self._play, "stop" if self._audition.only else "play")
            self.place()
        self.setVisible(self._marking.selection is not None)
