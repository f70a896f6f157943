"""The commands that make runs: Separate, Split and Compare methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sepstudio.audio.envelope import INAUDIBLE
from sepstudio.auto.pipeline import first_split
from sepstudio.core.analyser import Analyser
from sepstudio.core.cues.role import Role
from sepstudio.core.fit import Fit, Part
from sepstudio.core.leaves import current_fits, is_signal_known, part_of
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, analyser_of
from sepstudio.core.settings import Settings
from sepstudio.editing.analyses import Analysed, Analyses
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notices
from sepstudio.editing.refiner import MakeRun, Refiner
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress
from sepstudio.project.run import Run, bounds, make_runs
from sepstudio.project.state import State

_SEPARATING = "Separating"


class Runner:
    """Makes runs in the background. A newer command replaces one that is under way.

    A run is no derived value: it records what the user asked for at one moment, and is listed even
    if the document has changed by the time that it is ready.
    """

    def __init__(
        self,
        document: Document,
        runs: Runs,
        results: Results,
        analyses: Analyses,
        finder: Finder,
        refiner: Refiner,
        notices: Notices,
        group: JobGroup,
    ) -> None:
        self._document = document
        self._runs = runs
        self._results = results
        self._analyses = analyses
        self._finder = finder
        self._refiner = refiner
        self._notices = notices
        self._group = group
        self.traced = Signal()
        """Emitted with a `Trace` while a method is fitting."""
        self.fitting_ended = Signal()
        """Emitted when no method is fitting any more: it finished, failed or was cancelled."""
        self._separating = group.queue(Priority.SOUND)
        self._snapshot_fits: list[Fit] = []
        """The fits that the last snapshot job made, for the jobs that are queued behind it."""
        self._asked_for: object = None
        """The `Results.sound_key` of the state that Separate is working on, while it is."""
        self._separating.changed.connect(self._notice_end_of_separating)
        document.graph.watch(lambda: refiner.trace, self._pass_on_automatic_trace)
        document.graph.started_over.connect(self._start_over)
        group.changed.connect(self._notice_end_of_fitting)

    @property
    def is_separating(self) -> bool:
        """Whether the present state is being separated because the user has asked for that."""
        return self._asked_for == self._results.sound_key or self._refiner.is_fitting_as_asked

    def separate(self, then: Callable[[], None] | None = None, gesture: object = None) -> None:
        """Make a run for the present tree, and call `then` once it is there.

        If the run moves the markers, that edit joins the step of `gesture` in the history.
        """
        self._finder.when_current(partial(self._separate, then, gesture))

    def snapshot_job(self) -> tuple[MakeRun, Callable[[object], None]]:
        """Return work that gives the run for the present state, whatever is edited or opened later.

        With it comes the function that must receive the job's drafts. That adds a new run to the
        list, unless the automatic fit was about to give it.
        """
        is_automatic = self._refiner.is_under_way and not self._results.playing_other_run
        heard = None if is_automatic else self._results.heard
        clip = self._document.clip
        snapshot_fits = self._snapshot_fits
        make_run = self._refiner.work_for(self._document.state, snapshot_fits)

        def work(progress: Progress) -> Run:
            if heard:
                return heard
            run = make_run(progress)
            progress.show(run)
            snapshot_fits[:] = run.fits.values()
            return run

        def take_draft(draft: object) -> None:
            if self._document.clip is not clip:
                return
            if not isinstance(draft, Run):
                self.traced.emit(draft)
            elif not is_automatic and all(run.fits != draft.fits for run in self._runs.runs):
                self._adopt(draft, None)

        return work, take_draft

    def split(self, key: int, method: str, kind: Analyser | None = None) -> None:
        """Find the parts of a stem or a rest, put them under it in the tree, and separate them."""
        if self._fitted_part(key) is None:
            self.separate(partial(self._split, key, method, kind))
        else:
            self._split(key, method, kind)

    def compare(self) -> None:
        """Run every method that applies to the split in focus, and add the oracle's bounds."""
        self._finder.when_current(self._compare)

    def _pass_on_automatic_trace(self) -> None:
        if self._refiner.trace is not None:
            self.traced.emit(self._refiner.trace)
        else:
            self._notice_end_of_fitting()

    def _notice_end_of_fitting(self) -> None:
        queue = self._group.first_busy
        is_idle = queue is None or queue.priority is Priority.BACKGROUND
        if is_idle and self._refiner.trace is None:
            self.fitting_ended.emit()

    def _notice_end_of_separating(self) -> None:
        if self._asked_for is not None and self._separating.label != _SEPARATING:
            self._asked_for = None
            self._document.graph.refresh()

    def _start_over(self) -> None:
        self._snapshot_fits = []
        self._separating.cancel()

    def _has_sources(self) -> bool:
        if not self._document.tree.root.stems:
            self._notices.fail("There is no source to separate. Add one first.")
        return bool(self._document.tree.root.stems)

    def _separate(self, then: Callable[[], None] | None, gesture: object = None) -> None:
        def done(run: Run) -> None:
            with self._document.graph.batch():
                self._results.pick(None)
                self._adopt(run, gesture)
                if then is not None:
                    self._results.pick(run)
            if then is not None:
                then()

        if self._has_sources():
            self._notices.post("outcome", None)
            work = self._refiner.work_for(self._document.state)
            self._separating.submit(_SEPARATING, work, done, draft=self._take_draft)
            self._asked_for = self._results.sound_key
            self._document.graph.refresh()

    def _adopt(self, run: Run, gesture: object) -> None:
        """List a run, and move the markers to where it found the sources, as an edit to undo."""
        self._runs.add(run)
        state = self._document.state
        for key, fit in current_fits(state.tree, run.fits.values()).items():
            state = state.with_split(key, fit.suggested_split(state.tree.splits[key]))
        self._document.edit("Move the markers to the result", state, gesture)
        self._results.tell_cautions(run)

    def _take_draft(self, draft: object) -> None:
        if isinstance(draft, Run):
            self._runs.add(draft)
            if draft is self._results.run:
                self._results.tell_cautions(draft)
        else:
            self.traced.emit(draft)

    def _fitted_part(self, key: int) -> Part | None:
        """Return the sound under a key, if an up-to-date fit gives it."""
        tree = self._document.tree
        fits = current_fits(tree, self._runs.fits())
        return part_of(tree, fits, key) if is_signal_known(tree, fits, key) else None

    def _split(self, key: int, method: str, kind: Analyser | None) -> None:
        document = self._document
        part = self._fitted_part(key)
        label = document.tree.label(key)
        if part is None:
            self._notices.fail(f"{label} has changed meanwhile, and was not split.")
            return
        stem = document.tree.stem(key)
        is_music = stem is not None and stem.cue(Role) == Role("music")

        def work(progress: Progress) -> Analysed:
            signal = part.clip(progress.part(0, 0.2))
            if signal.peak < INAUDIBLE * part.fit.clip.peak:
                raise SepStudioError("it is silent")
            split, analysis = first_split(
                signal, Settings(method), progress.part(0.2, 1), kind, music=is_music
            )
            analysis.prepare_pictures()
            return Analysed(part, split, signal, analysis)

        def done(analysed: Analysed) -> None:
            if self._fitted_part(key) == part:
                self._add_split(key, analysed)
            else:
                self._split(key, method, kind)

        self._notices.post("outcome", None)
        self._separating.submit(f"Splitting {label}", work, done)

    def _add_split(self, key: int, analysed: Analysed) -> None:
        document = self._document
        gesture = object()
        state = document.state.with_split(key, analysed.split).with_proposal(key, analysed.analysis)
        with document.graph.batch():
            if not document.edit(f"Split {document.tree.label(key)}", state, gesture):
                return
            self._analyses.of(key).offer(analysed)
            document.set_focus(key)
        self._finder.tell_doubts(analysed.analysis)
        if not all(stem.has_only_advisory_cues for stem in analysed.analysis.stems):
            self._separate(None, gesture)

    def _compare(self) -> None:
        document = self._document
        if document.recording is None or not self._has_sources():
            return
        titles = {run.title for run in self._runs.runs}
        for bound in bounds(document.recording, document.tree.root.settings):
            if bound.title not in titles:
                self._runs.add(bound)
        jobs = {}
        for method in METHODS.values():
            if analyser_of(method) is not self._finder.kind or self._finder.obstacle(method):
                continue
            if method is not self._results.method and not self._can_be_compared(method):
                continue
            state = self._state_with(method)
            if not any(run.is_current(state.tree) for run in self._runs.runs):
                jobs[f"{method.label} was left out"] = self._refiner.work_for(state)
        # As an errand, it lets each run be scored while the next is being made.
        self._separating.submit(
            "Comparing methods",
            partial(make_runs, jobs),
            partial(self._notices.warn, "method"),
            draft=self._take_draft,
            priority=Priority.ERRAND,
        )

    def _can_be_compared(self, method: Method) -> bool:
        """Return whether a method gives the same stems as the one in use, with no download."""
        has_same_stems = method.instruments == self._results.method.instruments
        return has_same_stems and not method.lacks_weights(self._document.split.settings.folders)

    def _state_with(self, method: Method) -> State:
        """Return the state that asks for a method. The one in use may be left to Auto."""
        document = self._document
        if method is self._results.method:
            return document.state
        settings = replace(document.split.settings, method=method.name)
        return document.state.with_split(document.focus, replace(document.split, settings=settings))
