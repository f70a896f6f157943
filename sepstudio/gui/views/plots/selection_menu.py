"""The menus and keys with which the user says what a selection is."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.editing.brushing import Brushing
from sepstudio.editing.marking import Marking
from sepstudio.gui.properties import having
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.marking import lacks_music

_DEPTHS_DB = (3, 6, 12, 20, 40)


def list_stems(menu: QMenu, marking: Marking, negated: bool) -> None:
    """List the stems that the selection can be marked as, or with `negated` as not."""
    if marking.selection is None:
        menu.addAction("Select on the spectrogram or a map first").setEnabled(False)
        return
    for stem in marking.targets:
        text = stem.label.replace("&", "&&")
        if stem.number < 10:
            text += f"\tCtrl+{stem.number}" if negated else f"\t{stem.number}"
        say = partial(marking.say, stem.number, negated=negated)
        menu.addAction(badge_icon(stem.number), text, say)
    if menu.isEmpty():
        menu.addAction("There is no stem yet").setEnabled(False)
    elif not negated:
        menu.addSeparator()
        if lacks_music(marking.tree):
            menu.addAction("Music", marking.say_music)
        rest = f"{marking.tree.label(RESIDUAL)}\t0"
        menu.addAction(badge_icon(RESIDUAL), rest, partial(marking.say, RESIDUAL))


def list_depths(menu: QMenu, marking: Marking) -> None:
    """List how far the selection can be turned down, with a tick at its present depth."""
    now = [mark.down for _, mark in marking.picked if mark.down]
    for decibels in sorted({*_DEPTHS_DB, *now}):
        action = menu.addAction(f"By {decibels:g} dB", partial(marking.turn_down, decibels))
        having(action, checkable=True, checked=decibels in now)
        action.setEnabled(marking.selection is not None and bool(marking.targets))


def list_selection_commands(menu: QMenu, marking: Marking, brushing: Brushing) -> None:
    """Add to a context menu all that can be done with the selection, if there is one."""
    if marking.selection is not None and not marking.is_possible:
        menu.addAction("Place a marker for it\tShift+N", marking.marker_wanted.emit)
        menu.addSeparator()
    elif marking.selection is not None:
        list_stems(menu.addMenu("This is"), marking, False)
        list_stems(menu.addMenu("Not"), marking, True)
        list_depths(menu.addMenu("Turn down"), marking)
        menu.addAction("New stem from this\tN", marking.new_stem)
        if brushing.can_place_a_marker:
            menu.addAction("Place a marker for it\tShift+N", marking.marker_wanted.emit)
        menu.addAction("Play the selection\tP", marking.play)
        if marking.picked:
            menu.addAction("Delete the mark\tDel", marking.delete)
        menu.addSeparator()


def selection_key(marking: Marking, event: QKeyEvent) -> bool:
    """Do what a key says of the selection, and return whether it said anything."""
    key = event.key()
    if marking.selection is not None and Qt.Key.Key_1 <= key <= Qt.Key.Key_9:
        negated = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        marking.say(key - Qt.Key.Key_0, negated=negated)
    elif marking.selection is not None and key == Qt.Key.Key_0 and not event.modifiers():
        marking.say(RESIDUAL)
    elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
        marking.delete()
    else:
        return False
    return True
