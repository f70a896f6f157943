"""The list of methods, grouped by what they go by, each with its paper."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, by_basis
from sepstudio.core.settings import AUTO
from sepstudio.gui.models.stems import Index
from sepstudio.gui.theme import colours

_PAPER = Qt.ItemDataRole.UserRole + 1
_INDENT_PIXELS = 10
_GAP_PIXELS = 30


class MethodBox(QComboBox):
    """A method's row has its name as data. A group's heading has none, and cannot be chosen."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = QStandardItemModel(self)
        self.setModel(self._rows)
        self.setItemDelegate(_Rows(self))
        self._listed: list[Method] = []

    def list_methods(self, obstacle: Callable[[Method], str | None]) -> None:
        """A method that cannot run is disabled, with the reason as its tip."""
        if self._listed != list(METHODS.values()):
            self._fill()
        for row in range(self.count()):
            if method := METHODS.get(self.itemData(row)):
                why = obstacle(method)
                self._rows.item(row).setEnabled(why is None)
                self._rows.item(row).setToolTip(f"{why}." if why else method.summary)

    def _fill(self) -> None:
        self._listed = list(METHODS.values())
        self.clear()
        self.addItem("Auto", AUTO)
        self._rows.item(0).setToolTip("Looks at the recording and chooses.")
        for basis, methods in by_basis().items():
            (heading := QStandardItem(f"By {basis}")).setFlags(Qt.ItemFlag.NoItemFlags)
            self._rows.appendRow(heading)
            for method in methods:
                self.addItem(method.label, method.name)
                self.setItemData(self.count() - 1, method.paper, _PAPER)
        self.setMaxVisibleItems(self.count())

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0))
        super().showPopup()


class _Rows(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        metrics = option.fontMetrics
        width = metrics.horizontalAdvance(f"{index.data()}{index.data(_PAPER) or ''}")
        return QSize(width + _INDENT_PIXELS + _GAP_PIXELS, metrics.height() + 4)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        shades = colours()
        align = Qt.AlignmentFlag
        name = index.data(Qt.ItemDataRole.UserRole)
        usable = bool(index.flags() & Qt.ItemFlag.ItemIsEnabled)
        chosen = usable and bool(option.state & QStyle.StateFlag.State_Selected)
        indent = _INDENT_PIXELS if name in METHODS else 0
        area = option.rect.adjusted(6 + indent, 0, -6, 0)
        painter.save()
        painter.fillRect(option.rect, QColor(shades.accent if chosen else shades.base))
        font = painter.font()
        font.setBold(name is None)
        painter.setFont(font)
        painter.setPen(QColor("white" if chosen else shades.text if usable else shades.faint))
        painter.drawText(area, align.AlignVCenter, index.data())
        painter.setPen(QColor("white" if chosen else shades.faint))
        painter.drawText(area, align.AlignVCenter | align.AlignRight, index.data(_PAPER) or "")
        painter.restore()
