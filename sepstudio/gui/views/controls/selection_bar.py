"""The tools for selecting, and what can be said of a selection."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from sepstudio.gui.menus import refill
from sepstudio.gui.models.marking import Marking
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.controls.labels import literal
from sepstudio.gui.views.plots.marker import badge_icon

TOOLS = {
    "span": ("Select a &time span", "T", "arrow-left-right"),
    "box": ("Select a &box", "R", "selection-drag"),
    "brush": ("Select with a br&ush", "D", "brush"),
    "note": ("Select a &note by one of its partials", "H", "music-note"),
}
"""For each its command's text, key and icon."""


def list_stems(menu: QMenu, marking: Marking, negated: bool) -> None:
    for stem in marking.targets if marking.selection else ():
        keys = f"\t{'Ctrl+' * negated}{stem.number}" * (stem.number < 10)
        say = partial(marking.say, stem.number, negated=negated)
        menu.addAction(badge_icon(stem.number), literal(stem.label) + keys, say)
    if menu.isEmpty():
        why = "There is no stem yet" if marking.selection else "Select on the spectrogram first"
        menu.addAction(why).setEnabled(False)


def list_verdicts(menu: QMenu, marking: Marking) -> None:
    """For a context menu. Nothing, if nothing is selected."""
    if marking.selection is not None:
        list_stems(menu.addMenu("This is"), marking, False)
        list_stems(menu.addMenu("Not"), marking, True)
        menu.addAction("New stem from this\tN", marking.new_stem)
        menu.addAction("Play the selection\tP", marking.play)
        if marking.picked:
            menu.addAction("Delete the mark\tDel", marking.delete)
        menu.addSeparator()


class SelectionBar(Floating):
    """It shows while something is selected."""

    def __init__(self, over: QWidget, studio: Studio) -> None:
        super().__init__(over, 0.5)
        self._marking, self._audition = studio.marking, studio.audition
        self._play = icon_button("play", "Play just the selection (P)", studio.marking.play)
        self.row.addWidget(self._play)
        for text, negated in (("This is", False), ("Not", True)):
            menu, fill = QMenu(self), partial(list_stems, marking=studio.marking, negated=negated)
            menu.aboutToShow.connect(partial(refill, menu, fill))
            self.row.addWidget(menu_button(text, menu))
        new = having(QToolButton(), text="New stem from this", autoRaise=True, toolTip="N")
        new.clicked.connect(lambda: studio.marking.new_stem())
        self._delete = icon_button("delete-outline", "Delete the mark (Del)", studio.marking.delete)
        close = icon_button("close", "Select nothing (Esc)", partial(studio.marking.select, None))
        for button in (new, self._delete, close):
            self.row.addWidget(button)
        for changed in (studio.marking.changed, studio.document.changed, studio.audition.changed):
            changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._marking.selection is not None:
            self._delete.setEnabled(bool(self._marking.picked))
            set_icon(self._play, "stop" if self._audition.only else "play")
        self.setVisible(self._marking.selection is not None)
