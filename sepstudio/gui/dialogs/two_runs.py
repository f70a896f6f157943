"""Two runs side by side, with what differs between them."""

from __future__ import annotations

import html
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFont, QMouseEvent, QShortcut
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from sepstudio.editing.run_pair import RunPair
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.properties import having
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.run import Run

_SIDES = ("First", "Second")
_UNSCORED = "For scores, attach reference stems or use the Mix Lab."


def compare_two(parent: QWidget, model: RunPair, *runs: Run) -> None:
    """Open the dialog for the given runs, or else for the one that is heard and the newest."""
    for earlier in parent.window().findChildren(TwoRuns):
        earlier.close()
    model.compare(*runs)
    show(TwoRuns(parent.window(), model), modal=False)


class TwoRuns(QDialog):
    """Lists what differs between two runs, and plays either. It closes when one of them is gone."""

    def __init__(self, parent: QWidget, model: RunPair) -> None:
        super().__init__(parent)
        having(self, windowTitle="Compare two runs")
        self.model = model
        self.boxes = [having(QComboBox(), accessibleName=f"{side} run") for side in _SIDES]
        self.hear: list[QPushButton] = []
        heads = QGridLayout()
        heads.addWidget(faint("Click a column to hear it.\nSpace plays or pauses."), 0, 0, 2, 1)
        for side, box in enumerate(self.boxes):
            box.activated.connect(partial(self._choose, side))
            button = having(push_button("", partial(self._hear, side)), checkable=True)
            set_icon(button, "play")
            self.hear.append(button)
            heads.addWidget(box, 0, side + 1)
            heads.addWidget(button, 1, side + 1)
        for column in range(3):
            heads.setColumnStretch(column, 1)
        self.table = having(QTreeWidget(), columnCount=3, headerHidden=True, rootIsDecorated=False)
        having(self.table, accessibleName="Differences", indentation=10, itemsExpandable=False)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.viewport().installEventFilter(self)
        self.same = QCheckBox("Also show what is the &same")
        self.same.toggled.connect(self._list)
        row = QHBoxLayout()
        row.addWidget(self.same)
        row.addWidget(DialogButtons(self, "Close"), 1)
        whole = QVBoxLayout(self)
        whole.addLayout(heads)
        whole.addWidget(self.table, 1)
        whole.addLayout(row)
        audition = model.audition
        QShortcut(Qt.Key.Key_Space, self, lambda: audition.set_playing(not audition.playing))
        model.graph.watch(lambda: (model.pair, model.runs.revision), self._list)
        model.graph.watch(lambda: (model.pair, model.heard), self._show_heard)
        set_usual_size(self, 680, 480)
        self._list()
        self._show_heard()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A column is clicked also where it has no row."""
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            column = self.table.columnAt(round(event.position().x()))
            if column > 0:
                self._hear(column - 1)
        return False

    def _choose(self, side: int, index: int) -> None:
        self.model.choose(side, self.model.runs.runs[index])

    def _hear(self, side: int) -> None:
        self.model.hear(side)
        self._show_heard()  # A click on the button that was checked has unchecked it.

    def _show_heard(self) -> None:
        for button, run in zip(self.hear, self.model.pair, strict=False):
            button.setChecked(run is self.model.heard)
            button.setText(f"{'Hearing' if button.isChecked() else 'Hear'} run {run.number}")

    def _list(self) -> None:
        if not self.model.pair:
            self.close()
            return
        runs = self.model.runs.runs
        for box, run in zip(self.boxes, self.model.pair, strict=True):
            box.clear()
            box.addItems([each.label for each in runs])
            box.setCurrentIndex(runs.index(run))
        self.table.clear()
        for heading, rows in self.model.differences().items():
            group = self._add(self.table.invisibleRootItem(), heading, bold=True)
            shown = [row for row in rows if row.differs or self.same.isChecked()]
            for row in shown:
                marked = row.differs and self.same.isChecked()
                self._add(group, row.what, row.first, row.second, bold=marked)
            if not shown:
                words = "The same" if rows else "None"
                if heading == "Scores" and not self.model.is_scored:
                    words = _UNSCORED
                note = self._add(group, words)
                note.setFirstColumnSpanned(True)
                note.setForeground(0, self.palette().placeholderText())
        self.table.expandAll()

    def _add(self, parent: QTreeWidgetItem, *texts: str, bold: bool = False) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, list(texts))
        font = QFont()
        font.setBold(bold)
        for column, text in enumerate(texts):
            item.setFont(column, font)
            item.setToolTip(column, f"<p>{html.escape(text)}</p>")
        return item
