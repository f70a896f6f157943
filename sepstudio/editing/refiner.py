"""The automatic fit, which takes the place of the previews once the editing pauses."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.analyser import Analysis
from sepstudio.core.cues.marks import marks_of
from sepstudio.core.fit import Fit
from sepstudio.core.fitting import obstacle
from sepstudio.core.leaves import current_fits, outdated_splits
from sepstudio.core.method import Method, Trace
from sepstudio.core.partial import PartialResult
from sepstudio.core.registry import METHODS, method_of
from sepstudio.core.settings import Settings
from sepstudio.core.tree import Split, Tree
from sepstudio.editing.analyses import Analyses
from sepstudio.editing.document import Document
from sepstudio.editing.fit_times import FitTimes, usual_seconds
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.restorer import Restorer
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.editing.stems import Stems
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.run import Run, separate
from sepstudio.project.state import State

MakeRun = Callable[[Progress], Run]

# The fit starts when no edit has come for this long.
_PAUSE_SECONDS = 0.3
# Work that is expected to take longer than this waits for Separate.
_LONGEST_SECONDS = 10.0
# Where the preview already is the result, a fit adds only its cautions, and is worth less time.
_LONGEST_CONFIRMING_SECONDS = 2.0
# A job that waits for another looks this often whether it has been cancelled.
_POLL_SECONDS = 0.05


class _SharedFitting:
    """The fitting of one tree. Of the jobs that ask for it, one does it while the others wait."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._fits: Sequence[Fit] = ()
        self._fraction = 0.0

    def separate(
        self,
        recording: Recording,
        state: State,
        progress: Progress,
        known: Sequence[Fit],
        analyses: Mapping[int, Analysis],
    ) -> Run:
        def report(fraction: float) -> None:
            self._fraction = fraction
            progress.report(fraction)

        while not self._lock.acquire(timeout=_POLL_SECONDS):
            progress.report(self._fraction)
        try:
            stage = progress.child(report, progress.show)
            run = separate(recording, state, stage, [*known, *self._fits], analyses)
            self._fits = list(run.fits.values())
            return run
        finally:
            self._lock.release()


@dataclass(frozen=True)
class _Request:
    """What the automatic fit depends on. Naming or mixing stems changes the state, but not this."""

    fitting: _SharedFitting
    work: MakeRun = field(compare=False)


@dataclass(frozen=True)
class _AskedRequest(_Request):
    """What a fit that the user has asked for depends on."""

    network: object
    """While this stays the same, an outdated fit still does the slow work of the next one."""


