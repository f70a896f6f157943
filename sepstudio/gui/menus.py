"""Menus built from a list of commands."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QMainWindow, QMenu

from sepstudio.editing.mechanism.graph import Graph
from sepstudio.gui.theme import set_icon

Keys = str | QKeySequence.StandardKey


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    act: Callable[[], object]
    keys: Keys | tuple[Keys, ...] = ""
    icon: str = ""
    enabled: Callable[[], object] | None = None
    """Without this, the command is enabled while a recording is open."""
    checked: Callable[[], bool] | None = None
    detail: Callable[[], str] | None = None
    """This gives words that follow the text, such as the name of the step to undo."""
    tip: str = ""
    """What a button for the command says when it is pointed at, if the text is not enough."""


def always() -> bool:
    """Serve as `enabled` for a command that needs no recording."""
    return True


@dataclass(frozen=True)
class Submenu:
    name: str
    text: str
    fill: Callable[[QMenu], None]
    """This is called each time that the submenu opens."""


Entry = Command | Submenu | None
"""None is a separator."""


class Menus(QObject):
    """The menu bar. Its actions are enabled, checked and worded as their commands say."""

    def __init__(
        self,
        window: QMainWindow,
        titles: Sequence[str],
        usable: Callable[[], bool],
        is_barred: Callable[[str], bool],
    ) -> None:
        """An entry whose name `is_barred` is disabled, unless it is `always` enabled."""
        super().__init__(window)
        self.actions: dict[str, QAction] = {}
        self.submenus: dict[str, QMenu] = {}
        self.commands: list[Command] = []
        self._usable = usable
        self._is_barred = is_barred
        self._is_paused: Callable[[], bool] = lambda: False
        self._menus = {title: window.menuBar().addMenu(title) for title in titles}
        for menu in self._menus.values():
            menu.aboutToShow.connect(self.refresh)

    def add(self, title: str, entries: Sequence[Entry]) -> None:
        menu = self._menus[title]
        for entry in entries:
            if isinstance(entry, Command):
                self._add_command(menu, entry)
            elif isinstance(entry, Submenu):
                self.submenus[entry.name] = submenu = menu.addMenu(entry.text)
                fill_on_opening(submenu, entry.fill)
            else:
                menu.addSeparator()

    def follow(self, graph: Graph, is_paused: Callable[[], bool]) -> None:
        """Keep the actions up to date, except while that `is_paused` because speed matters more."""
        self._is_paused = is_paused
        graph.watch(lambda: None if is_paused() else self._states(), self.refresh_unless_paused)

    def refresh_unless_paused(self) -> None:
        if not self._is_paused():
            self.refresh()

    def refresh(self) -> None:
        """Update the actions now. This is for what changes outside the graph, such as a widget."""
        for command, (enabled, checked, detail) in zip(self.commands, self._states(), strict=True):
            action = self.actions[command.name]
            action.setEnabled(enabled)
            if command.checked is not None:
                action.setChecked(checked)
            if command.detail is not None:
                action.setText(f"{command.text} {literal(detail)}")
        for name, submenu in self.submenus.items():
            submenu.menuAction().setEnabled(not self._is_barred(name))

    def _states(self) -> list[tuple[bool, bool, str]]:
        """Return for each command whether it is enabled, whether it is checked, and its detail."""
        is_usable = self._usable()
        return [
            (
                self._is_enabled(command, is_usable),
                command.checked() if command.checked else False,
                command.detail() if command.detail else "",
            )
            for command in self.commands
        ]

    def _is_enabled(self, command: Command, is_usable: bool) -> bool:
        if command.enabled is not always and self._is_barred(command.name):
            return False
        return bool(command.enabled()) if command.enabled else is_usable

    def _add_command(self, menu: QMenu, command: Command) -> None:
        self.commands.append(command)
        action = self.actions[command.name] = menu.addAction(command.text)
        action.setCheckable(command.checked is not None)
        action.triggered.connect(lambda: command.act())
        action.triggered.connect(self.refresh)
        action.setShortcuts(_sequences(command.keys))
        action.setIconText(command.text.replace("&", "").rstrip("…"))
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(
            f"{command.tip or action.iconText()} ({shortcut})" if shortcut else command.tip
        )
        if command.icon:
            set_icon(action, command.icon)


def _sequences(keys: Keys | tuple[Keys, ...]) -> list[QKeySequence]:
    """Return each key sequence only once, or Qt would take it for ambiguous."""
    found: list[QKeySequence] = []
    for each in keys if isinstance(keys, tuple) else (keys,):
        given = [QKeySequence(each)] if isinstance(each, str) else QKeySequence.keyBindings(each)
        found += [one for one in given if one not in found and not one.isEmpty()]
    return found


def on_right_click(table: QAbstractItemView, fill: Callable[[QMenu], object]) -> None:
    """Give each row a menu. The row is selected first."""

    def show(place: QPoint) -> None:
        if (index := table.indexAt(place)).isValid():
            table.setFocus()
            if not table.selectionModel().isSelected(index):
                table.setCurrentIndex(index)
            menu = QMenu(table)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            fill(menu)
            menu.popup(table.viewport().mapToGlobal(place))

    table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    table.customContextMenuRequested.connect(show)


def list_choices(
    menu: QMenu,
    labels: Mapping[str, str],
    choose: Callable[[str], object],
    current: str | None = None,
) -> None:
    """Fill a menu; with a `current` key, as radio buttons."""
    group = menu.findChild(QActionGroup) or QActionGroup(menu)
    for key, label in labels.items():
        action = menu.addAction(literal(label), partial(choose, key))
        action.setCheckable(current is not None)
        action.setChecked(key == current)
        group.addAction(action)
    if not labels:
        menu.addAction("None").setEnabled(False)


def fill_on_opening(menu: QMenu, fill: Callable[[QMenu], None]) -> None:
    """Have a menu emptied and filled anew each time that it opens."""

    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)


def literal(text: str) -> str:
    """Escape text for a button or a menu, where a lone ampersand would mark a shortcut."""
    return text.replace("&", "&&")
