"""Under the stems: what to do next, and the other things that Auto could have heard."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from sepstudio.audio.tracks import MIXTURE
from sepstudio.auto.analysis import kind_for, readings
from sepstudio.core.analyser import Analyser
from sepstudio.core.registry import ANALYSERS, METHODS, every_task, method_of
from sepstudio.core.task import RoleTask
from sepstudio.gui.properties import having
from sepstudio.gui.studio import Studio
from sepstudio.gui.theme import SWITCH_STYLE
from sepstudio.gui.views.controls.background import BackgroundAmount
from sepstudio.gui.views.controls.buttons import action_button
from sepstudio.gui.views.controls.labels import faint

_LINK = "QToolButton { border: 1px solid transparent; padding: 0; text-decoration: underline }"


class NextSteps(QWidget):
    def __init__(self, studio: Studio, actions: Mapping[str, QAction]) -> None:
        """`actions` has the command of each task, by name."""
        super().__init__()
        self._finder, self._document, column = studio.finder, studio.document, QVBoxLayout(self)
        self._tasks, self._others = QWidget(), QWidget()
        tasks, others = QHBoxLayout(self._tasks), QHBoxLayout(self._others)
        self._task_buttons = []
        for name, task in every_task().items():
            if isinstance(task, RoleTask):
                button = action_button(actions[name])
                tasks.addWidget(having(button, autoRaise=False, styleSheet=SWITCH_STYLE))
                self._task_buttons.append((button, METHODS[task.method].goes_by))
        self._studio, self._lead, self.background = studio, faint(), BackgroundAmount(studio)
        column.addWidget(self.background)
        others.addWidget(self._lead)
        self.readings = {}
        for kind in (kind for kind in ANALYSERS.values() if kind.reading):
            button = self.readings[kind] = having(
                QToolButton(), text=kind.reading, styleSheet=_LINK
            )
            button.clicked.connect(partial(self._read_as, kind))
            others.addWidget(button)
        for layout in (column, tasks, others):
            layout.setContentsMargins(0, 0, 0, 0)
            layout.setSpacing(4)
        for row, widget in ((tasks, self._tasks), (others, self._others)):
            row.addStretch()
            column.addWidget(widget)
        for changed in (self._finder.changed, self._document.changed, self._document.focus_changed):
            changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        finder, document = self._finder, self._document
        for button, cue in self._task_buttons:
            button.setVisible(any(stem.cue(cue) for stem in document.tree.root.stems))
        self._tasks.setVisible(any(not button.isHidden() for button, _ in self._task_buttons))
        heard = (
            finder.analysis and document.focus == MIXTURE and not method_of(document.split.settings)
        )
        offered = readings(finder.signal, document.split) if heard and finder.signal else []
        self._others.setVisible(bool(offered))
        likeliest = self._likeliest() if offered else {}
        self._lead.setText("Not sure. Hear it as" if likeliest else "Or take it for")
        for kind, button in self.readings.items():
            chance = f" ({100 * likeliest[kind]:.0f} %)" if kind in likeliest else ""
            shown = kind in likeliest if likeliest else kind in offered and kind is not finder.kind
            having(button, text=kind.reading + chance, visible=shown)

    def _likeliest(self) -> dict[Analyser, float]:
        """The two readings between which Auto is in doubt, with their chances, if it is."""
        verdict, signal, found = (
            self._finder.kind_probabilities,
            self._finder.signal,
            dict[Analyser, float](),
        )
        if verdict is not None and verdict.doubtful and signal is not None:
            for heard in verdict.ranked[:2]:
                found[kind_for(heard, signal, self._document.split)] = verdict.chances[heard]
        return (
            found
            if len(found) == 2 and self._finder.kind in found and self._document.split.stems
            else {}
        )

    def _read_as(self, kind: Analyser, *_: object) -> None:
        """All the stems together sound alike in any reading, so the first is played alone."""

        def play() -> None:
            self._studio.stems.set_strip(self._document.split.stems[0].number, solo=True)
            self._studio.audition.hear("stems")
            self._studio.audition.set_playing(True)

        self._finder.read_as(kind, play if self._likeliest() else lambda: None)
