"""Joins the Learn tab to the tutor, and sets and reads which plots a step has in view."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.document import Document
from sepstudio.editing.lessons.tutor import Tutor
from sepstudio.editing.loader import AskToReplace
from sepstudio.gui.workspace import Workspace
from sepstudio.project.lessons.lesson import Step, View


class Teacher:
    def __init__(
        self, tutor: Tutor, document: Document, workspace: Workspace, ask_to_replace: AskToReplace
    ) -> None:
        self.tutor = tutor
        self.learn = learn = workspace.learn
        self._workspace = workspace
        self._maps = workspace.editors.get(PositionCue.key)
        self._ask_to_replace = ask_to_replace
        tutor.applied.connect(self._show_plots_of)
        tutor.scored.connect(lambda scored: learn.show_score(*scored))
        learn.chosen.connect(self.show)
        learn.check_wanted.connect(self.check)
        document.graph.watch(lambda: (document.clip, document.tree), learn.forget_outcomes)

    def reveal(self) -> None:
        """Bring the Learn tab into view."""
        self._workspace.side.show()
        self._workspace.tabs.setCurrentWidget(self.learn)

    def show(self, step: Step) -> None:
        """Set up a step. A result that was handed in is checked at once."""
        lesson = self.learn.lesson
        if lesson.student and step.goal and step in lesson.steps:
            self.tutor.show(step, self._ask_to_replace, partial(self.check, step))
        else:
            self.tutor.show(step, self._ask_to_replace)

    def check(self, step: Step) -> None:
        self.tutor.check(step, partial(self.learn.show_outcome, step))

    def view(self) -> View:
        """Return what is in view now."""
        maps = self._maps.views if self._maps else View.maps
        return replace(self.tutor.view(), compare=self._workspace.time.model.compared, maps=maps)

    def _show_plots_of(self, step: Step) -> None:
        self.learn.show_present(step)
        self._workspace.time.compare_with(step.view.compare)
        if self._maps:
            self._maps.show_views(step.view.maps)
