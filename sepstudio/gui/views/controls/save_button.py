"""The window's one prominent button, which says what it saves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QSizePolicy, QWidget

from sepstudio.editing.files.saving import Offer, Saving
from sepstudio.gui.menus import literal
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size
from sepstudio.gui.theme import LIGHT
from sepstudio.gui.visibility import want_while_visible

# A stem's name may be of any length.
_LONGEST_LABEL_CHARACTERS = 44
_ACCENT = f"""
QPushButton {{ background: {LIGHT.accent}; color: white; font-weight: bold;
               border: 2px solid transparent; border-radius: 5px }}
QPushButton:hover {{ background: #3574e0 }}
QPushButton:focus {{ border-color: #9cc0ff }}
QPushButton:pressed {{ background: #174ea6 }}
QPushButton:disabled {{ background: rgba(128, 135, 145, 0.25); color: #8d939c }}
QPushButton::menu-indicator {{ image: none; width: 0 }}
#main {{ padding: 0.3em 0.9em; border-top-right-radius: 0; border-bottom-right-radius: 0 }}
#arrow {{ padding: 0.3em 0.4em; border-top-left-radius: 0; border-bottom-left-radius: 0 }}
"""


class SaveButton(QWidget):
    """A button that saves what is heard, joined to an arrow with the other things to save."""

    def __init__(
        self, saving: Saving, save: Callable[[Offer], None], actions: Mapping[str, QAction]
    ) -> None:
        """`save` asks for a place and writes an offer there. `actions` are the menus' commands."""
        super().__init__()
        self._saving = saving
        self._actions = actions
        self.main = having(QPushButton(), objectName="main")
        self.arrow = having(
            QPushButton("▾"),
            objectName="arrow",
            accessibleName="Other ways to save",
            toolTip="Other ways to save",
        )
        self.menu = having(QMenu(self), toolTipsVisible=True)
        self._tracks = self.menu.addAction("", lambda: save(saving.tracks))
        self._mix = self.menu.addAction("", lambda: save(saving.mix))
        self.menu.addSeparator()
        self.menu.addAction(actions["export"])
        self.menu.addSeparator()
        self._of_batch = [
            self.menu.addAction("Open the next doubtful file", actions["next doubtful"].trigger),
            self.menu.addAction("Show the batch", actions["batch"].trigger),
        ]
        self.arrow.setMenu(self.menu)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(1)
        for button in (self.main, self.arrow):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # After a click, Space still plays.
            button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
            button.setStyleSheet(_ACCENT)
            row.addWidget(button)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.main.clicked.connect(lambda: self._main_action().trigger())
        self.menu.aboutToShow.connect(self._word_menu)
        saving.changed.connect(self._show_offer)
        want_while_visible(self, saving.outlines.derived)
        follow_text_size(self, self._show_offer)

    def _main_action(self) -> QAction:
        return self._actions["save to batch" if self._saving.to_batch else "save heard"]

    def _show_offer(self) -> None:
        offer = self._saving.main
        metrics = self.fontMetrics()
        room = _LONGEST_LABEL_CHARACTERS * metrics.averageCharWidth()
        label = metrics.elidedText(offer.label, Qt.TextElideMode.ElideMiddle, room)
        keys = self._main_action().shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        having(
            self.main,
            text=literal(label),
            accessibleName=offer.label,
            enabled=not offer.obstacle,
            toolTip=_tip(offer, f" ({keys})"),
        )
        self.arrow.setEnabled(not self._saving.tracks.obstacle)

    def _word_menu(self) -> None:
        for action, offer in ((self._tracks, self._saving.tracks), (self._mix, self._saving.mix)):
            text = f"{literal(offer.label)}…"
            having(action, text=text, enabled=not offer.obstacle, toolTip=_tip(offer))
        for action in self._of_batch:
            action.setVisible(self._saving.to_batch is not None)
        self._of_batch[0].setEnabled(self._actions["next doubtful"].isEnabled())


def _tip(offer: Offer, ending: str = "") -> str:
    """Return a tooltip as rich text, which Qt wraps."""
    text = f"{offer.obstacle}." if offer.obstacle else offer.description + ending
    return f"<p>{escape(text)}</p>"
