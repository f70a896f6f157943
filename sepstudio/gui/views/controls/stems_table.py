"""The table of stems, which is also the mixer."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QMenu,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from sepstudio.editing.stems import Stems
from sepstudio.gui.models.requests import StemRequests
from sepstudio.gui.models.stems import (
    KEY_ROLE,
    SCORES,
    SWITCHES,
    Column,
    Index,
    StemsModel,
    gain_share,
)
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import paint_badge
from sepstudio.gui.views.plots.strip import Fader, paint_bar, paint_switch

_WIDEST_TEXTS: dict[int, str] = {
    **dict.fromkeys(map(int, SCORES), "-0.0"),
    **dict.fromkeys(SWITCHES, "M"),
    Column.NUMBER: "00",
    Column.GAIN: "-00.0 dB",
}
_INDENT = 12


class StemsTable(QTableView):
    def __init__(self, stems: Stems, requests: StemRequests) -> None:
        super().__init__()
        self.setAccessibleName("Stems")
        self.rows = StemsModel(stems, self)
        self._requests = requests
        self.setModel(self.rows)
        self.setSelectionModel(self.rows.selection)
        self.setItemDelegate(_Cells(stems, self))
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
        self.rows.modelReset.connect(self._lay_out_columns)
        self._lay_out_columns()
        self.stems = stems
        self._fader: Fader | None = None
        self._grabbed: tuple[int, QPointF] | None = None
        self._requests.rename.connect(
            lambda: self.edit(self.currentIndex().siblingAtColumn(Column.NAME))
        )

    def _lay_out_columns(self) -> None:
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(Column.NAME, QHeaderView.ResizeMode.Stretch)
        cells = {column: cell.widest for column, (_, cell) in self.rows.cue_columns.items()}
        for column, text in (_WIDEST_TEXTS | cells).items():
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(text) + 12)
        for place, column in enumerate(cells, Column.NAME + 1):
            header.moveSection(header.visualIndex(column), place)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
        elif not index.isValid():
            self.stems.select(None)
        elif index.column() in SWITCHES:
            self.stems.toggle(index.data(KEY_ROLE), SWITCHES[index.column()])
        else:
            if index.column() == Column.GAIN and index.data():
                self._fader = Fader(self.stems, index.data(KEY_ROLE), event.position().x())
            elif index.column() in (Column.NUMBER, Column.NAME):
                self._grabbed = (index.data(KEY_ROLE), event.position())
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._fader is not None:
            self._fader.move(event.position().x())
        elif self._grabbed is not None:
            key, start = self._grabbed
            if (event.position() - start).manhattanLength() > 2 * QApplication.startDragDistance():
                self._grabbed = None
                self._requests.drag_out.emit(key)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._fader = self._grabbed = None
        if self.indexAt(event.position().toPoint()).column() not in SWITCHES:
            super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.column() in SWITCHES:
            self.mousePressEvent(event)
        elif index.column() in SCORES and index.data():
            self._requests.show_errors.emit(index.data(KEY_ROLE))
        else:
            super().mouseDoubleClickEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        by_key = event.reason() == QContextMenuEvent.Reason.Keyboard
        index = self.currentIndex() if by_key else self.indexAt(event.pos())
        if index.isValid():
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.stems.select(index.data(KEY_ROLE))
            self._requests.fill_menu.emit(menu)
            menu.popup(event.globalPos())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index = self.currentIndex()
        switch = next((name for name in SWITCHES.values() if name[0] == event.text().lower()), None)
        editing = self.state() == QAbstractItemView.State.EditingState
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.stems.remove_selected()
        elif switch is not None and index.isValid():
            self.stems.toggle(index.data(KEY_ROLE), switch)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not editing:
            if index.flags() & Qt.ItemFlag.ItemIsEditable:
                self.edit(index)
        else:
            super().keyPressEvent(event)


class _Cells(QStyledItemDelegate):
    def __init__(self, stems: Stems, table: StemsTable) -> None:
        super().__init__(table)
        self._rows = table.rows
        self._document = stems.document

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        key, column, shades = index.data(KEY_ROLE), index.column(), colours()
        cell, state = QRectF(option.rect), self._document.state
        checked, cue = index.data(Qt.ItemDataRole.CheckStateRole), self._rows.cue_at(key, column)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(cell, QColor(shades.base))
            painter.fillRect(cell, translucent(source_colour(key), 0.22))
        if column == Column.GAIN and index.data():
            paint_bar(painter, cell, key, gain_share(state.strip(key).gain), dot=False)
        elif cue and (dot := self._rows.cue_columns[column][1].dot):
            paint_bar(painter, cell, key, dot(cue), dot=True)
        painter.setPen(QColor(shades.text if state.tree.host(key) == key else shades.faint))
        if column == Column.NUMBER:
            paint_badge(painter, QPointF(cell.center()), key)
        elif checked is not None:
            on = checked == Qt.CheckState.Checked
            paint_switch(painter, cell.adjusted(2, 3, -2, -3), SWITCHES[column], on)
        elif column == Column.NAME:
            depth = max(len(state.tree.path(key)) - 1, 0)
            for level in range(depth):
                line = QRectF(cell.x() + 7 + _INDENT * level, cell.y(), 2, cell.height())
                painter.fillRect(line, source_colour(state.tree.path(key)[-1 - level]))
            inner = cell.adjusted(4 + _INDENT * depth, 0, -2, 0)
            text = option.fontMetrics.elidedText(
                index.data(), Qt.TextElideMode.ElideRight, int(inner.width())
            )
            painter.drawText(inner, Qt.AlignmentFlag.AlignVCenter, text)
        else:
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, index.data() or "")
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(shades.faint))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(cell.adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
        painter.restore()
