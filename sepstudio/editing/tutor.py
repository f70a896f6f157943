"""Puts the workbench in the state of a lesson's step, and checks exercises."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import sources_of
from sepstudio.editing.history import Change
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.signals import Signal
from sepstudio.editing.workbench import Workbench
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, Recording
from sepstudio.progress import Progress
from sepstudio.project.lessons.goal import Outcome
from sepstudio.project.lessons.lesson import Lesson, Recorded, Step, View
from sepstudio.project.lessons.sound import Sound, carried, origin_of, unpack
from sepstudio.project.run import Run
from sepstudio.project.state import State

Guard = Callable[[], bool]
_NOT_BEGUN = "this exercise is not open; press its button to begin it"
_MOST_KEPT = 4
"""Of the sounds whose runs are kept for a return to them."""


class Tutor:
    """An exercise is opened without its true sources, which only `check` ever reads."""

    def __init__(self, bench: Workbench, scheduler: Scheduler, folder: Path) -> None:
        """Sounds are unpacked into `folder`."""
        self._bench, self._folder, self._checking = bench, folder, scheduler.new()
        self.began = Signal()
        """A step has replaced the document's state."""
        self.advanced = Signal()
        """The step has changed that state further, and it still holds nothing of the user's."""
        self.applied = Signal()
        """With a step, whose state the document now holds."""
        self.scored = Signal()
        """With a step and the SDR of its run, as a pair."""
        self._earlier_edits: list[Change] = []
        """Those in the history when the latest step began."""
        self._unscored: dict[Step, Run] = {}
        self._kept: dict[Origin, tuple[Recording, list[Run]]] = {}
        bench.runs.changed.connect(self._keep_runs)
        bench.runs.changed.connect(self._tell_scores)
        bench.document.opened.connect(self._checking.cancel)
        bench.document.opened.connect(self._forget)

    def is_on(self, step: Step) -> bool:
        """Whether its sound is what is open, also in a project that was made of it."""
        recording = self._bench.document.recording
        return recording is not None and recording.origin == self._origin(step)

    def require(self, step: Step) -> None:
        """Raises `SepStudioError` unless it `is_on`."""
        if not self.is_on(step):
            raise SepStudioError(_NOT_BEGUN)

    def show(
        self,
        step: Step,
        ask: Callable[[], Guard | None] = lambda: lambda: True,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """First `ask` gives None to keep the state, or else what to ask once a sound is loaded.

        `then` is called once the step's run is there.
        """
        guard = ask()
        if guard is None:
            return
        if self.is_on(step):
            self._set_up(step, then)
            return
        load = partial(unpack, step.sound, self._folder, hidden=step.hidden)
        recording, runs = self._kept.get(origin := self._origin(step), (None, []))

        def opened() -> None:
            for run in runs:
                self._bench.runs.add(run)
            self._set_up(step, then)

        self._bench.open(
            origin.name, lambda p: recording or load(p), self._start(step), opened, guard
        )

    def record(self, view: View) -> tuple[Step, list[str]]:
        """A step with no words yet for what is open, and a sentence on each thing it leaves out."""
        recording = self._bench.document.recording
        if recording is None:
            raise SepStudioError("nothing is open")
        setup, notes = Recorded.of(self._state())
        return Step("", "", Sound.of(recording), setup, view), notes

    def check(self, step: Step, done: Callable[[Outcome], None]) -> None:
        """Separate what the document asks for, unless that is done, and hold it to the goal."""
        bench = self._bench

        def judge() -> None:
            run, goal = bench.results.heard, step.goal
            assert run is not None and goal is not None
            run = replace(run, state=bench.document.state)

            def work(progress: Progress) -> Outcome:
                truth = carried(step.sound, progress).truth
                assert truth is not None
                return goal.judge(run, truth)

            self._checking.submit("Checking", work, done)

        if not self.is_on(step):
            bench.notices.fail(f"Checking failed: {_NOT_BEGUN}.")
        elif self._run() is None:
            bench.runner.separate(judge)
        else:
            judge()

    def result(self, lesson: Lesson, step: Step, student: str, view: View) -> Lesson:
        """The work on an exercise, to hand in. It holds no score: opening it checks it anew."""
        self.require(step)
        setup, _ = Recorded.of(self._state())
        sound = carried(step.sound, Progress())
        done = Step(step.text, "Show the result", sound, setup, view, step.goal)
        return Lesson(lesson.title, (done,), locked=True, student=student)

    def _origin(self, step: Step) -> Origin:
        return origin_of(step.sound, self._folder, hidden=step.hidden)

    def _run(self) -> Run | None:
        return None if self._bench.results.playing_other_run else self._bench.results.run

    def _state(self) -> State:
        """With the cues that the run began from, since a run may have moved the markers."""
        state, run = self._bench.document.state, self._run()
        if run is None or run.state is None:
            return state
        for key, split in run.state.tree.top_down():
            state = state.with_split(key, state.tree.splits[key].with_cues_of(split.stems))
        return state

    def _start(self, step: Step) -> State:
        return replace(step.setup.start(), head=self._bench.document.state.head)

    def _set_up(self, step: Step, then: Callable[[], None]) -> None:
        bench, start = self._bench, self._start(step)
        bench.document.set_focus(MIXTURE)
        bench.document.edit("Lesson", start, step)
        self._earlier_edits = self._edits_besides(step)
        self.began.emit()
        if not start.tree.root.stems:
            bench.finder.propose(step)
        bench.finder.when_current(partial(self._separate, step, then))

    def _edits_besides(self, step: Step) -> list[Change]:
        return [each for each in self._bench.document.history.done if each.gesture is not step]

    def _was_edited(self, step: Step) -> bool:
        """Whether the user has edited the state while the step was being set up."""
        return self._edits_besides(step) != self._earlier_edits

    def _separate(self, step: Step, then: Callable[[], None]) -> None:
        bench, document = self._bench, self._bench.document
        assert document.recording is not None
        if self._was_edited(step):
            return  # The rest of the step would replace that edit.
        state = step.setup.applied(document.state, document.recording)
        document.edit("Lesson", replace(state, head=document.state.head), step)
        document.set_focus(step.view.focus)
        bench.results.pick(None)
        self.advanced.emit()
        self.applied.emit(step)
        if step.setup.missing:
            return
        if self._run() is not None:
            self._await_score(step, then)
        elif any(marks_of(s) or not s.only_advised for s in document.tree.root.stems):
            bench.runner.separate(partial(self._await_score, step, then), step)
        else:
            then()

    def _await_score(self, step: Step, then: Callable[[], None]) -> None:
        if not self._was_edited(step):
            self.advanced.emit()  # The run may have moved the markers.
        run = self._bench.results.run
        assert run is not None
        run.step, self._unscored[step] = step.button, run
        self._bench.runs.touch()
        then()

    def _tell_scores(self) -> None:
        for step, run in list(self._unscored.items()):
            if (scores := run.scores) is not None:
                del self._unscored[step]
                placed = sources_of(run.leaves.stems)
                isolating = len(placed) == 1 and placed[0].width  # The rest is left on purpose.
                figures = scores.of_estimate(0) if isolating else scores.mean
                self.scored.emit((step, figures.get("sdr", 0.0)))

    def _keep_runs(self) -> None:
        if (recording := self._bench.document.recording) and recording.of_lesson:
            self._kept.pop(recording.origin, None)
            self._kept[recording.origin] = (recording, list(self._bench.runs.runs))
            self._kept = dict(list(self._kept.items())[-_MOST_KEPT:])

    def _forget(self) -> None:
        """The lessons' runs go when the user turns to a recording of their own."""
        if not ((recording := self._bench.document.recording) and recording.of_lesson):
            self._kept, self._unscored = {}, {}
