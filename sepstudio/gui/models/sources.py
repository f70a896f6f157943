"""The sources, and the residual under them, as a Qt table model."""

from __future__ import annotations

import html
from dataclasses import replace
from enum import IntEnum
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)

from sepstudio import typed
from sepstudio.audio.tracks import RESIDUAL
from sepstudio.errors import SettingError
from sepstudio.gui.models.document import Document
from sepstudio.locate.pitch.tracking import MOST_VOICES
from sepstudio.locate.source import MOST_SOURCES, Position, Source, checked
from sepstudio.project.state import GAIN_LIMITS

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
KEY_ROLE = Role.UserRole
ROOT = QModelIndex()
DEFAULT_WIDTH = 10.0


class Column(IntEnum):
    NUMBER = 0
    NAME = 1
    ANGLE = 2
    DELAY = 3
    WIDTH = 4
    SDR = 5
    ISR = 6
    SIR = 7
    SAR = 8
    SOLO = 9
    MUTE = 10
    GAIN = 11


_HEADINGS = {
    Column.NUMBER: ("#", "The source's number and colour, the same everywhere."),
    Column.NAME: ("Name", "Double-click to rename. The name goes into the exported file's."),
    Column.ANGLE: ("Pan", "Degrees: 0 is left, 45 the centre, 90 right; beyond is anti-phase."),
    Column.DELAY: ("Delay", "Samples by which the right channel lags the left."),
    Column.WIDTH: ("Width", "Take only sound within this many degrees. Empty sets no limit."),
    Column.SDR: ("SDR", "Signal to distortion in dB: all errors together. Higher is better."),
    Column.ISR: ("ISR", "Image to spatial distortion in dB: is it in the right place?"),
    Column.SIR: ("SIR", "Signal to interference in dB: how little of the others is left."),
    Column.SAR: ("SAR", "Signal to artefacts in dB: how little was made up."),
    Column.SOLO: ("S", "Solo"),
    Column.MUTE: ("M", "Mute"),
    Column.GAIN: ("Gain", "In dB, for playback and the remix. Drag sideways, or double-click."),
}
SCORES = (Column.SDR, Column.ISR, Column.SIR, Column.SAR)
_SWITCHES = {Column.SOLO: "solo", Column.MUTE: "mute"}
_PLACEMENT = {Column.ANGLE: "angle", Column.DELAY: "delay", Column.WIDTH: "width"}


