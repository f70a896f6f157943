"""Putting the workbench into the state of a lesson's step, and checking exercises."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.cues.position import sources_of
from sepstudio.editing.brushing import Spot
from sepstudio.editing.history import Change
from sepstudio.editing.loader import AskToReplace
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice
from sepstudio.editing.workbench import Workbench
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin, Recording
from sepstudio.progress import Progress
from sepstudio.project.lessons.file import save_lesson
from sepstudio.project.lessons.goal import Outcome
from sepstudio.project.lessons.lesson import AsIfLive, Lesson, Recorded, Step, View
from sepstudio.project.lessons.sound import Sound, as_sound, origin_of, unpack
from sepstudio.project.run import Run
from sepstudio.project.state import State

_NOT_BEGUN = "this exercise is not open; press its button to begin it"
# The runs of so many of the lessons' sounds are kept, for a student who turns back.
_MOST_SOUNDS_KEPT = 4


class Tutor:
    """Works the whole workbench as a user would, step by step.

    An exercise is opened without its true sources, which only `check` ever reads. So no view has
    to hide them.
    """

    def __init__(self, workbench: Workbench, folder: Path) -> None:
        """The lessons' sounds are unpacked into `folder`."""
        self._workbench = workbench
        self._document = workbench.document
        self._folder = folder
        self._checking = workbench.activity.queue(Priority.SOUND)
        self.applied = Signal()
        """Emitted with a step, once the document holds its state."""
        self.scored = Signal()
        """Emitted with a pair: a step, and the SDR of its run in dB."""
        self._earlier_edits: list[Change] = []
        """The edits that were in the history when the latest step began."""
        self._unscored: dict[Step, Run] = {}
        self._kept: dict[Origin, tuple[Recording, list[Run]]] = {}
        workbench.runs.changed.connect(self._keep_runs)
        workbench.runs.changed.connect(self._tell_scores)
        workbench.graph.started_over.connect(self._start_over)

    def is_on(self, step: Step) -> bool:
        """Whether the step's sound is open, from the lesson or from a project made of it."""
        recording = self._document.recording
        return recording is not None and recording.origin == self._origin(step)

    def require(self, step: Step) -> None:
        """Raise `SepStudioError` unless the step's sound is open."""
        if not self.is_on(step):
            raise SepStudioError(_NOT_BEGUN)

    def show(
        self,
        step: Step,
        ask: AskToReplace = lambda: lambda: True,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Set up a step if `ask` allows it, and call `then` once its run is there."""
        if step.live is not None:
            begin = partial(self._begin_live, step, step.live, then)
            self._workbench.live.capture.play(self._origin(step), ask, begin, of_lesson=True)
            return
        may_replace = ask()
        if may_replace is None:
            return
        if self.is_on(step):
            self._begin(step, then)
            return
        origin = self._origin(step)
        kept_recording, kept_runs = self._kept.get(origin, (None, []))

        def load(progress: Progress) -> Recording:
            return kept_recording or unpack(step.sound, self._folder, progress, hidden=step.hidden)

        def opened() -> None:
            for run in kept_runs:
                self._workbench.runs.add(run)
            self._begin(step, then)

        self._workbench.loader.open(origin.name, load, self._first_state(step), opened, may_replace)

    def view(self) -> View:
        """Return what is in view now, but for the choice of plots, which only the window knows."""
        workbench = self._workbench
        spot = workbench.brushing.spot
        return View(
            focus=self._document.focus,
            seconds=workbench.viewpoint.time,
            hertz=workbench.viewpoint.hertz,
            playhead=workbench.audition.seconds,
            selection=workbench.marking.selection,
            glass=(spot.seconds, spot.hertz) if spot and workbench.brushing.pinned else None,
        )

    def count_as_kept(self) -> None:
        """Say that a hand-in or a recorded step holds the state, so the next step need not ask."""
        recording = self._document.recording
        if recording and recording.of_lesson and not self._workbench.runs.names():
            self._workbench.work.count_as_given()

    def record(self, view: View) -> tuple[Step, list[str]]:
        """Return what is open as a step without words, and a sentence on each thing left out."""
        recording = self._document.recording
        if recording is None:
            raise SepStudioError("nothing is open")
        if recording.clip.is_live:
            raise SepStudioError("the recording is live; press Keep first")
        setup, notes = Recorded.of(self._state_before_run())
        return Step("", "", Sound.of(recording), setup, view), notes

    def check(self, step: Step, done: Callable[[Outcome], None]) -> None:
        """Separate what the document asks for, unless that is done, and hold it to the goal."""
        if not self.is_on(step):
            self._workbench.notices.fail(f"Checking failed: {_NOT_BEGUN}.")
        elif self._current_run() is None:
            self._workbench.runner.separate(partial(self._judge, step, done))
        else:
            self._judge(step, done)

    def result(self, lesson: Lesson, step: Step, student: str, view: View) -> Lesson:
        """Return the work on an exercise, to hand in. It holds no score: opening it checks it."""
        self.require(step)
        setup, _ = Recorded.of(self._state_before_run())
        sound = as_sound(step.sound, Progress())
        solved = Step(step.text, "Show the result", sound, setup, view, step.goal)
        return Lesson(lesson.title, (solved,), locked=True, student=student)

    def hand_in(self, result: Lesson, path: Path) -> None:
        """Write a result to a file. Raise `SepStudioError` if that fails."""
        save_lesson(path, result)
        self.count_as_kept()
        notice = Notice(f"Saved {path.name}. Hand that file in.", "done")
        self._workbench.notices.post("outcome", notice)

    def _look_at(self, view: View) -> None:
        workbench = self._workbench
        viewpoint = workbench.viewpoint
        viewpoint.show_all()
        viewpoint.look(view.seconds, view.hertz)
        if not workbench.audition.playing:
            workbench.audition.seek(min(view.playhead, viewpoint.duration))
        workbench.marking.select(view.selection)
        if view.glass and (analysis := workbench.finder.analysis):
            seconds, hertz = view.glass
            spot = Spot.nearest(analysis.transform, min(seconds, viewpoint.duration), hertz)
            workbench.brushing.inspect(spot)

    def _judge(self, step: Step, done: Callable[[Outcome], None]) -> None:
        heard = self._workbench.results.heard
        assert heard is not None
        run = replace(heard, state=self._document.state)

        def work(progress: Progress) -> Outcome:
            truth = as_sound(step.sound, progress).truth
            assert truth is not None and step.goal is not None
            return step.goal.judge(run, truth)

        self._checking.submit("Checking", work, done)

    def _origin(self, step: Step) -> Origin:
        return origin_of(step.sound, self._folder, hidden=step.hidden)

    def _current_run(self) -> Run | None:
        results = self._workbench.results
        return None if results.playing_other_run else results.run

    def _state_before_run(self) -> State:
        """Return the state with the cues that its run began from, since a run may move markers."""
        state = self._document.state
        run = self._current_run()
        if run is None or run.state is None:
            return state
        for key, split in run.state.tree.top_down():
            state = state.with_split(key, state.tree.splits[key].with_cues_of(split.stems))
        return state

    def _first_state(self, step: Step) -> State:
        return replace(step.setup.start(), head=self._document.state.head)

    def _begin(self, step: Step, then: Callable[[], None]) -> None:
        finder = self._workbench.finder
        state = self._first_state(step)
        self._document.set_focus(MIXTURE)
        self._document.edit("Lesson", state, step)
        self._earlier_edits = self._edits_besides(step)
        self._workbench.work.leave_project()
        if not state.tree.root.stems:
            finder.propose(step)
        finder.when_current(partial(self._apply, step, then))

    def _begin_live(self, step: Step, how: AsIfLive, then: Callable[[], None]) -> None:
        live = self._workbench.live
        live.talkers.proposes = how.proposes
        live.set_memory(how.memory_seconds)
        self.applied.emit(step)
        then()

    def _edits_besides(self, step: Step) -> list[Change]:
        return [change for change in self._document.history.done if change.gesture is not step]

    def _was_edited(self, step: Step) -> bool:
        """Whether the user has edited the state while the step was being set up."""
        return self._edits_besides(step) != self._earlier_edits

    def _apply(self, step: Step, then: Callable[[], None]) -> None:
        """Do the part of a step that needs the proposed stems, and then separate."""
        document = self._document
        assert document.recording is not None
        if self._was_edited(step):
            return  # The rest of the step would replace that edit.
        state = step.setup.applied(document.state, document.recording)
        document.edit("Lesson", replace(state, head=document.state.head), step)
        document.set_focus(step.view.focus)
        self._workbench.results.pick(None)
        self._workbench.work.count_as_given()
        self.applied.emit(step)
        self._look_at(step.view)
        if step.setup.missing:
            return
        if self._current_run() is not None:
            self._await_score(step, then)
        elif any(
            marks_of(stem) or not stem.has_only_advisory_cues for stem in document.tree.root.stems
        ):
            self._workbench.runner.separate(partial(self._await_score, step, then), step)
        else:
            then()

    def _await_score(self, step: Step, then: Callable[[], None]) -> None:
        if not self._was_edited(step):
            self._workbench.work.count_as_given()  # The run may have moved the markers.
        run = self._workbench.results.run
        assert run is not None
        run.step = step.button
        self._unscored[step] = run
        self._workbench.runs.touch()
        then()

    def _tell_scores(self) -> None:
        for step, run in list(self._unscored.items()):
            if run.scores is None:
                continue
            del self._unscored[step]
            sources = sources_of(run.leaves.stems)
            # One source with a width is being isolated, and the others are left out on purpose.
            is_isolating = len(sources) == 1 and sources[0].width
            figures = run.scores.of_estimate(0) if is_isolating else run.scores.mean
            self.scored.emit((step, figures.get("sdr", 0.0)))

    def _keep_runs(self) -> None:
        recording = self._document.recording
        if recording and recording.of_lesson and not recording.clip.is_live:
            self._kept.pop(recording.origin, None)
            self._kept[recording.origin] = (recording, list(self._workbench.runs.runs))
            self._kept = dict(list(self._kept.items())[-_MOST_SOUNDS_KEPT:])

    def _start_over(self) -> None:
        """The lessons' runs go when the user turns to a recording of their own."""
        self._checking.cancel()
        recording = self._document.recording
        if not (recording and recording.of_lesson):
            self._kept = {}
            self._unscored = {}