class Refiner:
    """Fits the whole tree by itself, if that is quick. This is neither an edit nor a listed run.

    It also fits the recording's own split by a slow method that the user has asked for.
    """

    def __init__(
        self,
        document: Document,
        runs: Runs,
        results: Results,
        analyses: Analyses,
        restorer: Restorer,
        notices: Notices,
        stems: Stems,
        activity: JobGroup,
    ) -> None:
        """The `activity` shows the progress of a fit that was asked for, and can cancel it."""
        self._graph = graph = document.graph
        self._document = document
        self._runs = runs
        self._results = results
        self._analyses = analyses
        self._restorer = restorer
        self._notices = notices
        self._times = FitTimes(graph, runs)
        self.is_on = True
        self.jobs = JobGroup(graph.scheduler, notices.fail)
        """The fit's own group, which keeps the main progress bar from flashing at each edit."""
        self._fitting = Computed(
            graph,
            lambda: (document.clip, results.sound_key, list(METHODS.values())),
            lambda *_: _SharedFitting(),
        )
        self._refined: Derived[Run | Trace] = Derived(
            graph,
            "Refining",
            self._request,
            lambda request, progress: request.work(progress),
            Priority.SOUND,
            group=self.jobs,
            needed=lambda: True,
            waits=lambda: stems.held is not None and results.is_final,
            drafts=True,
            delay_seconds=_PAUSE_SECONDS,
            restarts_delay=True,
            reports_errors=False,
        )
        self._asked_for: list[object] = []
        self.asked: Derived[Run] = Derived(
            graph,
            "Separating",
            self._asked_request,
            lambda request, progress: request.work(progress),
            Priority.ERRAND,  # It takes minutes, for which nothing else should wait.
            group=activity,
            needed=lambda: True,
            interrupts=lambda older, newer: older[0].network != newer[0].network,
            delay_seconds=_PAUSE_SECONDS,
            restarts_delay=True,
            reports_errors=False,
        )
        """The fit by a slow method. Whoever has asked for it must tell of its `error`."""
        graph.started_over.connect(self._asked_for.clear)
        graph.watch(lambda: self._refined.current, lambda: self._keep(self._refined.current))
        graph.watch(lambda: self.asked.current, lambda: self._keep(self.asked.current))
        graph.watch(lambda: self._refined.error, self._tell_failure)
        graph.watch(lambda: runs.automatic, self._tell_cautions)

    @property
    def is_under_way(self) -> bool:
        """Whether the fit for the present state is still to come, and will come by itself."""
        if self.is_fitting_as_asked:
            return True
        if self._refined.is_current or not self._is_due():
            return False
        steps = (*self._awaited(), self._refined)
        return not any(step.error or step.paused_label for step in steps)

    @property
    def is_fitting_as_asked(self) -> bool:
        """Whether the fit by a slow method that the user has asked for is still to come."""
        return self._is_asked_for() and not (self.asked.error or self.asked.paused_label)

    @property
    def fraction(self) -> float:
        """How far the fit that is under way has got, from 0 to 1."""
        queue = self.jobs.first_busy
        return queue.fraction if queue else self.asked.fraction

    @property
    def trace(self) -> Trace | None:
        """The convergence curve so far, while a method that has one is being fitted."""
        draft = self._refined.value
        is_running = self.jobs.first_busy is not None and not self._refined.is_stale
        return draft if isinstance(draft, Trace) and is_running else None

    def turn(self, on: bool) -> None:
        """Turn automatic fits on or off. One that has been made stays until the next edit."""
        self.is_on = on
        self._graph.refresh()

    def ask_for(self, settings: Settings) -> None:
        """Fit this recording whenever it has those settings' method and weights, however slowly."""
        self._asked_for.append(_network_of(settings))
        self.asked.retry()

    def stop_asking_for(self, settings: Settings) -> None:
        """Let that method and those weights wait for Separate again."""
        self._asked_for[:] = [each for each in self._asked_for if each != _network_of(settings)]
        self._graph.refresh()

    def work_for(self, state: State, later_fits: Sequence[Fit] = ()) -> MakeRun:
        """Return work that separates a state, and shares its fits with the automatic one.

        `later_fits` is read only when the work starts, and may have been filled by then.
        """
        recording = self._document.recording
        assert recording is not None
        fitting = self._fitting.value if state is self._document.state else _SharedFitting()
        known = self._runs.fits()
        analyses = self._analyses.current()
        return lambda progress: fitting.separate(
            recording, state, progress, [*known, *later_fits], analyses
        )

    def _request(self) -> tuple[_Request] | None:
        if not self._is_due() or any(self._awaited()):
            return None
        return (_Request(self._fitting.value, self.work_for(self._document.state)),)

    def _is_asked_for(self) -> bool:
        """Return whether the first split lacks the fit of a slow method that may run by itself.

        One that has finished all its parts may, since it has only the marks left to apply.
        """
        tree = self._document.tree
        method = method_of(tree.root.settings)
        fit = self._results.own_fits.get(MIXTURE)
        if method is None or method.partial_result is None or fit is None:
            return False
        if MIXTURE in current_fits(tree, self._runs.fits()) or self._restorer.is_restoring:
            return False
        is_quick = self.is_on and fit.has_every_part
        return is_quick or _network_of(tree.root.settings) in self._asked_for

    def _asked_request(self) -> tuple[_AskedRequest] | None:
        """The splits further down are left out. They follow as they would after any edit."""
        if not self._is_asked_for() or any(self._awaited()):
            return None
        state = self._document.state
        if len(state.tree.splits) > 1:
            state = state.with_tree(Tree({MIXTURE: state.tree.root}))
        network = _network_of(state.tree.root.settings)
        work = self.work_for(state)
        patched = self._results.own_fits[MIXTURE].patched
        if patched is not None and not patched.partial.is_whole:
            work = partial(_reporting_parts, work, patched.partial)
        return (_AskedRequest(self._fitting.value, work, network),)

    def _awaited(self) -> Iterator[Derived[Any]]:
        """Yield the unfinished work that comes first, since it spares the fit some of its own."""
        if self._restorer.is_restoring:
            yield self._restorer.restored
        for key in self._document.tree.splits:
            analysis = self._analyses.of(key)
            is_possible = not self._analyses.is_blocked(key)
            if is_possible and analysis.is_wanted and not analysis.is_current:
                yield analysis

    def _is_due(self) -> bool:
        """Return whether there is something to fit, and it should not wait for Separate."""
        clip = self._document.whole_clip
        tree = self._document.tree
        if not self.is_on or clip is None or self._results.is_up_to_date or not can_be_fitted(tree):
            return False
        outdated = outdated_splits(tree, current_fits(tree, self._runs.fits()))
        work = [(self._method(key), clip, tree.splits[key]) for key in outdated]
        if any(map(self._needs_the_user, outdated)):
            return False
        if self._results.is_final:
            return sum(usual_seconds(*each) for each in work) <= _LONGEST_CONFIRMING_SECONDS
        return sum(self._times.expected_seconds(*each) for each in work) <= _LONGEST_SECONDS

    def _method(self, key: int) -> Method | None:
        """Return a split's method, or else the one that Auto took for it last, if it has."""
        if chosen := method_of(self._document.tree.splits[key].settings):
            return chosen
        runs = self._runs.newest_first()
        candidates = (self._results.own_fits, *(run.fits for run in runs))
        return next((fits[key].method for fits in candidates if key in fits), None)

    def _needs_the_user(self, key: int) -> bool:
        """Return whether a split's method cannot run, or would load weights without being asked."""
        split = self._document.tree.splits[key]
        method = method_of(split.settings)
        if method is None:
            return False
        if method.download or method.name not in METHODS:
            return True
        analysed = None if key in self._results.own_fits else self._analyses.latest(key)
        return analysed is not None and obstacle(method, analysed.signal, split) is not None

    def _keep(self, result: Run | Trace | None) -> None:
        if isinstance(result, Run):
            self._runs.keep_automatic(result)

    def _tell_failure(self) -> None:
        why = self._refined.error
        self._notices.post("refining", Notice(why, "error") if why else None)

    def _tell_cautions(self) -> None:
        run = self._runs.automatic
        if run is not None and run is self._results.finished:
            self._results.tell_cautions(run)


def _reporting_parts(work: MakeRun, parts: PartialResult, progress: Progress) -> Run:
    """Do the work with the finished share of its parts as its progress, as they take longest."""
    return work(progress.child(lambda _: progress.report(parts.fraction), progress.show))


def _network_of(settings: Settings) -> object:
    return settings.method, settings.folders


def can_be_fitted(tree: Tree) -> bool:
    """Return whether there are stems, and every split that has any has something to go by."""
    return bool(tree.root.stems) and all(map(_has_evidence, tree.splits.values()))


def _has_evidence(split: Split) -> bool:
    stems = split.stems
    return not stems or any(marks_of(stem) or not stem.has_only_advisory_cues for stem in stems)
