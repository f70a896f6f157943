"""The card of the Stems workspace: what the recording is, and what people usually do with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from sepstudio.core.registry import METHODS, every_task
from sepstudio.core.task import SwitchTask
from sepstudio.editing.document import Document
from sepstudio.editing.levelling import Levelling
from sepstudio.editing.status import Status
from sepstudio.editing.upgrading import Upgrading, upgrade_tasks
from sepstudio.gui.properties import having
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import faint, heading

_TASK_STYLE = f"{SWITCH_STYLE} QToolButton {{ padding: 6px 4px }}"


class Card(QScrollArea):
    """It speaks in everyday words only, and offers only what applies to this recording."""

    def __init__(
        self,
        document: Document,
        status: Status,
        levelling: Levelling,
        upgrading: Upgrading,
        actions: Mapping[str, QAction],
        *,
        not_right: QWidget,
        extras: Sequence[QWidget],
    ) -> None:
        """`actions` has the menus' commands by name. Each of the `extras` shows or hides itself."""
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._document = document
        self._status = status
        self.summary = having(heading("", 1.45), wordWrap=True)
        self.hint = faint(wrap=True)
        self.not_right = not_right
        self._task_cues = {}
        """The button of each task, and the kind of cue that the stems must have for it."""
        tasks = QHBoxLayout()
        for name, task in every_task().items():
            if isinstance(task, SwitchTask):
                tasks.addWidget(button := _wide_button(actions[name]))
                self._task_cues[button] = METHODS[task.method].cue_kind
        upgrades = [_wide_button(actions[task.name]) for task in upgrade_tasks()]
        for task, button in zip(upgrade_tasks(), upgrades, strict=True):
            self._task_cues[button] = METHODS[task.method].cue_kind
        self._upgrading = upgrading
        self.upgraded = faint(wrap=True)
        self.level = _wide_button(actions["level"])
        actions["level"].enabledChanged.connect(self.level.setVisible)
        self._levelling = levelling
        self.levels = faint(wrap=True)
        corrections = QHBoxLayout()
        corrections.addWidget(not_right)
        corrections.addStretch()
        column = QVBoxLayout(content := QWidget())
        content.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        column.setContentsMargins(8, 6, 12, 8)
        column.setSpacing(8)
        column.addWidget(self.summary)
        column.addLayout(tasks)
        for widget in (*upgrades, self.upgraded, *extras, self.level, self.levels):
            column.addWidget(widget)
        column.addStretch()
        column.addWidget(self.hint)
        column.addLayout(corrections)
        self.level.setVisible(actions["level"].isEnabled())
        self.setWidget(content)
        document.graph.watch(lambda: (status.summary(), status.hint()), self._show_words)
        document.graph.watch(levelling.in_words, self._show_levels)
        document.graph.watch(upgrading.in_words, self._show_upgraded)
        document.graph.watch(self._useful_tasks, self._show_tasks)

    def _show_words(self) -> None:
        summary = self._status.summary()
        self.summary.setText(summary)
        self.hint.setText(self._status.hint() if summary else "")

    def _show_levels(self) -> None:
        self.levels.setText(words := self._levelling.in_words())
        self.levels.setVisible(bool(words))

    def _show_upgraded(self) -> None:
        self.upgraded.setText(words := self._upgrading.in_words())
        self.upgraded.setVisible(bool(words))

    def _useful_tasks(self) -> list[QToolButton]:
        stems = self._document.tree.root.stems
        return [b for b, cue in self._task_cues.items() if any(stem.cue(cue) for stem in stems)]

    def _show_tasks(self) -> None:
        useful = self._useful_tasks()
        for button in self._task_cues:
            button.setVisible(button in useful)


def _wide_button(action: QAction) -> QToolButton:
    button = having(action_button(action), autoRaise=False, styleSheet=_TASK_STYLE)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button
