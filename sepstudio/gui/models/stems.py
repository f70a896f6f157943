"""The tree of stems as a Qt table model."""

from __future__ import annotations

import difflib
import html
from enum import IntEnum
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
)

from sepstudio import typed
from sepstudio.core.registry import ANALYSERS
from sepstudio.core.stem import Cell, Cue
from sepstudio.core.tree import Split, is_rest
from sepstudio.editing.heard_scores import StemScores
from sepstudio.editing.stems import Stems
from sepstudio.errors import SettingError
from sepstudio.project.state import GAIN_LIMITS_DB, State

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
KEY_ROLE = Role.UserRole
ROOT = QModelIndex()


class Column(IntEnum):
    NUMBER = 0
    NAME = 1
    SDR = 2
    ISR = 3
    SIR = 4
    SAR = 5
    SOLO = 6
    MUTE = 7
    GAIN = 8


_HEADINGS: dict[int, tuple[str, str]] = {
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


def cue_columns() -> dict[int, tuple[type[Cue], Cell]]:
    """Return the families' columns. They come last, and a view moves them beside the name."""
    cells = ((kind.cue, cell) for kind in ANALYSERS.values() for cell in kind.cue.cells)
    return dict(enumerate(cells, len(Column)))


def gain_text(gain: float) -> str:
    return f"{gain:+.1f} dB" if gain else "0 dB"


def gain_share(gain: float) -> float:
    return (gain - GAIN_LIMITS_DB[0]) / (GAIN_LIMITS_DB[1] - GAIN_LIMITS_DB[0])


def _figure_name(column: int) -> str:
    return Column(column).name.lower()


class StemsModel(QAbstractTableModel):
    """A row for each key of the tree, with a selection that mirrors that of `Stems`."""

    def __init__(self, stems: Stems, parent: QObject) -> None:
        super().__init__(parent)
        self._stems = stems
        self._document = stems.document
        self._keys = list(stems.keys)
        self._scores: StemScores = {}
        self._is_following = False
        self._take_columns()
        self.selection = QItemSelectionModel(self)
        self.selection.selectionChanged.connect(self._select_stem)
        self._document.changed.connect(self._follow_state)
        self._document.graph.watch(lambda: list(ANALYSERS.values()), self._take_columns)
        self._document.graph.watch(self._learned_split, self._repaint_all)
        stems.selected_changed.connect(self._follow_selection)

    def _take_columns(self) -> None:
        self.beginResetModel()
        self.cue_columns = cue_columns()
        cells = {column: (cell.heading, cell.tip) for column, (_, cell) in self.cue_columns.items()}
        self._headings = _HEADINGS | cells
        self.endResetModel()

    def show_scores(self, scores: StemScores) -> None:
        """Show the figures of each stem, which are given by its number."""
        if scores != self._scores:
            self._scores = scores
            self._repaint_all()

    def is_stale(self, key: int, column: int) -> bool:
        """Return whether a cell holds a score that is about to be renewed."""
        score = self._scores.get(key)
        return score is not None and column in SCORES and _figure_name(column) in score.stale

    def other_true_source(self, key: int) -> str:
        """Return the name of the source that a stem is scored against, unless that is its own."""
        score = self._scores.get(key)
        is_other = score is not None and score.source != self._document.tree.label(key)
        return score.source if score and is_other else ""

    def cue_at(self, key: int, column: int) -> Cue | None:
        stem = self._stems.split.stem(key) or self._document.tree.stem(key)
        return (
            stem.cue(self.cue_columns[column][0]) if stem and column in self.cue_columns else None
        )

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._keys)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._headings)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = self._headings[section]
        return title if role == Role.DisplayRole else tip if role == Role.ToolTipRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if self.data(index, Role.CheckStateRole) is not None:
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        editable = self._value(self._keys[index.row()], index.column()) is not None
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        key, column, tree = self._keys[index.row()], index.column(), self._document.tree
        if role == KEY_ROLE:
            return key
        if role in (Role.DisplayRole, Role.EditRole):
            return (self._text if role == Role.DisplayRole else self._value)(key, column)
        if role == Role.CheckStateRole and column in SWITCHES and tree.host(key) == key:
            on = getattr(self._stems.strip(key), SWITCHES[column])
            return Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
        if role == Role.ToolTipRole and column == Column.NAME:
            tip = (
                "What no stem takes. It can be split too."
                if is_rest(key)
                else self._headings[column][1]
            )
            return f"<p>{html.escape(self._text(key, column) or '')}</p><p>{tip}</p>"
        if role == Role.ToolTipRole and column in SCORES:
            score = self._scores.get(key)
            against = f"Scored against {html.escape(score.source)}. " if score else ""
            tip = f"{against}Double-click to hear and see the errors."
            return f"<p>{self._headings[column][1]}</p><p>{tip}</p>"
        return self._headings[column][1] if role == Role.ToolTipRole else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if self.data(index, role) is None or role not in (Role.CheckStateRole, Role.EditRole):
            return False
        key, column = self._keys[index.row()], index.column()
        try:
            if role == Role.CheckStateRole:
                on = Qt.CheckState(value) == Qt.CheckState.Checked
                self._stems.set_strip(key, **{SWITCHES[column]: on})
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
            host = f", in {tree.label(tree.host(key))}" if merged else ""
            return tree.label(key) + host
        if column == Column.GAIN and not merged:
            return gain_text(self._stems.strip(key).gain)
        if column in SCORES and key in tree.leaves and not is_rest(key):
            score = self._scores.get(key)
            figure = score.figures.get(_figure_name(column)) if score else None
            return "–" if figure is None else f"{figure:.1f}"
        if column == Column.NUMBER and not is_rest(key):
            return str(key)
        return (self.cue_columns[column][1].text(cue) or "–") if cue else None

    def _value(self, key: int, column: int) -> str | None:
        """The text to edit, or None if the cell cannot be edited."""
        tree, cue = self._document.tree, self.cue_at(key, column)
        if column == Column.NAME and not is_rest(key):
            return tree.label(key)
        if column == Column.GAIN and tree.host(key) == key:
            return f"{self._stems.strip(key).gain:g}"
        if cue and (value_of := self.cue_columns[column][1].value):
            return value_of(cue)
        return None

    def _type(self, key: int, column: int, text: str) -> None:
        stem = self._document.tree.stem(key)
        if column == Column.GAIN:
            gain = typed.number(text, "dB")
            if not GAIN_LIMITS_DB[0] <= gain <= GAIN_LIMITS_DB[1]:
                raise SettingError("a gain must be from {:g} to {:+g} dB".format(*GAIN_LIMITS_DB))
            self._stems.set_strip(key, gain=gain)
        elif stem and column == Column.NAME:
            self._stems.rename(key, text)
        elif stem and (parse := self.cue_columns[column][1].typed):
            step = f"Set {self._headings[column][0].split()[0].lower()} of {stem.label}"
            self._stems.set_cues({key: parse(self.cue_at(key, column), text)}, step)

    def _learned_split(self) -> Split | None:
        """Return the split as it is shown, if a fit has added cues that it learned from marks."""
        split = self._stems.split
        return None if split is self._document.split else split

    def _repaint_all(self) -> None:
        self._repaint_rows(0, len(self._keys) - 1)

    def _repaint_rows(self, first: int, last: int) -> None:
        self.dataChanged.emit(self.index(first, 0), self.index(last, len(self._headings) - 1))

    def _select_stem(self) -> None:
        if not self._is_following:
            cells = self.selection.selectedIndexes()
            self._stems.select(cells[0].data(KEY_ROLE) if cells else None)

    def _follow_selection(self) -> None:
        key = self._stems.selected_key
        self._is_following = True
        if key is None or key not in self._keys:
            self.selection.clear()
        elif not self.selection.isRowSelected(self._keys.index(key)):
            flags = QItemSelectionModel.SelectionFlag
            index = self.index(self._keys.index(key), Column.NAME)
            self.selection.setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
        self._is_following = False

    def _follow_state(self, before: State) -> None:
        if self._keys != list(self._stems.keys):
            self._follow_keys()
            self._follow_selection()
        state = self._document.state
        for row, key in enumerate(self._keys):
            old, new = ((s.tree.stem(key), s.strip(key), s.tree.keys) for s in (before, state))
            if old != new or self._stems.held is None:  # A drag repaints only its own row.
                self._repaint_rows(row, row)

    def _follow_keys(self) -> None:
        """Rows come and go one stretch at a time, so that an editor in another row stays open."""
        keys = self._stems.keys
        self._is_following = True
        changes = difflib.SequenceMatcher(None, self._keys, keys).get_opcodes()
        for kind, start, stop, new_start, new_stop in reversed(changes):
            if kind in ("delete", "replace"):
                self.beginRemoveRows(ROOT, start, stop - 1)
                del self._keys[start:stop]
                self.endRemoveRows()
            if kind in ("insert", "replace"):
                self.beginInsertRows(ROOT, start, start + new_stop - new_start - 1)
                self._keys[start:start] = keys[new_start:new_stop]
                self.endInsertRows()
        self._is_following = False
