"""Carrying out the tasks that families declare, such as Karaoke, on the open recording."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.role import stem_with_role
from sepstudio.core.registry import ANALYSERS, METHODS, analyser_of
from sepstudio.core.settings import AUTO
from sepstudio.core.stem import Stem
from sepstudio.core.task import MuteTask, RoleTask, SplitTask, SwitchTask, Task
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.project.state import State, Strip


def is_possible(task: Task, state: State) -> bool:
    """Return whether a task has something to work on: a stem to split must not be split yet."""
    if task.method not in METHODS:
        return False
    if isinstance(task, SplitTask):
        stem = _stem_for(task, state)
        return stem is not None and stem.number in state.tree.leaves
    return True


def is_on(task: SwitchTask, state: State) -> bool:
    """Return whether the task's stem is muted or soloed as the task would leave it."""
    if (stem := _stem_for(task, state)) is None:
        return False
    strip = state.strip(state.tree.host(stem.number))
    return strip.solo if task.switch == "solo" else strip.mute


def _stem_for(task: RoleTask, state: State) -> Stem | None:
    if method := METHODS.get(task.method):
        return stem_with_role(state.tree.root.stems, task.role, method.cue_kind)
    return None


def _without_solos(state: State) -> State:
    for key, strip in state.strips.items():
        state = state.with_strip(key, replace(strip, solo=False))
    return state


class Tasks:
    """This carries out tasks, each as a few edits and requests to the models that it is given."""

    def __init__(
        self,
        document: Document,
        finder: Finder,
        runner: Runner,
        results: Results,
        notices: Notices,
        *,
        play_stems: Callable[[], None],
    ) -> None:
        self._document = document
        self._finder = finder
        self._runner = runner
        self._results = results
        self._notices = notices
        self._play_stems = play_stems

    def run(self, task: Task) -> None:
        """Start a task. Its later steps follow once the analysis or the run is there."""
        if not is_possible(task, self._document.state):
            return
        if isinstance(task, SplitTask):
            self._split(task)
        elif isinstance(task, SwitchTask):
            self._find_stems(task, then=partial(self._switch, task))
        elif isinstance(task, MuteTask):
            self._find_stems(task, then=partial(self._runner.separate, partial(self._mute, task)))
        else:
            self._find_stems(task, then=self._runner.separate)

    def _find_stems(self, task: Task, then: Callable[[], None]) -> None:
        """Call `then` once the recording has stems for the task's method, if it can have any."""
        document = self._document
        document.set_focus(MIXTURE)
        if self._finder.kind is not analyser_of(METHODS[task.method]) or not document.split.stems:
            settings = replace(document.split.settings, method=task.method)
            self._finder.change_settings(task.label, settings)

        def go_on() -> None:
            if document.split.stems:  # Otherwise the finder has said why there are none.
                then()

        self._finder.when_current(go_on)

    def _split(self, task: SplitTask) -> None:
        if stem := _stem_for(task, self._document.state):
            self._runner.split(stem.number, AUTO, ANALYSERS.get(task.by.key))

    def _mute(self, task: MuteTask) -> None:
        state = self._document.state
        for key in task.keys(state.tree):
            state = state.with_strip(key, replace(state.strip(key), mute=True))
        self._document.edit(task.label, state)
        self._notices.post("outcome", Notice(task.message, "done"))

    def _switch(self, task: SwitchTask) -> None:
        """Mute or solo the task's stem and play, or take that back if it is so already.

        Other stems lose their solos, which would hide the effect, but keep their mutes.
        """
        state = self._document.state
        if (stem := _stem_for(task, state)) is None:
            were, them = ("were", "them") if task.role.endswith("s") else ("was", "it")
            self._notices.fail(
                f"The {task.role} {were} deleted. Bring {them} back with Edit > Add a source."
            )
            return
        key = state.tree.host(stem.number)
        cleared = _without_solos(state).with_strip(key, Strip(state.strip(key).gain))
        if is_on(task, state):
            self._document.edit(task.label, cleared)
            self._notices.post("task", None)
            return
        solo = task.switch == "solo"
        strip = Strip(state.strip(key).gain, solo=solo, mute=not solo)
        self._document.edit(task.label, cleared.with_strip(key, strip))
        warning = task.warning(state.tree.root.stems) if task.warning else None
        self._notices.warn("task", [warning] if warning else [])
        self._play_stems()
        if not (self._results.finished or self._results.method.live or self._runner.is_separating):
            self._runner.separate()
