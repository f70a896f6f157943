"""Two runs side by side, with what differs between them."""

from __future__ import annotations

import html
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent, QShortcut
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

from sepstudio.gui.dialogs.help import show
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import set_icon
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.labels import faint
from sepstudio.project.differences import side_by_side
from sepstudio.project.run import Run

_SIDES = ("First", "Second")
_UNSCORED = "For scores, attach reference stems or use the Mix Lab."


def compare_two(parent: QWidget, studio: Studio, *runs: Run) -> None:
    """Those that are given, or else the one that is heard and the newest other."""
    wanted = [*runs, studio.results.run, *reversed(studio.runs.runs)]
    pair = list(dict.fromkeys(run for run in wanted if run))[:2]
    for earlier in parent.window().findChildren(TwoRuns):
        earlier.close()
    show(TwoRuns(parent.window(), studio, sorted(pair, key=lambda run: run.number)), modal=False)


class TwoRuns(QDialog):
    """It closes when either run is gone."""

    def __init__(self, parent: QWidget, studio: Studio, pair: list[Run]) -> None:
        super().__init__(parent)
        having(self, windowTitle="Compare two runs")
        self._studio, self.pair = studio, pair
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
        audition = studio.audition
        QShortcut(Qt.Key.Key_Space, self, lambda: audition.set_playing(not audition.playing))
        studio.runs.changed.connect(self._list)
        studio.results.changed.connect(self._show_heard)
        self.resize(680, 480)
        self._list()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A column is clicked also where it has no row."""
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            column = self.table.columnAt(round(event.position().x()))
            if column > 0:
                self._hear(column - 1)
        return False

    def _choose(self, side: int, index: int) -> None:
        heard = self._studio.results.run is self.pair[side]
        self.pair[side] = self._studio.runs.runs[index]
        if heard:
            self._studio.results.pick(self.pair[side])
        self._list()

    def _hear(self, side: int) -> None:
        audition = self._studio.audition
        self._studio.results.pick(self.pair[side])
        if audition.hearing == "mixture":
            audition.hear("stems")
        if not audition.playing:
            audition.set_playing(True)

    def _show_heard(self) -> None:
        for button, run in zip(self.hear, self.pair, strict=True):
            button.setChecked(run is self._studio.results.run)
            button.setText(f"{'Hearing' if button.isChecked() else 'Hear'} run {run.number}")

    def _list(self) -> None:
        runs, recording = self._studio.runs.runs, self._studio.document.recording
        if recording is None or any(run not in runs for run in self.pair):
            self.close()
            return
        for box, run in zip(self.boxes, self.pair, strict=True):
            box.clear()
            box.addItems([each.label for each in runs])
            box.setCurrentIndex(runs.index(run))
        self.table.clear()
        names = recording.truth.names if recording.truth else ()
        for heading, rows in side_by_side(self.pair[0], self.pair[1], names).items():
            group = self._add(self.table.invisibleRootItem(), heading, bold=True)
            shown = [row for row in rows if row.differs or self.same.isChecked()]
            for row in shown:
                marked = row.differs and self.same.isChecked()
                self._add(group, row.what, row.first, row.second, bold=marked)
            if not shown:
                unscored = heading == "Scores" and recording.truth is None
                note = self._add(group, _UNSCORED if unscored else "The same" if rows else "None")
                note.setFirstColumnSpanned(True)
                note.setForeground(0, self.palette().placeholderText())
        self.table.expandAll()
        self._show_heard()

    def _add(self, parent: QTreeWidgetItem, *texts: str, bold: bool = False) -> QTreeWidgetItem:
        item, font = QTreeWidgetItem(parent, list(texts)), self.font()
        font.setBold(bold)
        for column, text in enumerate(texts):
            item.setFont(column, font)
            item.setToolTip(column, f"<p>{html.escape(text)}</p>")
        return item
