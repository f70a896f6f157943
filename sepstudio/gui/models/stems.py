"""The tree of stems as a Qt table model, with the selection and the edits that views share."""

from __future__ import annotations

import difflib
import html
import itertools
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
    Signal,
)

from sepstudio import typed
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.position import DEFAULT_WIDTH, PositionCue
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import is_rest
from sepstudio.editing.document import Document
from sepstudio.errors import SettingError
from sepstudio.project.state import GAIN_LIMITS, State, Strip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
KEY_ROLE = Role.UserRole
ROOT = QModelIndex()


class Column(IntEnum):
    NUMBER, NAME, SDR, ISR, SIR, SAR, SOLO, MUTE, GAIN = range(9)


_CELLS = ((kind.cue, cell) for kind in ANALYSERS.values() for cell in kind.cue.cells)
CUE_COLUMNS = dict(enumerate(_CELLS, len(Column)))
"""They come after the others, and a view moves them beside the name."""
_HEADINGS: dict[int, tuple[str, str]] = {
    **{column: (cell.heading, cell.tip) for column, (_, cell) in CUE_COLUMNS.items()},
    Column.NUMBER: ("#", "The stem's number and colour, the same everywhere."),
    Column.NAME: (
        "Name",
        "Double-click to rename, or drag to another program. Right-click for more.",
    ),
    Column.SDR: ("SDR", "Signal to distortion in dB: all errors together. Higher is better."),
    Column.ISR: ("ISR", "Image to spatial distortion in dB: is it in the right place?"),
    Column.SIR: ("SIR", "Signal to interference in dB: how little of the others is left."),
    Column.SAR: ("SAR", "Signal to artefacts in dB: how little was made up."),
    Column.SOLO: ("S", "Solo"),
    Column.MUTE: ("M", "Mute"),
    Column.GAIN: ("Gain", "In dB, for playback and the remix. Drag sideways, or double-click."),
}
SCORES = (Column.SDR, Column.ISR, Column.SIR, Column.SAR)
SWITCHES: dict[int, str] = {Column.SOLO: "solo", Column.MUTE: "mute"}


def gain_text(gain: float) -> str:
    return f"{gain:+.1f} dB" if gain else "0 dB"


def gain_share(gain: float) -> float:
    return (gain - GAIN_LIMITS[0]) / (GAIN_LIMITS[1] - GAIN_LIMITS[0])


