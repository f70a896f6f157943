"""Fields that several dialogs share."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLineEdit,
    QWidget,
)

from sepstudio.gui.views.controls.buttons import push_button


def choice_box(labels: Mapping[str, str], current: str = "") -> QComboBox:
    """Each entry's data is its key."""
    box = QComboBox()
    for key, label in labels.items():
        box.addItem(label, key)
    box.setCurrentIndex(max(0, box.findData(current)))
    return box


def disable_choices(box: QComboBox, reasons: Mapping[str, str]) -> None:
    """Those whose key has a reason, which becomes their tooltip."""
    model = box.model()
    assert isinstance(model, QStandardItemModel)
    for key, why in reasons.items():
        item = model.item(box.findData(key))
        item.setEnabled(not why)
        item.setToolTip(why and f"{why}.")


class FolderField(QWidget):
    changed = Signal()
    chosen = Signal()
    """Once the typing or the browsing has ended."""

    def __init__(self, folder: Path | None) -> None:
        super().__init__()
        self.line = QLineEdit(str(folder or ""))
        self.line.setAccessibleName("Folder")
        self.line.textChanged.connect(self.changed)
        self.line.editingFinished.connect(self.chosen)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.line, 1)
        row.addWidget(push_button("Browse…", self._browse))
        self.setFocusProxy(self.line)
        self.setFocusPolicy(self.line.focusPolicy())  # Or a label's Alt key would pass it by.

    @property
    def path(self) -> Path | None:
        text = self.line.text().strip()
        return Path(os.path.expanduser(text)).absolute() if text else None  # noqa: PTH111

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Choose a folder", self.line.text()):
            self.line.setText(folder)
            self.chosen.emit()
