"""The table of stems, which is also the mixer."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QContextMenuEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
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
from sepstudio.gui.text_size import follow_text_size, magnification, scaled, usual_font
from sepstudio.gui.theme import colours, source_colour, translucent
from sepstudio.gui.views.plots.marker import paint_badge
from sepstudio.gui.views.plots.strip import Fader, paint_bar, paint_switch

_WIDEST_TEXTS: dict[int, str] = {
    **dict.fromkeys(map(int, SCORES), "-0.0"),
    **dict.fromkeys(SWITCHES, "M"),
    Column.NUMBER: "00",
    Column.GAIN: "-00.0 dB",
}
_INDENT_PIXELS = 12
_NARROWEST_PIXELS = 20
_PADDING_PIXELS = 12
_TIGHT_PADDING_PIXELS = 6
# A name that needs more than this share of the table's width is cut.
_LONGEST_NAME_SHARE = 0.45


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
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(_NARROWEST_PIXELS)
        self.stems = stems
        self._fader: Fader | None = None
        self._grabbed: tuple[int, QPointF] | None = None
        self._refit = QTimer(self, singleShot=True, interval=0)
        self._refit.timeout.connect(self._fit_columns)
        for changed in (self.rows.dataChanged, self.rows.rowsInserted, self.rows.rowsRemoved):
            changed.connect(self._refit_later)
        stems.document.graph.watch(lambda: stems.held is None, self._refit_later)
        self.rows.modelReset.connect(self._order_columns)
        self._order_columns()
        follow_text_size(self, self._take_text_size)
        self._requests.rename.connect(self._rename_selected)

    def _rename_selected(self) -> None:
        if self.isVisible():  # Otherwise the stem's lane takes the name.
            self.edit(self.currentIndex().siblingAtColumn(Column.NAME))

    def setColumnHidden(self, column: int, hide: bool) -> None:
        if hide != self.isColumnHidden(column):
            super().setColumnHidden(column, hide)
            self._refit_later()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _take_text_size(self) -> None:
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + scaled(10))
        self.horizontalHeader().setFont(usual_font(0.88 * magnification()))
        self._fit_columns()

    def _order_columns(self) -> None:
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        for place, column in enumerate(self.rows.cue_columns, Column.NAME + 1):
            header.moveSection(header.visualIndex(column), place)
        self._refit_later()

    def _refit_later(self) -> None:
        """The columns keep still while a marker or a gain is being dragged."""
        if self.stems.held is None and self._fader is None:
            self._refit.start()

    def _fit_columns(self) -> None:
        """Names come first. The other columns close up for them, and then scroll sideways."""
        room = self.viewport().width()
        names = min(self._width_of_names(), round(_LONGEST_NAME_SHARE * room))
        columns = range(self.rows.columnCount())
        others = [c for c in columns if c != Column.NAME and not self.isColumnHidden(c)]
        widths = [self._width_of(column, tight=False) for column in others]
        if names + sum(widths) > room:
            widths = [self._width_of(column, tight=True) for column in others]
        for column, width in zip(others, widths, strict=True):
            self.setColumnWidth(column, width)
        self.setColumnWidth(Column.NAME, max(names, room - sum(widths)))

    def _width_of_names(self) -> int:
        tree = self.stems.document.tree
        widths = [0]
        for row in range(self.rows.rowCount()):
            name = self.rows.index(row, Column.NAME)
            depth = max(len(tree.path(name.data(KEY_ROLE))) - 1, 0)
            padding = scaled(_INDENT_PIXELS * depth + _TIGHT_PADDING_PIXELS + 2)
            widths.append(self.fontMetrics().horizontalAdvance(name.data()) + padding)
        return max(widths)

    def _width_of(self, column: int, *, tight: bool) -> int:
        """A `tight` column holds what it shows now, and any other all that it usually may."""
        texts = [self.rows.index(row, column).data() for row in range(self.rows.rowCount())]
        if column in self.rows.cue_columns:
            usual = self.rows.cue_columns[column][1].widest
        else:
            usual = _WIDEST_TEXTS[column]
        if not tight or column == Column.NUMBER:
            texts.append(usual)
        heading = self.rows.headerData(column, Qt.Orientation.Horizontal)
        widths = [self.fontMetrics().size(0, text).width() for text in texts if text]
        widths.append(self.horizontalHeader().fontMetrics().size(0, heading).width())
        padding = _TIGHT_PADDING_PIXELS if tight else _PADDING_PIXELS
        return max(max(widths) + scaled(padding), scaled(_NARROWEST_PIXELS))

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
        self._refit_later()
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
        is_shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        letter = "" if is_shifted else event.text().lower()
        switch = next((name for name in SWITCHES.values() if name[0] == letter), None)
        number = event.key() - Qt.Key.Key_0
        editing = self.state() == QAbstractItemView.State.EditingState
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.stems.remove_selected()
        elif switch is not None and index.isValid():
            self.stems.toggle(index.data(KEY_ROLE), switch)
        elif 1 <= number <= 9 and number in self.stems.keys:
            self.stems.select(number)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not editing:
            if index.flags() & Qt.ItemFlag.ItemIsEditable:
                self.edit(index)
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Single keys are commands, so one that cannot be done must not select another row."""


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
        is_faint = state.tree.host(key) != key or self._rows.is_stale(key, column)
        painter.setPen(QColor(shades.faint if is_faint else shades.text))
        if column == Column.NUMBER:
            painter.save()
            painter.translate(cell.center())
            painter.scale(magnification(), magnification())
            paint_badge(painter, QPointF(), key)
            painter.restore()
        elif checked is not None:
            on = checked == Qt.CheckState.Checked
            paint_switch(painter, cell.adjusted(2, 3, -2, -3), SWITCHES[column], on)
        elif column == Column.NAME:
            depth = max(len(state.tree.path(key)) - 1, 0)
            for level in range(depth):
                line = QRectF(
                    cell.x() + scaled(7 + _INDENT_PIXELS * level), cell.y(), 2, cell.height()
                )
                painter.fillRect(line, source_colour(state.tree.path(key)[-1 - level]))
            inner = cell.adjusted(scaled(4 + _INDENT_PIXELS * depth), 0, -2, 0)
            _paint_name(painter, inner, index.data(), self._rows.other_true_source(key))
        else:
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, index.data() or "")
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(shades.faint))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(cell.adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
        painter.restore()


def _paint_name(painter: QPainter, area: QRectF, name: str, true_source: str) -> None:
    """Paint a stem's name, and under it the source that it is scored against, if one is given."""

    def write(text: str, place: Qt.AlignmentFlag) -> None:
        metrics = painter.fontMetrics()
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
        painter.drawText(area, place, shown)

    write(name, Qt.AlignmentFlag.AlignTop if true_source else Qt.AlignmentFlag.AlignVCenter)
    if true_source:
        painter.setFont(usual_font(0.8 * magnification()))
        painter.setPen(QColor(colours().faint))
        write(f"vs {true_source}", Qt.AlignmentFlag.AlignBottom)
