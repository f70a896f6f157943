"""The table of sources, which is also the mixer."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from sepstudio.gui.models.sources import KEY_ROLE, SCORES, Column, Index, SourcesModel
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import paint_badge
from sepstudio.locate.source import fold_angle
from sepstudio.project.state import GAIN_LIMITS

_WIDEST_TEXTS = {
    Column.NUMBER: "00",
    Column.ANGLE: "-00.0°",
    Column.DELAY: "-00.0 smp",
    Column.WIDTH: "Width",
    **dict.fromkeys(SCORES, "-0.0"),
    Column.SOLO: "M",
    Column.MUTE: "M",
    Column.GAIN: "-00.0 dB",
}
_LETTERS = {Column.SOLO: "S", Column.MUTE: "M"}
_DB_PER_PIXEL = 0.25


class SourcesTable(QTableView):
    def __init__(self, model: SourcesModel) -> None:
        super().__init__()
        self.setAccessibleName("Sources")
        self.setModel(model)
        self.setSelectionModel(model.selection)
        self.setItemDelegate(_Cells(self))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        triggers = QAbstractItemView.EditTrigger
        self.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(Column.NAME, QHeaderView.ResizeMode.Stretch)
        for column, text in _WIDEST_TEXTS.items():
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(text) + 12)
        self._sources = model
        self._fader: tuple[int, float, float, object] | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
        elif not index.isValid():
            self._sources.select(None)
        elif index.column() in _LETTERS:
            self._toggle(index.row(), Column(index.column()))
        else:
            if index.column() == Column.GAIN:
                key = index.data(KEY_ROLE)
                gain = self._sources.document.state.strip(key).gain
                self._fader = (key, gain, event.position().x(), object())
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._fader is None:
            super().mouseMoveEvent(event)
            return
        key, gain, x, gesture = self._fader
        gain = round(2 * (gain + (event.position().x() - x) * _DB_PER_PIXEL)) / 2
        self._sources.set_strip(key, gesture, gain=min(max(gain, GAIN_LIMITS[0]), GAIN_LIMITS[1]))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._fader = None
        if self.indexAt(event.position().toPoint()).column() not in _LETTERS:
            super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.indexAt(event.position().toPoint()).column() in _LETTERS:
            self.mousePressEvent(event)
        else:
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        source, index = self._sources.selected, self.currentIndex()
        switch = next((c for c, letter in _LETTERS.items() if letter == event.text().upper()), None)
        editing = self.state() == QAbstractItemView.State.EditingState
        if source is not None and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._sources.remove(source)
        elif switch is not None and index.isValid():
            self._toggle(index.row(), switch)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not editing:
            if index.flags() & Qt.ItemFlag.ItemIsEditable:
                self.edit(index)
        else:
            super().keyPressEvent(event)

    def _toggle(self, row: int, column: Column) -> None:
        index = self._sources.index(row, column)
        on = index.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked
        state = Qt.CheckState.Unchecked if on else Qt.CheckState.Checked
        self._sources.setData(index, state, Qt.ItemDataRole.CheckStateRole)


class _Cells(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        key, column, shades = index.data(KEY_ROLE), index.column(), colours()
        cell = QRectF(option.rect)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(cell, QColor(shades.base))
            painter.fillRect(cell, translucent(source_colour(key), 0.22))
        painter.setPen(Qt.PenStyle.NoPen)
        if column == Column.NUMBER:
            paint_badge(painter, QPointF(cell.center()), key)
        elif column in _LETTERS:
            on = index.data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked
            lit = QColor("#f2c230" if column == Column.SOLO else "#ef6a5e")
            painter.setBrush(lit if on else translucent(shades.line, 0.45))
            painter.drawRoundedRect(cell.adjusted(2, 3, -2, -3), 3, 3)
            painter.setPen(QColor("#101216" if on else shades.faint))
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, _LETTERS[Column(column)])
        else:
            if column in (Column.ANGLE, Column.GAIN) and index.data():
                _paint_track(painter, cell, index)
            text, inner = index.data() or "", cell.adjusted(4, 0, -2, 0)
            align = Qt.AlignmentFlag.AlignCenter
            if column == Column.NAME:
                text = option.fontMetrics.elidedText(
                    text, Qt.TextElideMode.ElideRight, int(inner.width())
                )
                align = Qt.AlignmentFlag.AlignVCenter
            painter.setPen(QColor(shades.text))
            painter.drawText(inner if column == Column.NAME else cell, align, text)
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(shades.faint))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(cell.adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
        painter.restore()


def _paint_track(painter: QPainter, cell: QRectF, index: Index) -> None:
    """Under a gain, a fader's bar. Under a pan angle, a dot between left and right."""
    value, colour = float(index.data(Qt.ItemDataRole.EditRole)), source_colour(index.data(KEY_ROLE))
    track = cell.adjusted(3, cell.height() - 5, -3, -2)
    painter.fillRect(track, translucent(colours().line, 0.6))
    if index.column() == Column.GAIN:
        low, high = GAIN_LIMITS
        track.setWidth(track.width() * (value - low) / (high - low))
    else:
        track.setLeft(track.left() + (track.width() - 6) * fold_angle(value) / 90)
        track.setWidth(6)
    painter.fillRect(track, colour)