class StemsModel(QAbstractTableModel):
    """A row for each key of the tree. Selecting one brings its split into focus."""

    selected_changed = Signal()
    held_changed = Signal()
    rename_wanted = Signal()
    drag_wanted = Signal(int)
    errors_wanted = Signal(int)
    """With the key of a stem that is being dragged out of the window."""
    menu_wanted = Signal(object)
    """With a menu, to be filled for the selected stem."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.selection = QItemSelectionModel(self)
        self.selected_key: int | None = None
        self.held: int | None = None
        """The number of the stem that the mouse is dragging."""
        self.keys = list(document.tree.keys)
        self._scores: dict[int, dict[str, float]] = {}
        document.opened.connect(self.selection.clear)
        document.changed.connect(self._follow)
        document.focus_changed.connect(self._follow_focus)
        self.selection.selectionChanged.connect(self._note_selection)

    @property
    def selected(self) -> Stem | None:
        return self._document.split.stem(self.selected_key)

    def select(self, key: int | None) -> None:
        if key is None or key not in self.keys:
            self.selection.clear()
            return
        flags, index = (
            QItemSelectionModel.SelectionFlag,
            self.index(self.keys.index(key), Column.NAME),
        )
        self.selection.setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)

    def fill_menu(self, menu: object, key: int | None) -> None:
        self.select(key)
        self.menu_wanted.emit(menu)

    def show_scores(self, scores: dict[int, dict[str, float]]) -> None:
        """The figures of each stem, by its number."""
        if scores != self._scores:
            self._scores = scores
            self._touch()

    def hold(self, number: int | None) -> None:
        if number != self.held:
            self.held = number
            self.held_changed.emit()

    def add(self, cue: Cue | None, gesture: object = None) -> None:
        """A stem with that cue, in the split in focus."""
        document = self._document
        most = ANALYSERS[cue.key].most if cue else 0
        if cue is None or len(document.split.stems) >= most:
            full = cue and f"There can be at most {most} sources."
            document.refused.emit(full or "No stem can be added to this split.")
            return
        stem = Stem(next(n for n in itertools.count(1) if n not in self.keys), cues=(cue,))
        document.edit_split(f"Add {stem.label}", document.split.with_stem(stem), gesture)
        self.select(stem.number)

    def set_cues(self, cues: Mapping[int, Cue], text: str, gesture: object = None) -> None:
        """By the stems' numbers."""
        tree = self._document.tree
        for stem in filter(None, map(tree.stem, cues)):
            tree = tree.with_stem(stem.having(cues[stem.number]))
        self._document.edit(text, self._document.state.with_tree(tree), gesture)

    def toggle_width(self) -> None:
        if (stem := self.selected) and (cue := stem.cue(PositionCue)):
            cue = replace(cue, width=None if cue.width else DEFAULT_WIDTH)
            self.set_cues({stem.number: cue}, f"Set width of {stem.label}")

    def remove_selected(self) -> None:
        """A stem's last part takes its split along."""
        document, stem = self._document, self.selected
        if stem is not None:
            self.select(None)
            split = document.split.with_stems({*document.split.stems} - {stem}, by_hand=True)
            kept = split if split.stems or document.focus == MIXTURE else None
            document.edit(f"Delete {stem.label}", document.state.with_split(document.focus, kept))

    def strip(self, key: int) -> Strip:
        return self._document.state.strip(key)

    def set_strip(self, key: int, gesture: object = None, **change: Any) -> None:
        state = self._document.state
        state = state.with_strip(key, replace(state.strip(key), **change))
        self._document.edit(f"Set {', '.join(change)} of {state.tree.label(key)}", state, gesture)

    def toggle(self, key: int, switch: str) -> None:
        key = self._document.tree.host(key)
        self.set_strip(key, **{switch: not getattr(self.strip(key), switch)})

    def cue_at(self, key: int, column: int) -> Cue | None:
        stem = self._document.tree.stem(key)
        return stem.cue(CUE_COLUMNS[column][0]) if stem and column in CUE_COLUMNS else None

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.keys)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(_HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = _HEADINGS[section]
        return title if role == Role.DisplayRole else tip if role == Role.ToolTipRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if self.data(index, Role.CheckStateRole) is not None:
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        editable = self._value(self.keys[index.row()], index.column()) is not None
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        key, column, tree = self.keys[index.row()], index.column(), self._document.tree
        if role == KEY_ROLE:
            return key
        if role in (Role.DisplayRole, Role.EditRole):
            return (self._text if role == Role.DisplayRole else self._value)(key, column)
        if role == Role.CheckStateRole and column in SWITCHES and tree.host(key) == key:
            on = getattr(self.strip(key), SWITCHES[column])
            return Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
        if role == Role.ToolTipRole and column == Column.NAME:
            tip = (
                "What no stem takes. It can be split too." if is_rest(key) else _HEADINGS[column][1]
            )
            return f"<p>{html.escape(self._text(key, column) or '')}</p><p>{tip}</p>"
        if role == Role.ToolTipRole and column in SCORES:
            return f"{_HEADINGS[column][1]} Double-click to hear and see the errors."
        return _HEADINGS[column][1] if role == Role.ToolTipRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if self.data(index, role) is None or role not in (Role.CheckStateRole, Role.EditRole):
            return False
        key, column = self.keys[index.row()], index.column()
        try:
            if role == Role.CheckStateRole:
                on = Qt.CheckState(value) == Qt.CheckState.Checked
                self.set_strip(key, **{SWITCHES[column]: on})
            elif str(value) != self._value(key, column):
                self._type(key, column, str(value).strip())
        except SettingError as error:
            self._document.refused.emit(f"That was not changed: {error}.")
            return False
        return True

    def _text(self, key: int, column: int) -> str | None:
        tree, cue = self._document.tree, self.cue_at(key, column)
        merged = tree.host(key) != key
        if column == Column.NAME:
            return tree.label(key) + f", in {tree.label(tree.host(key))}" * merged
        if column == Column.GAIN and not merged:
            return gain_text(self.strip(key).gain)
        if column in SCORES and key in tree.leaves and not is_rest(key):
            figure = self._scores.get(key, {}).get(Column(column).name.lower())
            return "–" if figure is None else f"{figure:.1f}"
        if column == Column.NUMBER and not is_rest(key):
            return str(key)
        return (CUE_COLUMNS[column][1].text(cue) or "–") if cue else None

    def _value(self, key: int, column: int) -> str | None:
        """The text to edit, or None if the cell cannot be edited."""
        tree, cue = self._document.tree, self.cue_at(key, column)
        if column == Column.NAME and not is_rest(key):
            return tree.label(key)
        if column == Column.GAIN and tree.host(key) == key:
            return f"{self.strip(key).gain:g}"
        if cue and (value_of := CUE_COLUMNS[column][1].value):
            return value_of(cue)
        return None

    def _type(self, key: int, column: int, text: str) -> None:
        state = self._document.state
        stem = state.tree.stem(key)
        if column == Column.GAIN:
            gain = typed.number(text, "dB")
            if not GAIN_LIMITS[0] <= gain <= GAIN_LIMITS[1]:
                raise SettingError("a gain must be from {:g} to {:+g} dB".format(*GAIN_LIMITS))
            self.set_strip(key, gain=gain)
        elif stem and column == Column.NAME:
            tree = state.tree.with_stem(replace(stem, name=" ".join(text.split())[:80]))
            self._document.edit(f"Rename {tree.label(key)}", state.with_tree(tree))
        elif stem and (parse := CUE_COLUMNS[column][1].typed):
            step = f"Set {_HEADINGS[column][0].split()[0].lower()} of {stem.label}"
            self.set_cues({key: parse(self.cue_at(key, column), text)}, step)

    def _touch(self) -> None:
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.keys) - 1, len(_HEADINGS) - 1))

    def _note_selection(self) -> None:
        cells = self.selection.selectedIndexes()
        self.selected_key = cells[0].data(KEY_ROLE) if cells else None
        if self.selected_key in self._document.tree.parents:
            self._document.set_focus(self._document.tree.parents[self.selected_key])
        self.selected_changed.emit()

    def _follow_focus(self) -> None:
        if self.selected_key not in self._document.tree.parts(self._document.focus):
            self.select(None)

    def _follow(self, before: State) -> None:
        """Rows come and go one stretch at a time, so that the others keep their selection."""
        target = self._document.tree.keys
        if self.selected_key is not None:
            self._follow_focus()
        for tag, a, b, c, d in difflib.SequenceMatcher(None, self.keys, target).get_opcodes()[::-1]:
            if tag in ("delete", "replace"):
                self.beginRemoveRows(ROOT, a, b - 1)
                del self.keys[a:b]
                self.endRemoveRows()
            if tag in ("insert", "replace"):
                self.beginInsertRows(ROOT, a, a + d - c - 1)
                self.keys[a:a] = target[c:d]
                self.endInsertRows()
        state = self._document.state
        for row, key in enumerate(self.keys):
            old, new = ((s.tree.stem(key), s.strip(key), s.tree.keys) for s in (before, state))
            if old != new or self.held is None:  # A drag repaints only its own row.
                self.dataChanged.emit(self.index(row, 0), self.index(row, len(_HEADINGS) - 1))
