"""A field in which a stem is renamed where its name stands."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QRect, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from sepstudio.editing.stems import Stems

# A menu or another window takes the keyboard only for a while.
_PASSING_REASONS = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)


class NameField(QLineEdit):
    """Return or a click elsewhere takes the name, and Escape drops it. The field then goes."""

    def __init__(self, parent: QWidget, stems: Stems, key: int) -> None:
        super().__init__(stems.document.tree.label(key), parent)
        self._stems = stems
        self._key = key
        self._is_open = True
        self.setAccessibleName("Name")

    def open_over(self, area: QRect) -> None:
        height = self.sizeHint().height()
        top = max(area.center().y() - height // 2, 0)
        self.setGeometry(area.x() - 3, top, area.width() + 3, height)
        self.selectAll()
        self.show()
        self.setFocus()

    def event(self, event: QEvent) -> bool:
        """Escape is the field's, although it is also a shortcut of the window."""
        is_offer = event.type() == QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self._close(keeping=event.key() != Qt.Key.Key_Escape)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _PASSING_REASONS:
            self._close(keeping=True)

    def _close(self, *, keeping: bool) -> None:
        if not self._is_open:
            return
        self._is_open = False
        if self.hasFocus() and (parent := self.parentWidget()):
            parent.setFocus()
        self.hide()
        self.deleteLater()
        tree = self._stems.document.tree
        if keeping and tree.stem(self._key) and self.text().strip() != tree.label(self._key):
            self._stems.rename(self._key, self.text().strip())
