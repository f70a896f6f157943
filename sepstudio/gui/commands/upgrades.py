"""The commands for cleaner stems. Nothing is downloaded until the user has agreed to the terms."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS
from sepstudio.core.task import UpgradeTask
from sepstudio.editing.upgrading import Upgrading, plain_upgrade, upgrade_tasks
from sepstudio.gui.asking import ask_folder
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.weights import WeightsDialog
from sepstudio.gui.menus import Command, Entry, Submenu, always
from sepstudio.gui.preferences import Preferences

FOR_ALL_SONGS = "cleaner stems for all songs"
"""The key of the preference, which is "on" or "off"."""


class Upgrades:
    """Asks what has to be asked, and leaves the rest to `Upgrading`."""

    def __init__(self, window: QWidget, upgrading: Upgrading, preferences: Preferences) -> None:
        self._window = window
        self._upgrading = upgrading
        self._preferences = preferences
        upgrading.choose_for_all_songs(preferences.text(FOR_ALL_SONGS) == "on")
        upgrading.weights.wanted.connect(self._ask_for_weights)

    def commands(self) -> list[Entry]:
        """Return a command for each upgrade, the choice for all songs, and the weights."""
        upgrading = self._upgrading
        commands: list[Entry] = [
            Command(
                task.name,
                task.menu,
                partial(self._toggle, task),
                enabled=partial(upgrading.applies, task),
                checked=partial(upgrading.is_on, task),
                tip=task.tip,
            )
            for task in upgrade_tasks()
        ]
        if plain := plain_upgrade():
            for_all = Command(
                "for all songs",
                f"{plain.label} for e&very song",
                partial(self._toggle_for_all_songs, plain),
                enabled=always,
                checked=lambda: upgrading.is_for_all_songs,
            )
            title = f"&Weights for {METHODS[plain.method].label}"
            commands += [for_all, Submenu("weights", title, self._list_weights)]
        return commands

    def list_instruments(self, menu: QMenu) -> None:
        """Add the upgrades that take instruments out of a song's Other, unless they have."""
        for task in upgrade_tasks():
            if METHODS[task.method].instruments and not self._upgrading.is_on(task):
                menu.addAction(f"Take out the {task.label.lower()}", partial(self._toggle, task))

    def _toggle(self, task: UpgradeTask) -> None:
        upgrading = self._upgrading
        if upgrading.is_on(task):
            upgrading.turn_off(task)
        elif upgrading.needs_consent(task):
            self._ask_for_task(task, for_all_songs=upgrading.is_for_all_songs)
        else:
            upgrading.turn_on(task)

    def _toggle_for_all_songs(self, task: UpgradeTask) -> None:
        if not self._upgrading.is_for_all_songs and METHODS[task.method].lacks_weights():
            self._ask_for_task(task, for_all_songs=True)
        else:
            self._choose_for_all_songs(not self._upgrading.is_for_all_songs)

    def _choose_for_all_songs(self, is_chosen: bool) -> None:
        self._upgrading.choose_for_all_songs(is_chosen)
        self._preferences.set(FOR_ALL_SONGS, "on" if is_chosen else "off")

    def _ask_for_task(self, task: UpgradeTask, *, for_all_songs: bool) -> None:
        self._ask(
            task.label,
            METHODS[task.method],
            download=partial(self._upgrading.download_and_turn_on, task),
            use_folder=partial(self._upgrading.turn_on, task),
            for_all_songs=for_all_songs if task is plain_upgrade() else None,
        )

    def _list_weights(self, menu: QMenu) -> None:
        for task in upgrade_tasks():
            method = METHODS[task.method]
            menu.addSeparator()
            menu.addAction(f"Get those for {task.label}…", partial(self._ask_for_weights, method))
            check = menu.addAction(
                f"Check those for {task.label}", partial(self._upgrading.check, method)
            )
            check.setEnabled(self._upgrading.has_weights(method))

    def _ask_for_weights(self, method: Method) -> None:
        take = partial(self._upgrading.take_weights, method)
        download = partial(self._upgrading.weights.download, method, take)
        self._ask(method.label, method, download=download, use_folder=take)

    def _ask(
        self,
        title: str,
        method: Method,
        *,
        download: Callable[[], None],
        use_folder: Callable[[Path], None],
        for_all_songs: bool | None = None,
    ) -> None:
        def act() -> None:
            is_ticked = dialog.for_all_songs.isChecked()
            if not dialog.wants_folder:
                download()
            elif folder := ask_folder(self._window, self._preferences, "The weights", "weights"):
                use_folder(folder)
            else:
                return
            if for_all_songs is not None:
                self._choose_for_all_songs(is_ticked)

        dialog = WeightsDialog(self._window, title, method, for_all_songs=for_all_songs)
        dialog.accepted.connect(act)
        show(dialog)
