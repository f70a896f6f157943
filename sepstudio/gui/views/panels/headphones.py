"""The stems around a head, and the choice of head."""

from __future__ import annotations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from sepstudio.editing.document import Document
from sepstudio.gui.views.controls.labels import Elided


class HeadphonesPanel(QWidget):
    def __init__(self, document: Document, plot: QWidget, actions: dict[str, QAction]) -> None:
        super().__init__()
        self.plot = plot
        self._document = document
        self._head = Elided()
        row = QHBoxLayout()
        row.addWidget(self._head, 1)
        self._buttons = {}
        for name, text in (("sphere", "Built-in"), ("head", "SOFA…"), ("binaural", "Export…")):
            self._buttons[name] = button = QPushButton(text)
            button.setToolTip(actions[name].iconText())
            button.clicked.connect(actions[name].trigger)
            actions[name].enabledChanged.connect(button.setEnabled)
            row.addWidget(button)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self.plot, 1)
        column.addLayout(row)
        document.graph.watch(lambda: document.state.head, self._refresh)

    def _refresh(self) -> None:
        head = self._document.state.head
        self._head.setText(head.name if head else "Spherical head")
        self._buttons["sphere"].setVisible(head is not None)
