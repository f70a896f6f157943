"""The tools for selecting, and what can be said of a selection."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.marking import Marking
from sepstudio.gui.menus import refill
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import icon_button, menu_button
from sepstudio.gui.views.controls.floating import Floating
from sepstudio.gui.views.controls.labels import literal
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.marking import lacks_music

TOOLS = {
    "span": ("Select a &time span", "T", "arrow-left-right"),
    "box": ("Select a &box", "R", "selection-drag"),
    "brush": ("Select with a br&ush", "D", "brush"),
    "note": ("Select a &note by one of its partials", "H", "music-note"),
}
"""For each its command's text, key and icon."""
_DEPTHS = (3, 6, 12, 20, 40)


def list_stems(menu: QMenu, marking: Marking, negated: bool) -> None:
    for stem in marking.targets if marking.selection else ():
        keys = f"\t{'Ctrl+' * negated}{stem.number}" * (stem.number < 10)
        say = partial(marking.say, stem.number, negated=negated)
        menu.addAction(badge_icon(stem.number), literal(stem.label) + keys, say)
    if not (menu.isEmpty() or negated):
        menu.addSeparator()
        if lacks_music(marking.tree):
            menu.addAction("Music", marking.say_music)
        rest = f"{marking.tree.label(RESIDUAL)}\t0"
        menu.addAction(badge_icon(RESIDUAL), rest, partial(marking.say, RESIDUAL))
    if menu.isEmpty():
        why = (
            "There is no stem yet"
            if marking.selection
            else "Select on the spectrogram or a map first"
        )
        menu.addAction(why).setEnabled(False)


def list_depths(menu: QMenu, marking: Marking) -> None:
    """How far the selection can be turned down. What it is now is ticked."""
    now = [mark.down for _, mark in marking.picked if mark.down]
    for decibels in sorted({*_DEPTHS, *now}):
        action = menu.addAction(f"By {decibels:g} dB", partial(marking.turn_down, decibels))
        having(action, checkable=True, checked=decibels in now)
        action.setEnabled(marking.selection is not None and bool(marking.targets))


def selection_key(marking: Marking, event: QKeyEvent) -> bool:
    """Do what a key says of the selection, and tell whether it said anything."""
    key = event.key()
    if marking.selection is not None and Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
        negated = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        marking.say(key - Qt.Key.Key_0, negated=negated)
        return True
    if marking.selection is not None and key == Qt.Key.Key_0 and not event.modifiers():
        marking.say(RESIDUAL)
        return True
    if deleting := key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
        marking.delete()
    return deleting


def has_maps(studio: Studio) -> bool:
    """Whether the split in focus goes by position, so that its bins have places on the maps."""
    return studio.finder.kind.cue is PositionCue and not studio.finder.blocked


def can_place_a_marker(studio: Studio) -> bool:
    """For a selection on the spectrogram. Of one on a map, every new stem is a marker."""
    return has_maps(studio) and studio.marking.selection is not None and not studio.marking.lasso


def list_verdicts(menu: QMenu, studio: Studio) -> None:
    """For a context menu. Nothing, if nothing is selected."""
    marking = studio.marking
    if marking.selection is not None:
        list_stems(menu.addMenu("This is"), marking, False)
        list_stems(menu.addMenu("Not"), marking, True)
        list_depths(menu.addMenu("Turn down"), marking)
        menu.addAction("New stem from this\tN", marking.new_stem)
        if can_place_a_marker(studio):
            menu.addAction("Place a marker for it\tShift+N", marking.marker_wanted.emit)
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
        fills = {
            "This is": partial(list_stems, marking=studio.marking, negated=False),
            "Not": partial(list_stems, marking=studio.marking, negated=True),
            "Turn down": partial(list_depths, marking=studio.marking),
        }
        for text, fill in fills.items():
            menu = QMenu(self)
            menu.aboutToShow.connect(partial(refill, menu, fill))
            self.row.addWidget(menu_button(text, menu))
        new = having(QToolButton(), text="New stem from this", autoRaise=True, toolTip="N")
        new.clicked.connect(lambda: studio.marking.new_stem())
        self._studio, self._place = studio, having(QToolButton(), text="Place a marker")
        having(self._place, autoRaise=True, toolTip="Where these bins lie on the maps (Shift+N)")
        self._place.clicked.connect(lambda: studio.marking.marker_wanted.emit())
        self._delete = icon_button("delete-outline", "Delete the mark (Del)", studio.marking.delete)
        close = icon_button("close", "Select nothing (Esc)", partial(studio.marking.select, None))
        for button in (new, self._place, self._delete, close):
            self.row.addWidget(button)
        for changed in (studio.marking.changed, studio.document.changed, studio.audition.changed):
            changed.connect(self._refresh)

    def _refresh(self) -> None:
        if self._marking.selection is not None:
            self._delete.setEnabled(bool(self._marking.picked))
            if self._place.isHidden() == (placing := can_place_a_marker(self._studio)):
                self._place.setVisible(placing)
                self.place()
            set_icon(self._play, "stop" if self._audition.only else "play")
        self.setVisible(self._marking.selection is not None)
