"""Makes, scores and keeps the runs, and knows which stems are in use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from sepstudio.audio.tracks import Tracks
from sepstudio.gui.models.runs import RunsModel
from sepstudio.gui.studio import Studio
from sepstudio.lab.scoring import Scores
from sepstudio.locate.source import Source
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, again, bounds, make_each, score, separate
from sepstudio.project.state import State
from sepstudio.separation.methods import METHODS


class Runner(QObject):
    changed = Signal()
    """`run` or `stems` has changed."""
    traced = Signal(object)
    """With a `Trace`, while a method is fitting."""

    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self.model = RunsModel(self)
        self.run: Run | None = None
        """The one picked from the list, or else the latest that answers the document's state."""
        self.stems: Tracks | None = None
        """The run's under the document's numbers, or with no run the preview's."""
        self._studio = studio
        self._picked: Run | None = None
        self._unrestored: list[SavedRun] = []
        self._separating, self._scoring, self._restoring = (studio.new_worker() for _ in range(3))
        studio.opened.connect(self._start_over)
        studio.previewed.connect(self._refresh)
        studio.truth_changed.connect(self._score_anew)
        studio.document.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self._separating.busy

    @property
    def dry(self) -> Tracks | None:
        """The run's dry sources, if its method recovers them, under the keys of `stems`."""
        dry = self.run.plan.dry if self.run and self.run.plan else None
        if dry is None or self.stems is None or dry.keys == self.stems.keys[:-1]:
            return dry
        return replace(dry, keys=self.stems.keys[:-1])

    @property
    def sources(self) -> tuple[Source, ...]:
        """Those of `stems`, under their keys."""
        made = self.run or self._studio.preview
        if made is None or self.stems is None:
            return ()
        numbered = zip(made.sources, self.stems.keys, strict=False)
        return tuple(replace(source, number=key) for source, key in numbered)

    def separate(self, then: Callable[[], None] | None = None) -> None:
        """Make a run for the present state, and call `then` once it is there."""
        self._studio.when_surveyed(partial(self._separate, then))

    def with_run(self, then: Callable[[], None]) -> None:
        if self.run is not None:
            then()
        else:
            self.separate(then)

    def compare(self) -> None:
        """Run every method that applies, from the present sources, and add the bounds."""
        self._studio.when_surveyed(self._compare)

    def pick(self, run: Run | None) -> None:
        """Listen to a run, until the next edit, without touching the document."""
        self._picked = run
        self._refresh()

    def restore(self, run: Run) -> None:
        if run.state is not None:
            state = self._studio.state.asking(run.state)
            self._studio.document.edit(f"Restore run {run.number}", state)
            self.pick(run)

    def delete(self, run: Run) -> None:
        self.model.remove(run)
        self._scoring.cancel()
        self.pick(None if run is self._picked else self._picked)
        self._score_next()

    def add(self, run: Run) -> None:
        self.model.add(run)
        self._refresh()
        self._score_next()

    def saved_runs(self) -> tuple[SavedRun, ...]:
        runs = [*(SavedRun(r.number, r.title, r.state) for r in self.model.runs), *self._unrestored]
        return tuple(sorted(runs, key=lambda run: run.number))

    def restore_runs(self, saved: Sequence[SavedRun]) -> None:
        """Make a project's runs again, newest first. Those not made yet are still saved."""
        recording, self._unrestored = self._studio.recording, list(saved)
        assert recording is not None
        self.model.made = max((run.number for run in saved), default=0)
        jobs = {
            f"Run {each.number} could not be made again": partial(again, recording, each)
            for each in reversed(saved)
        }

        def arrived(draft: object) -> None:
            if isinstance(draft, Run):
                self._unrestored = [run for run in self._unrestored if run.number != draft.number]
                self.add(draft)

        if saved:
            warn = partial(self._studio.notices.warn, "runs")
            self._restoring.submit("Restoring runs", partial(make_each, jobs), warn, draft=arrived)

    def _ready(self) -> bool:
        if not self._studio.state.sources:
            self._studio.notices.fail("There is no source to separate. Add one first.")
        return bool(self._studio.state.sources)

    def _separate(self, then: Callable[[], None] | None) -> None:
        studio = self._studio
        recording, found, state = studio.recording, studio.survey, studio.state
        if recording is None or found is None or not self._ready():
            return

        def done(run: Run) -> None:
            self._picked = None
            self.add(run)
            self._adopt_positions(run)
            studio.notices.warn("method", run.plan.cautions if run.plan else ())
            if then is not None:
                self.pick(run)
                then()

        studio.notices.post("outcome", None)
        self._separating.submit(
            "Separating", partial(separate, recording, found, state), done, draft=self._arrived
        )

    def _compare(self) -> None:
        studio = self._studio
        recording, found, state = studio.recording, studio.survey, studio.state
        if recording is None or found is None or not self._ready():
            return
        titles = {run.title for run in self.model.runs}
        for bound in bounds(recording, found):
            if bound.title not in titles:
                self.add(bound)
        jobs = {}
        for name, method in METHODS.items():
            asked = replace(state, settings=replace(state.settings, method=name))
            asked = state if name == studio.method_name else asked  # It may be Auto's choice.
            applies = studio.obstacle(name) is None and method.by_pitch == studio.by_pitch
            if applies and not any(run.answers(asked) for run in self.model.runs):
                jobs[f"{method.label} was left out"] = partial(separate, recording, found, asked)
        work, warn = partial(make_each, jobs), partial(studio.notices.warn, "method")
        self._separating.submit("Comparing methods", work, warn, draft=self._arrived)

    def _arrived(self, draft: object) -> None:
        if isinstance(draft, Run):
            self.add(draft)
        else:
            self.traced.emit(draft)

    def _adopt_positions(self, run: Run) -> None:
        """Markers that the user has not placed move to where the method found the sources."""
        state = self._studio.state
        if (
            not state.by_hand
            and run.answers(state)
            and run.plan
            and not (run.plan.method.live or run.plan.dry)
        ):
            learned = state.asking(replace(state, sources=run.sources))
            self._studio.document.edit("Move the markers to the result", learned)

    def _score_next(self) -> None:
        recording = self._studio.recording
        waiting = [run for run in self.model.runs if run.scores is None]
        if recording is None or recording.truth is None or not waiting or self._scoring.busy:
            return
        run = waiting[-1]

        def done(scores: tuple[Scores, Scores | None]) -> None:
            run.scores, run.dry_scores = scores
            self.model.touch(run)
            self._refresh()
            self._score_next()

        self._scoring.submit("Scoring", partial(score, run, recording.truth), done)

    def _score_anew(self) -> None:
        self._scoring.cancel()
        for run in list(self.model.runs):
            run.scores = run.dry_scores = None
            if run.state:
                self.model.touch(run)
            else:
                self.delete(run)
        self._score_next()

    def _start_over(self) -> None:
        self._separating.cancel()
        self._scoring.cancel()
        self._restoring.cancel()
        self._unrestored = []
        self.model.clear()
        self.pick(None)

    def _follow(self, before: State) -> None:
        if self._picked is not None and before.question() != self._studio.state.question():
            self.pick(None)

    def _refresh(self) -> None:
        state, preview = self._studio.state, self._studio.preview
        answering = (run for run in reversed(self.model.runs) if run.answers(state))
        run = self._picked or next(answering, None)
        if run is None:
            self.stems = preview.tracks if preview else None
        else:
            keys = run.tracks.keys if run.answers(state) else run.keys_among(state.sources)
            if run is not self.run or self.stems is None or self.stems.keys != keys:
                self.stems = replace(run.tracks, keys=keys)
        self.run = run
        self.changed.emit()
