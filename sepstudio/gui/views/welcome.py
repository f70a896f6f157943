"""What the window shows while nothing is open."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from sepstudio.gui.menus import literal
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import push_button
from sepstudio.gui.views.controls.labels import faint, heading
from sepstudio.lab.examples import EXAMPLES

_RECENT_SHOWN = 3
_CENTRE = Qt.AlignmentFlag.AlignCenter


class Welcome(QWidget):
    browse = Signal()
    stems = Signal()
    learn = Signal()
    task_chosen = Signal(str)
    example_chosen = Signal(str)
    file_chosen = Signal(object)

    def __init__(self, tasks: Mapping[str, str]) -> None:
        """`tasks` has a label for each name."""
        super().__init__()
        target = having(QFrame(), objectName="target")
        target.setStyleSheet("#target { border: 2px dashed #808791; border-radius: 10px }")
        inside = QVBoxLayout(target)
        inside.setContentsMargins(40, 16, 40, 16)
        inside.addWidget(heading("Drop a recording here", 1.7), 0, _CENTRE)
        inside.addWidget(
            faint("SepStudio finds its sources and lets you pull them apart."), 0, _CENTRE
        )
        inside.addSpacing(8)
        opening = {"Open a file": self.browse.emit, "Start from stems": self.stems.emit}
        doing = {label: partial(self.task_chosen.emit, name) for name, label in tasks.items()}
        for buttons in (opening.items(), doing.items()):
            inside.addLayout(row := QHBoxLayout())
            row.setAlignment(_CENTRE)
            for label, act in buttons:
                row.addWidget(push_button(f"{label}…", act))

        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(14)
        self._grid.addWidget(heading("Or try an example"), 0, 0, 1, 2)
        self.examples = {
            key: self._offer(
                row, example.recipe.title, example.summary, partial(self.example_chosen.emit, key)
            )[0]
            for row, (key, example) in enumerate(EXAMPLES.items(), 1)
        }
        self._offer(
            len(EXAMPLES) + 1,
            "Lessons",
            "Short lessons on how and why it works.",
            self.learn.emit,
        )
        self._recent: list[QWidget] = []

        column = QVBoxLayout(middle := QWidget())
        middle.setMinimumWidth(620)
        column.addWidget(target)
        column.addSpacing(14)
        column.addLayout(self._grid)
        QVBoxLayout(self).addWidget(middle, 0, _CENTRE)

    def show_recent(self, paths: list[Path]) -> None:
        while self._recent:
            self._recent.pop().deleteLater()
        if paths:
            self._recent.append(heading("Recent"))
            self._recent[0].setContentsMargins(0, 10, 0, 0)
            self._grid.addWidget(self._recent[0], len(EXAMPLES) + 2, 0, 1, 2)
        for row, path in enumerate(paths[:_RECENT_SHOWN], len(EXAMPLES) + 3):
            choose = partial(self.file_chosen.emit, path)
            self._recent += self._offer(row, path.name, str(path.parent), choose)

    def _offer(self, row: int, title: str, detail: str, act: Callable[[], None]) -> list[QWidget]:
        def shorten(text: str, pixels: int) -> str:
            return self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, pixels)

        button = push_button(literal(shorten(title, 200)), act)
        label = faint(shorten(detail, 560))
        self._grid.addWidget(button, row, 0)
        self._grid.addWidget(label, row, 1)
        return [button, label]
