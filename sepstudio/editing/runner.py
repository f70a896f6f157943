"""Makes runs in the background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.auto.pipeline import first_split
from sepstudio.core.analyser import Analyser
from sepstudio.core.cues.role import Role
from sepstudio.core.fit import Fit, Part
from sepstudio.core.leaves import matching, part_of, within_reach
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import Settings
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Analysed, Finder
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.editing.signals import Signal
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, again, bounds, likeliest_first, make_each, separate
from sepstudio.project.state import State


class Runner:
    """Separates, splits, compares and restores, each on a worker."""

    def __init__(
        self,
        document: Document,
        runs: Runs,
        results: Results,
        finder: Finder,
        notices: Notices,
        workers: Scheduler,
    ) -> None:
        self._results, self._finder, self._notices = results, finder, notices
        self._document, self._runs = document, runs
        self.traced = Signal()
        """With a `Trace`, while a method is fitting."""
        self.separating, self.restoring = workers.new(), workers.new()
        self._made_aside: list[Fit] = []
        """The latest of a job from `snapshot_job`, for those that are queued behind it."""
        self._document.opened.connect(lambda: setattr(self, "_made_aside", []))
        self._document.opened.connect(self.separating.cancel)
        self._document.opened.connect(self.restoring.cancel)

    def separate(self, then: Callable[[], None] | None = None, gesture: object = None) -> None:
        """Make a run for the present tree, and call `then` once it is there.

        If the run moves the markers, that joins the step of `gesture` in the history.
        """
        self._finder.when_current(partial(self._separate, then, gesture))

    def snapshot_job(self) -> tuple[Callable[[Progress], Run], Callable[[object], None]]:
        """A job that gives the run for what is asked now, whatever is edited or opened later.

        With it comes a viewer for the job's progress, which adds a new run to the list.
        """
        heard, recording, made = self._results.heard, self._document.recording, self._made_aside
        job = self._job(self._document.state, made)

        def work(progress: Progress) -> Run:
            if heard:
                return heard
            progress.show(run := job(progress))
            made[:] = run.fits.values()
            return run

        def arrived(draft: object) -> None:
            still_open = self._document.recording
            if recording and still_open and still_open.clip is recording.clip:
                if not isinstance(draft, Run):
                    self.traced.emit(draft)
                elif not any(run.fits == draft.fits for run in self._runs.runs):
                    self._adopt(draft, None)

        return work, arrived

    def split(self, key: int, method: str, kind: Analyser | None = None) -> None:
        """Find parts in a stem or a rest, put them under it, and separate them."""
        if self._part(key) is None:
            self.separate(partial(self._split, key, method, kind))
        else:
            self._split(key, method, kind)

    def compare(self) -> None:
        """Run every method that applies to the split in focus, and add the bounds."""
        self._finder.when_current(self._compare)

    def restore_runs(self, saved: Sequence[SavedRun]) -> None:
        """From a project's models. Runs that are not made yet are still saved."""
        recording, known = self._document.recording, list[Fit]()
        assert recording is not None
        self._runs.expect(saved)

        def make(each: SavedRun, progress: Progress) -> Run:
            run = again(recording, each, known, progress)
            known.extend(run.fits.values())
            return run

        jobs = {
            f"Run {each.number} could not be made again": partial(make, each)
            for each in likeliest_first(saved, self._document.tree)
        }
        if saved:
            work, warn = partial(make_each, jobs), partial(self._notices.warn, "runs")
            self.restoring.submit("Restoring runs", work, warn, draft=self._arrived)

    def _job(self, state: State, later: Sequence[Fit] = ()) -> Callable[[Progress], Run]:
        recording, known = self._document.recording, self._runs.fits()
        analyses = self._finder.current()
        assert recording is not None
        return lambda progress: separate(recording, state, progress, [*known, *later], analyses)

    def _adopt(self, run: Run, gesture: object) -> None:
        self._runs.add(run)
        self._adopt_cues(run, gesture)
        self._warn_of(run)

    def _ready(self) -> bool:
        if not self._document.tree.root.stems:
            self._notices.fail("There is no source to separate. Add one first.")
        return bool(self._document.tree.root.stems)

    def _separate(self, then: Callable[[], None] | None, gesture: object = None) -> None:
        def done(run: Run) -> None:
            self._results.pick(None)
            self._adopt(run, gesture)
            if then is not None:
                self._results.pick(run)
                then()

        if self._ready():
            self._notices.post("outcome", None)
            work = self._job(self._document.state)
            self.separating.submit("Separating", work, done, draft=self._arrived)

    def _part(self, key: int) -> Part | None:
        tree = self._document.tree
        fits = matching(tree, self._runs.fits())
        return part_of(tree, fits, key) if within_reach(tree, fits, key) else None

    def _split(self, key: int, method: str, kind: Analyser | None) -> None:
        document, part, label = self._document, self._part(key), self._document.tree.label(key)
        if part is None:
            self._notices.fail(f"{label} has changed meanwhile, and was not split.")
            return

        music = bool((stem := document.tree.stem(key)) and stem.cue(Role) == Role("music"))

        def work(progress: Progress) -> Analysed:
            signal = part.clip(progress.part(0, 0.2))
            if signal.peak < INAUDIBLE * part.fit.clip.peak:
                raise SepStudioError("it is silent")
            split, found = first_split(
                signal, Settings(method), progress.part(0.2, 1), kind, music=music
            )
            found.prepare_pictures()
            return Analysed(part, split, signal, found)

        def done(new: Analysed) -> None:
            if self._part(key) != part:
                self._split(key, method, kind)
                return
            self._finder.latest[key], gesture = new, object()
            state = document.state.with_split(key, new.split).with_proposal(key, new.analysis)
            if document.edit(f"Split {label}", state, gesture):
                document.set_focus(key)
                self._finder.tell_doubts(new.analysis)
                if not all(stem.only_advised for stem in new.analysis.stems):
                    self._separate(None, gesture)

        self._notices.post("outcome", None)
        self.separating.submit(f"Splitting {label}", work, done)

    def _compare(self) -> None:
        document, state, split = self._document, self._document.state, self._document.split
        if document.recording is None or not self._ready():
            return
        titles = {run.title for run in self._runs.runs}
        for bound in bounds(document.recording, state.tree.root.settings):
            if bound.title not in titles:
                self._runs.add(bound)
        jobs = {}
        for name, method in METHODS.items():
            asked = state  # If it is the method in use, which may be Auto's choice.
            if method is not self._results.method:
                settings = replace(split.settings, method=name)
                asked = state.with_split(document.focus, replace(split, settings=settings))
            applies = analyser_of(method) is self._finder.kind and not self._finder.obstacle(method)
            if applies and not any(run.is_current(asked.tree) for run in self._runs.runs):
                jobs[f"{method.label} was left out"] = self._job(asked)
        work, warn = partial(make_each, jobs), partial(self._notices.warn, "method")
        self.separating.submit("Comparing methods", work, warn, draft=self._arrived)

    def _arrived(self, draft: object) -> None:
        if isinstance(draft, Run):
            self._runs.add(draft)
            if draft is self._results.run:
                self._warn_of(draft)
        else:
            self.traced.emit(draft)

    def _warn_of(self, run: Run) -> None:
        shown = self._notices.current.get("doubts", Notice("")).text
        notes = (n for fit in run.fits.values() for n in (*fit.record.doubts, *fit.cautions))
        self._notices.warn("method", [note for note in dict.fromkeys(notes) if note not in shown])

    def _adopt_cues(self, run: Run, gesture: object) -> None:
        """As an edit, which can be undone."""
        state = self._document.state
        for key, fit in matching(state.tree, run.fits.values()).items():
            state = state.with_split(key, fit.suggestion(state.tree.splits[key]))
        self._document.edit("Move the markers to the result", state, gesture)
