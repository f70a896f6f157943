"""Puts the studio in the state of a lesson's step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sepstudio.gui.commands.opener import Opener
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin
from sepstudio.project.lessons import Step


class Teacher:
    def __init__(
        self, studio: Studio, runner: Runner, opener: Opener, compare: Callable[[str], None]
    ) -> None:
        self._studio, self._runner, self._opener, self._compare = studio, runner, opener, compare

    def show(self, step: Step) -> None:
        origin, recording = Origin(recipe=EXAMPLES[step.example].recipe), self._studio.recording
        if recording is not None and recording.origin == origin:
            self._set_up(step)
        else:
            self._opener.open_origin(origin, then=partial(self._set_up, step))

    def _set_up(self, step: Step) -> None:
        studio, recording = self._studio, self._studio.recording
        assert recording is not None
        state = replace(studio.state, settings=step.chosen(), filters=step.filters_of(recording))
        studio.document.edit("Lesson", state)
        studio.find_sources()
        studio.when_surveyed(partial(self._separate, step))
        self._compare(step.compare)

    def _separate(self, step: Step) -> None:
        assert self._studio.recording is not None
        self._studio.document.edit(
            "Lesson", step.applied(self._studio.state, self._studio.recording)
        )
        self._runner.separate()
