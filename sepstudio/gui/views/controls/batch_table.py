"""The queue of a batch: each file's stage, what it was taken for, and any doubt."""

from __future__ import annotations

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.batch_row import Row, Stage
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import follow_text_size, scaled
from sepstudio.gui.theme import translucent

_COLUMN_PIXELS = {"File": 180, "State": 85, "Taken for": 140}
_ROW_PADDING_PIXELS = 10
_STATE_COLUMN = 1
_TINTS = {Stage.DOUBTFUL: "#f0a020", Stage.FAILED: "#e0403a"}
_TINT_OPACITY = 0.22


class BatchTable(QTableWidget):
    """A row for each file. Those that need a look are tinted, and their state is in bold."""

    def __init__(self, batch: Batch) -> None:
        super().__init__(0, len(_COLUMN_PIXELS) + 1)
        having(self, accessibleName="Queue", showGrid=False, tabKeyNavigation=False)
        self._batch = batch
        self._shown: list[tuple[str, ...]] = []
        self.setHorizontalHeaderLabels([*_COLUMN_PIXELS, "Remarks"])
        header = self.horizontalHeader()
        header.setSectionResizeMode(len(_COLUMN_PIXELS), QHeaderView.ResizeMode.Stretch)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        self.verticalHeader().hide()
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        batch.changed.connect(self._list_rows)
        follow_text_size(self, self._size_columns)

    @property
    def selected(self) -> list[Row]:
        rows = list(self._batch.rows.values())
        places = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [rows[place] for place in places if place < len(rows)]

    def sizeHintForRow(self, row: int) -> int:
        return super().sizeHintForRow(row) + scaled(_ROW_PADDING_PIXELS)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.resizeRowsToContents()

    def _size_columns(self) -> None:
        for column, pixels in enumerate(_COLUMN_PIXELS.values()):
            self.setColumnWidth(column, scaled(pixels))
        self.resizeRowsToContents()

    def _list_rows(self) -> None:
        """Fill the rows that have changed, since a long queue changes once for each file."""
        rows = list(self._batch.rows.values())
        before = self._shown
        self._shown = [(str(r.path), r.stage.value, r.taken_for, r.remarks) for r in rows]
        self.setRowCount(len(rows))
        for place, (row, texts) in enumerate(zip(rows, self._shown, strict=True)):
            if place >= len(before) or texts != before[place]:
                self._fill(place, row, texts)

    def _fill(self, place: int, row: Row, texts: tuple[str, ...]) -> None:
        tint = _TINTS.get(row.stage)
        for column, text in enumerate(texts):
            item = QTableWidgetItem(text if column else row.path.name)
            item.setToolTip(text and f"<p>{escape(text)}</p>")
            if tint:
                item.setBackground(QBrush(translucent(tint, _TINT_OPACITY)))
            if tint and column == _STATE_COLUMN:
                font = item.font()
                font.setBold(True)
                item.setFont(font)
            self.setItem(place, column, item)
        self.resizeRowToContents(place)
