"""Running a sweep: separating and scoring many mixtures, one case after another."""

from __future__ import annotations

from functools import partial

from sepstudio.core.registry import METHODS
from sepstudio.core.settings import AUTO
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority, Scheduler
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notices
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.sweep import Sweep, ranges, variants
from sepstudio.project.sweeping import Result, run_cases

_MOST_REASONS_TOLD = 2
# The first sweep compares these, as far as they are installed.
_FIRST_METHODS = ("duet", "local-gaussian")


class Sweeper:
    """Holds one sweep and its results so far. It has a banner and a progress bar of its own."""

    def __init__(self, scheduler: Scheduler) -> None:
        self.notices = Notices()
        self.activity = JobGroup(scheduler, self.notices.fail)
        self.changed = Signal()
        """Emitted when a result has come, or another sweep has taken this one's place."""
        room = EXAMPLES["room"].recipe
        methods = [name for name in _FIRST_METHODS if name in METHODS] or [AUTO]
        self.sweep = Sweep(room, ranges(["t60=0,0.15,0.3"]), variants(methods))
        self.results: list[Result] = []
        self._saved_count = 0
        self._queue = self.activity.queue(Priority.ERRAND)

    @property
    def is_running(self) -> bool:
        return self._queue.busy

    @property
    def remaining_count(self) -> int:
        """The number of cases that have no result yet."""
        return self.sweep.case_count - len(self.results)

    @property
    def unsaved_count(self) -> int:
        """The number of scored cases that are in no saved table."""
        return sum(not result.gap for result in self.results[self._saved_count :])

    def would_resume(self, sweep: Sweep | None) -> bool:
        """Return whether `sweep` is the present one, and has been run only in part."""
        return bool(self.results) and sweep == self.sweep and self.remaining_count > 0

    def start_over(self, sweep: Sweep) -> None:
        """Drop the results, and make `sweep` the present one."""
        self.sweep = sweep
        self.results = []
        self._saved_count = 0
        self.changed.emit()

    def run(self) -> None:
        """Run the cases that have no result yet."""
        work = partial(run_cases, self.sweep, self.sweep.cases()[len(self.results) :])
        self._queue.submit("Sweeping", work, lambda _: None, draft=self._add)

    def count_as_saved(self) -> None:
        self._saved_count = len(self.results)

    def describe_problems(self) -> str:
        """Return a few sentences on the cases that have no score, or that have a warning."""
        sentences = []
        reasons = list(dict.fromkeys(result.gap for result in self.results if result.gap))
        if reasons:
            sentences.append(f"Gaps (×): {'; '.join(reasons[:_MOST_REASONS_TOLD])}.")
        if len(reasons) > _MOST_REASONS_TOLD:
            sentences.append("See Cases for the rest.")
        if warned_count := sum(bool(result.warnings) for result in self.results):
            sentences.append(f"Cases with a warning: {warned_count}, listed under Cases.")
        return " ".join(sentences)

    def _add(self, result: Result) -> None:
        self.results.append(result)
        self.changed.emit()
