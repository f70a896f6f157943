"""The ways to correct what Auto took the recording for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

from sepstudio.core.analyser import Analyser
from sepstudio.core.registry import ANALYSERS
from sepstudio.editing.readings import Readings
from sepstudio.editing.split_settings import SplitSettings
from sepstudio.gui.menus import fill_on_opening, list_choices
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.buttons import menu_button
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.controls.layouts import stack

_MOST_COUNT_LISTED = 8


def not_right_button(
    readings: Readings, settings: SplitSettings, actions: Sequence[QAction] = ()
) -> QToolButton:
    """Return a button whose menu has the other readings, the count, and any enabled `actions`."""

    def fill(menu: QMenu) -> None:
        for kind in readings.others():
            menu.addAction(f"Take it for {kind.reading}", partial(readings.choose, kind))
        menu.addSeparator()
        if settings.has_choice_of_count:
            counts = {"": "Find out"} | {str(n): str(n) for n in range(1, _MOST_COUNT_LISTED + 1)}
            chosen = None if settings.is_count_overruled else str(settings.settings.count or "")
            list_choices(menu.addMenu("How many there are"), counts, choose_count, chosen)
        for action in actions:
            if action.isEnabled():  # The entry is a copy, since clearing the menu deletes it.
                copy = menu.addAction(action.text(), action.trigger)
                having(copy, checkable=action.isCheckable(), checked=action.isChecked())

    def choose_count(count: str) -> None:
        settings.choose_count(int(count) if count else None)

    menu = QMenu()
    fill_on_opening(menu, fill)
    button = menu_button("Not right?", menu, style=SWITCH_STYLE)
    menu.setParent(button, menu.windowFlags())
    return button


class Doubt(QWidget):
    """While Auto is unsure what the recording is, this has a button to hear each reading."""

    def __init__(self, readings: Readings) -> None:
        super().__init__()
        self._readings = readings
        self.buttons = {}
        for kind in (kind for kind in ANALYSERS.values() if kind.reading):
            self.buttons[kind] = having(QToolButton(), styleSheet=SWITCH_STYLE, checkable=True)
            self.buttons[kind].clicked.connect(partial(self._choose, kind))
        stack(self, faint("Not sure. Hear it as"), *self.buttons.values(), spacing=3)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        readings.graph.watch(lambda: (readings.in_doubt(), readings.in_use), self._refresh)

    def _choose(self, kind: Analyser, *_: object) -> None:
        self._readings.choose(kind)
        self._refresh()

    def _refresh(self) -> None:
        in_doubt = self._readings.in_doubt()
        self.setVisible(bool(in_doubt))
        for kind, button in self.buttons.items():
            text = f"{kind.reading} ({100 * in_doubt.get(kind, 0):.0f} %)"
            having(button, text=text, visible=kind in in_doubt)
            button.setChecked(kind is self._readings.in_use)