class SourcesModel(QAbstractTableModel):
    """The table and both maps show this model and edit through it."""

    refused = Signal(str)
    selected_changed = Signal()
    held_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.selection = QItemSelectionModel(self)
        self.held: int | None = None
        """The number of the source that the mouse is dragging."""
        self._state = document.state
        self._scores: dict[int, dict[str, float]] = {}
        self._selected_key: int | None = None
        document.changed.connect(self._follow)
        self.selection.selectionChanged.connect(self._note_selection)

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._state.sources

    @property
    def selected(self) -> Source | None:
        return self._state.source(self._selected_key)

    def select(self, number: int | None) -> None:
        if number is None or number not in self._state.keys:
            self.selection.clear()
            return
        flags = QItemSelectionModel.SelectionFlag
        index = self.index(self._state.keys.index(number), Column.NAME)
        self.selection.setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)

    def show_scores(self, scores: dict[int, dict[str, float]]) -> None:
        """The figures of each source, by its number."""
        if scores != self._scores:
            self._scores = scores
            self.dataChanged.emit(
                self.index(0, SCORES[0]), self.index(len(self.sources), SCORES[-1])
            )

    def hold(self, number: int | None) -> None:
        if number != self.held:
            self.held = number
            self.held_changed.emit()

    def add(self, position: Position, gesture: object = None) -> None:
        most = MOST_VOICES if self._state.contours else MOST_SOURCES
        if len(self.sources) >= most:
            self.refused.emit(f"There can be at most {most} sources.")
            return
        source = Source(*position, number=self._state.free_number())
        self.change(source, "Add", gesture)
        self.select(source.number)

    def change(self, source: Source, verb: str = "Move", gesture: object = None) -> None:
        state = self._state.with_source(checked(source))
        self.document.edit(f"{verb} {source.label}", state, gesture)

    def remove(self, source: Source) -> None:
        self.select(None)
        self.document.edit(f"Delete {source.label}", self._state.without_source(source.number))

    def toggle_width(self, source: Source) -> None:
        self.change(replace(source, width=None if source.width else DEFAULT_WIDTH), "Set width of")

    def set_strip(self, key: int, gesture: object = None, **change: Any) -> None:
        state = self._state.with_strip(key, replace(self._state.strip(key), **change))
        self.document.edit(f"Set {', '.join(change)} of {state.label(key)}", state, gesture)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._state.keys)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(Column)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, tip = _HEADINGS[Column(section)]
        return title if role == Role.DisplayRole else tip if role == Role.ToolTipRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        column, is_source = index.column(), index.row() < len(self.sources)
        if column in _SWITCHES:
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        if column == Column.GAIN or (is_source and column in (Column.NAME, *_PLACEMENT)):
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        key, column = self._state.keys[index.row()], Column(index.column())
        if role == KEY_ROLE:
            return key
        if role in (Role.DisplayRole, Role.EditRole):
            return self._text(key, column, editing=role == Role.EditRole)
        if role == Role.CheckStateRole and column in _SWITCHES:
            on = getattr(self._state.strip(key), _SWITCHES[column])
            return Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
        if role == Role.TextAlignmentRole and column != Column.NAME:
            return Qt.AlignmentFlag.AlignCenter
        if role == Role.ToolTipRole:
            leftover = key == RESIDUAL and column < Column.SOLO
            if column == Column.NAME and not leftover:
                return f"<p>{html.escape(self._state.label(key))}</p><p>{_HEADINGS[column][1]}</p>"
            return "What no source takes." if leftover else _HEADINGS[column][1]
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if not index.isValid():
            return False
        key, column = self._state.keys[index.row()], Column(index.column())
        if role == Role.CheckStateRole and column in _SWITCHES:
            self.set_strip(
                key, **{_SWITCHES[column]: Qt.CheckState(value) == Qt.CheckState.Checked}
            )
            return True
        if role != Role.EditRole or not self.flags(index) & Qt.ItemFlag.ItemIsEditable:
            return False
        try:
            if str(value) != self._text(key, column, editing=True):
                self._type(key, column, str(value).strip())
        except SettingError as error:
            self.refused.emit(f"That was not changed: {error}.")
            return False
        return True

    def _text(self, key: int, column: Column, *, editing: bool) -> str | None:
        source = self._state.source(key)
        if column == Column.NAME:
            return self._state.label(key)
        if column == Column.GAIN:
            gain = self._state.strip(key).gain
            return f"{gain:g}" if editing else f"{gain:+.1f} dB" if gain else "0 dB"
        if source is None or column in _SWITCHES:
            return None
        if column == Column.NUMBER:
            return str(key)
        if column in SCORES:
            figure = self._scores.get(key, {}).get(column.name.lower())
            return "–" if figure is None else f"{figure:.1f}"
        value = getattr(source, _PLACEMENT[column])
        if value is None:
            return "" if editing else "–"
        if editing:
            return f"{value:g}"
        if column == Column.ANGLE:
            return f"{value:.1f}°"
        return f"{value:.3g}°" if column == Column.WIDTH else f"{round(value, 1) + 0.0:.1f} smp"

    def _type(self, key: int, column: Column, text: str) -> None:
        if column == Column.GAIN:
            gain = typed.number(text, "dB")
            if not GAIN_LIMITS[0] <= gain <= GAIN_LIMITS[1]:
                raise SettingError("a gain must be from {:g} to {:+g} dB".format(*GAIN_LIMITS))
            self.set_strip(key, gain=gain)
            return
        source = self._state.source(key)
        assert source is not None
        if column == Column.NAME:
            self.change(replace(source, name=" ".join(text.split())[:80]), "Rename")
        elif column == Column.WIDTH:
            width = None if text in ("", "-", "–") else typed.number(text, "degrees") or None
            self.change(replace(source, width=width), "Set width of")
        elif column == Column.ANGLE:
            if not -45 <= (angle := typed.number(text, "degrees")) <= 135:
                raise SettingError("a pan angle must be from 0 to 90, or -45 to 135 in anti-phase")
            self.change(replace(source, angle=angle))
        else:
            self.change(replace(source, delay=typed.number(text, "samples")))

    def _note_selection(self) -> None:
        cells = self.selection.selectedIndexes()
        self._selected_key = cells[0].data(KEY_ROLE) if cells else None
        self.selected_changed.emit()

    def _follow(self) -> None:
        """Bring the rows in step with the document, one insertion or removal at a time."""
        target = self.document.state
        for source in self.sources:
            if source.number not in target.keys:
                row = self._state.keys.index(source.number)
                self.beginRemoveRows(ROOT, row, row)
                self._state = self._state.without_source(source.number)
                self.endRemoveRows()
        for row, source in enumerate(target.sources):
            if source.number not in self._state.keys:
                self.beginInsertRows(ROOT, row, row)
                self._state = self._state.with_source(source)
                self.endInsertRows()
        before, self._state = self._state, target
        for row, key in enumerate(target.keys):
            if (before.source(key), before.strip(key)) != (target.source(key), target.strip(key)):
                self.dataChanged.emit(self.index(row, 0), self.index(row, len(Column) - 1))
