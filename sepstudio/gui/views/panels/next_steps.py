"""Under the stems: what to do next, and the other things that Auto could have heard."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from sepstudio.core.analyser import Analyser
from sepstudio.core.registry import ANALYSERS, METHODS, every_task
from sepstudio.core.task import RoleTask
from sepstudio.editing.document import Document
from sepstudio.editing.readings import Readings
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.background import BackgroundAmount
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import faint

_LINK = "QToolButton { border: 1px solid transparent; padding: 0; text-decoration: underline }"


class NextSteps(QWidget):
    def __init__(
        self,
        document: Document,
        readings: Readings,
        background: BackgroundAmount,
        actions: Mapping[str, QAction],
    ) -> None:
        """`actions` has the command of each task, by name."""
        super().__init__()
        self._document = document
        self._readings = readings
        self.background = background
        self._tasks = QWidget()
        self._others = QWidget()
        tasks = QHBoxLayout(self._tasks)
        self._task_buttons = {}
        for name, task in every_task().items():
            if isinstance(task, RoleTask):
                button = having(action_button(actions[name]), autoRaise=False)
                tasks.addWidget(having(button, styleSheet=SWITCH_STYLE))
                self._task_buttons[button] = METHODS[task.method].cue_kind
        others = QHBoxLayout(self._others)
        self._lead = faint()
        others.addWidget(self._lead)
        self.readings = {}
        for kind in (kind for kind in ANALYSERS.values() if kind.reading):
            self.readings[kind] = having(QToolButton(), text=kind.reading, styleSheet=_LINK)
            self.readings[kind].clicked.connect(partial(self._choose, kind))
            others.addWidget(self.readings[kind])
        column = QVBoxLayout(self)
        for widget in (background, self._tasks, self._others):
            column.addWidget(widget)
        for layout in (column, tasks, others):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(4)
        tasks.addStretch()
        others.addStretch()
        document.graph.watch(self._useful_tasks, self._show_tasks)
        document.graph.watch(lambda: (readings.in_doubt(), readings.others()), self._show_readings)

    def _choose(self, kind: Analyser, *_: object) -> None:
        self._readings.choose(kind)

    def _useful_tasks(self) -> list[QToolButton]:
        stems = self._document.tree.root.stems
        return [b for b, cue in self._task_buttons.items() if any(s.cue(cue) for s in stems)]

    def _show_tasks(self) -> None:
        useful = self._useful_tasks()
        for button in self._task_buttons:
            button.setVisible(button in useful)
        self._tasks.setVisible(bool(useful))

    def _show_readings(self) -> None:
        in_doubt = self._readings.in_doubt()
        offered = list(in_doubt) or self._readings.others()
        self._others.setVisible(bool(offered))
        self._lead.setText("Not sure. Hear it as" if in_doubt else "Or take it for")
        for kind, button in self.readings.items():
            chance = f" ({100 * in_doubt[kind]:.0f} %)" if kind in in_doubt else ""
            having(button, text=kind.reading + chance, visible=kind in offered)
