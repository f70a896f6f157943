"""Joins the lesson's column to the tutor, and sets and reads which plots a step has in view."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.editing.document import Document
from sepstudio.editing.lessons.tutor import Tutor
from sepstudio.editing.loader import AskToReplace
from sepstudio.editing.pictures.spectrograms import Spectrograms
from sepstudio.editing.workspaces import LEARN, Part, Workspaces
from sepstudio.gui.workspace import Workspace
from sepstudio.project.lessons.lesson import PANELS, PLOTS, THE_MAPS, Step, View


class Teacher:
    def __init__(
        self,
        tutor: Tutor,
        document: Document,
        workspaces: Workspaces,
        spectrograms: Spectrograms,
        workspace: Workspace,
        ask_to_replace: AskToReplace,
    ) -> None:
        self.tutor = tutor
        self.learn = learn = workspace.learn
        self._workspaces = workspaces
        self._spectrograms = spectrograms
        self._tabs = workspace.tabs
        self._area = workspace.editing
        self._single_map: tuple[str, ...] = ()
        self._ask_to_replace = ask_to_replace
        tutor.applied.connect(self._show_plots_of)
        tutor.scored.connect(lambda scored: learn.show_score(*scored))
        learn.chosen.connect(self.show)
        learn.check_wanted.connect(self.check)
        document.started.connect(self._forget_step)
        document.graph.watch(lambda: workspaces.current, self._follow_workspace)
        document.graph.watch(lambda: (document.clip, document.tree), learn.forget_outcomes)

    def reveal(self) -> None:
        """Go to the Learn workspace."""
        self._workspaces.choose(LEARN)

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
        parts = self._workspaces.parts
        plots = [name for name in PLOTS if name in parts]
        if Part.EDITOR in parts and self._area.editor is self._area.maps:
            plots[plots.index(Part.EDITOR)] = THE_MAPS
        if {Part.SIDE, Part.PANELS} <= parts and self._tabs.current_name in PANELS:
            plots.append(self._tabs.current_name)
        return replace(
            self.tutor.view(),
            compare=self._spectrograms.compared,
            maps=self._area.maps.views if self._area.maps else View.maps,
            plots=tuple(plots),
        )

    def _show_plots_of(self, step: Step) -> None:
        self.learn.show_present(step)
        with self._workspaces.graph.batch():
            self._spectrograms.compare_with(step.view.compare)
            self._workspaces.show_step(step.view.plots)
        self._tabs.turn_to(step.view.plots)
        maps = step.view.maps
        self._single_map = maps if len(maps) == 1 else ()
        if self._area.maps and not self._single_map:
            self._area.maps.show_views(maps)
        self._follow_workspace()
        if THE_MAPS in step.view.plots:
            self._area.show_maps()
        else:
            self._area.show_own_editor()

    def _forget_step(self) -> None:
        self.learn.show_present(None)
        self._single_map = ()
        self._follow_workspace()

    def _follow_workspace(self) -> None:
        """A step may be about a single map, but Explore always has two."""
        is_learning = self._workspaces.current == LEARN
        if self._area.maps:
            self._area.maps.show_only(self._single_map if is_learning else ())
