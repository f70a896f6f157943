"""Joins the Learn tab to the tutor, and sets and reads what a step has in view."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from sepstudio.core.cues.position import PositionCue
from sepstudio.editing.brushing import Spot
from sepstudio.editing.tutor import MayReplace, Tutor
from sepstudio.gui.commands.project_files import ProjectFiles
from sepstudio.gui.dialogs.two_runs import compare_two
from sepstudio.gui.editors.base import Editor
from sepstudio.gui.studio import Studio
from sepstudio.gui.workspace import Workspace
from sepstudio.project.lessons.lesson import Step, View
from sepstudio.project.state import State


class Teacher:
    def __init__(self, studio: Studio, space: Workspace, files: ProjectFiles, home: Path) -> None:
        self._studio, self._space, self._files = studio, space, files
        self.tutor = Tutor(studio, home / "lessons")
        self.tutor.began.connect(files.leave_project)
        self.tutor.advanced.connect(files.count_as_given)
        self.tutor.applied.connect(self._applied)
        self.tutor.scored.connect(lambda scored: space.learn.show_score(*scored))
        space.learn.chosen.connect(self.show)
        space.learn.check_wanted.connect(self.check)
        space.learn.comparison_wanted.connect(self._compare)
        studio.document.changed.connect(self._follow)
        studio.document.opened.connect(space.learn.forget_outcomes)

    def show(self, step: Step) -> None:
        """A result that was handed in is checked at once."""
        lesson = self._space.learn.lesson
        handed_in = lesson.student and step.goal and step in lesson.steps
        self.tutor.show(step, self._ask, partial(self.check, step) if handed_in else lambda: None)

    def check(self, step: Step) -> None:
        self.tutor.check(step, partial(self._space.learn.show_outcome, step))

    def count_as_kept(self) -> None:
        """A hand-in or a recorded step now holds the state, so the next step need not ask."""
        recording = self._studio.document.recording
        if recording and recording.of_lesson and not self._studio.runs.names():
            self._files.count_as_given()

    def view(self) -> View:
        """What is in view now."""
        studio, time, spot = self._studio, self._space.time, self._studio.brushing.spot
        return View(
            studio.document.focus,
            time.compared,
            self._maps.views if self._maps else View.maps,
            time.viewpoint.time,
            time.viewpoint.hertz,
            studio.audition.seconds,
            studio.marking.selection,
            (spot.seconds, spot.hertz) if spot and studio.brushing.pinned else None,
        )

    @property
    def _maps(self) -> Editor | None:
        return self._space.editors.get(PositionCue.key)

    def _ask(self) -> MayReplace | None:
        return self._files.guard() if self._files.may_discard() else None

    def _applied(self, step: Step) -> None:
        studio, time, view = self._studio, self._space.time, step.view
        self._space.learn.show_present(step)
        time.compare_with(view.compare)
        time.viewpoint.show_all()
        time.viewpoint.look(view.seconds, view.hertz)
        if maps := self._maps:
            maps.show_views(view.maps)
        if not studio.audition.playing:
            studio.audition.seek(min(view.playhead, time.viewpoint.duration))
        studio.marking.select(view.selection)
        if view.glass and (found := studio.finder.analysis):
            seconds, hertz = min(view.glass[0], time.viewpoint.duration), view.glass[1]
            studio.brushing.inspect(Spot.nearest(found.transform, seconds, hertz))

    def _follow(self, before: State) -> None:
        if before.tree != self._studio.document.tree:
            self._space.learn.forget_outcomes()

    def _compare(self) -> None:
        if self._studio.runs.runs[1:]:
            compare_two(self._space, self._studio.run_pair)
        else:
            self._studio.notices.warn("outcome", ["First press two steps that share a sound."])
