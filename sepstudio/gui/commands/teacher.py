"""Puts the studio in the state of a lesson's step."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Signal

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import Split, Tree
from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.models.brushing import Spot
from sepstudio.gui.studio import Studio
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin
from sepstudio.project.lessons import Step
from sepstudio.project.run import Run
from sepstudio.project.state import State


class Teacher(QObject):
    scored = Signal(object, float)
    """With a step, and the mean SDR of its run."""
    applied = Signal()
    """The document now holds what a step made, and nothing of the user's."""

    def __init__(self, studio: Studio, opener: Opener, compare: Callable[[str], None]) -> None:
        super().__init__(studio.parent)
        self._studio, self._opener, self._compare = studio, opener, compare
        self._unscored: tuple[Step, Run] | None = None
        studio.runs.changed.connect(self._tell_score)

    def show(self, step: Step) -> None:
        origin, recording = (
            Origin(recipe=EXAMPLES[step.example].recipe),
            self._studio.document.recording,
        )
        if recording is not None and recording.origin == origin:
            self._set_up(step)
        else:
            self._opener.open_origin(origin, then=partial(self._set_up, step))

    def _set_up(self, step: Step) -> None:
        studio = self._studio
        studio.document.set_focus(MIXTURE)
        fresh = State(Tree({MIXTURE: Split(step.chosen())}), head=studio.document.state.head)
        studio.document.edit("Lesson", fresh, step)
        studio.finder.propose(step)
        studio.finder.when_current(partial(self._separate, step))
        self._compare(step.compare)

    def _separate(self, step: Step) -> None:
        studio = self._studio
        assert studio.document.recording is not None
        studio.document.edit(
            "Lesson", step.applied(studio.document.state, studio.document.recording)
        )
        self.applied.emit()
        studio.document.set_focus(step.split or MIXTURE)
        studio.marking.select(step.selection(studio.document.recording.clip.duration))
        if step.glass and (found := studio.finder.analysis):
            studio.brushing.inspect(Spot.nearest(found.transform, *step.glass))
        studio.runner.separate(partial(self._await_score, step))

    def _await_score(self, step: Step) -> None:
        assert self._studio.results.run is not None
        self._unscored = (step, self._studio.results.run)

    def _tell_score(self) -> None:
        if self._unscored is not None and (scores := self._unscored[1].scores) is not None:
            step, self._unscored = self._unscored[0], None
            isolating = len(step.sources) == 1  # The others are left out on purpose.
            self.scored.emit(step, (scores.of_estimate(0) if isolating else scores.mean)["sdr"])
