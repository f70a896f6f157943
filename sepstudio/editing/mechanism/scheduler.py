"""Long work is done in jobs, and the scheduler decides when each job gets a thread.

All of this runs on the main thread, except for `Job.run`. The threads themselves come from
outside: the window supplies QThreads, and a test runs the jobs one at a time by hand.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import Any, Protocol, TypeVar

from sepstudio.editing.mechanism.signals import Signal
from sepstudio.errors import SepStudioError
from sepstudio.progress import Cancelled, Progress

T = TypeVar("T")

# A job tells the main thread how far it has got no more often than this.
_REPORT_INTERVAL_SECONDS = 0.04


class Priority(IntEnum):
    """What a job is for. Waiting jobs are started in this order."""

    INSTANT = 0
    """Milliseconds of work that follow the hand, such as colouring a picture."""
    SOUND = 1
    """Work that the sound waits for: reading a file, analysing it, or fitting a model."""
    PICTURE = 2
    """Drawing something that is in view."""
    BACKGROUND = 3
    """Facts that can come later, such as scores. These wait until no sound is being worked on."""
    ERRAND = 4
    """Work that is apart from the open recording, such as an export. It never has to wait."""


# Each priority has threads of its own, so that less urgent work can never occupy them all.
_MOST_THREADS = {
    Priority.INSTANT: 2,
    Priority.SOUND: 3,
    Priority.PICTURE: 3,
    Priority.BACKGROUND: 2,
}


class Threads(Protocol):
    """The little that the scheduler needs from a toolkit."""

    def start(self, job: Job) -> None:
        """Call `job.run` on a thread that is free, and `post` what it returns."""

    def post(self, call: Callable[[], None]) -> None:
        """Have the main thread make the call. Any thread may ask for this."""

    def call_later(self, seconds: float, call: Callable[[], None]) -> None:
        """Have the main thread make the call after a while."""


class Job:
    """One piece of work, with the functions that are told how it went."""

    def __init__(
        self,
        queue: JobQueue,
        label: str,
        priority: Priority,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        draft: Callable[[Any], None] | None,
        failed: Callable[[str], None],
    ) -> None:
        self.queue = queue
        self.label = label
        self.priority = priority
        self.progress = Progress(self._report, self._show if draft else None)
        self.is_started = False
        self.running = threading.Lock()
        """The job's thread holds this while it does the work."""
        self._work = work
        self._done = done
        self._draft = draft
        self._failed = failed
        self._last_report = 0.0

    def run(self) -> Callable[[], None]:
        """Do the work on the calling thread, and return what the main thread must then call."""
        outcome: Callable[[], None] | None
        try:
            with self.running:
                self.progress.report(0.0)
                outcome = partial(self._done, self._work(self.progress))
        except Cancelled:
            outcome = None
        except SepStudioError as error:
            outcome = partial(self._failed, f"{self.label} failed: {error}.")
        except MemoryError:
            outcome = partial(self._failed, f"{self.label} failed: memory ran out.")
        except Exception as error:
            outcome = partial(self._fail_unexpectedly, error)
        return partial(self.queue.scheduler.finish, self, outcome)

    def retire(self) -> None:
        """Part with the progress, which refers back to the job.

        That circle would hold the work's arrays in memory until garbage is next collected.
        """
        self.progress = Progress()
        self.progress.cancel()

    def _fail_unexpectedly(self, error: Exception) -> None:
        self._failed(f"{self.label} failed unexpectedly.")
        raise error

    def _report(self, fraction: float) -> None:
        if fraction and time.monotonic() - self._last_report > _REPORT_INTERVAL_SECONDS:
            self._last_report = time.monotonic()
            self._post(self.queue.show_fraction, fraction)

    def _show(self, draft: object) -> None:
        assert self._draft is not None
        self._post(self._draft, draft)

    def _post(self, listener: Callable[[Any], None], value: object) -> None:
        def deliver() -> None:
            if not self.progress.cancelled:
                listener(value)

        self.queue.scheduler.threads.post(deliver)


class JobQueue:
    """A line of jobs that run one at a time. A newer job usually replaces the older ones."""

    def __init__(self, scheduler: Scheduler, priority: Priority) -> None:
        self.scheduler = scheduler
        self.priority = priority
        self.changed = Signal()
        """Emitted when `busy`, `label` or `fraction` has changed."""
        self.failed = Signal()
        """Emitted with a sentence that names the job and the cause of its failure."""
        self.fraction = 0.0
        self._delays = 0

    @property
    def is_delayed(self) -> bool:
        return self._delays > 0

    @property
    def jobs(self) -> list[Job]:
        """The jobs that have yet to call back, oldest first."""
        return [job for job in self.scheduler.jobs if job.queue is self]

    @property
    def busy(self) -> bool:
        return bool(self.jobs)

    @property
    def label(self) -> str:
        """The label of the newest job, or an empty string if there is none."""
        return self.jobs[-1].label if self.busy else ""

    def submit(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        *,
        draft: Callable[[Any], None] | None = None,
        failed: Callable[[str], None] | None = None,
        interrupt: bool = True,
        queue: bool = False,
        delay_seconds: float = 0.0,
        restarts_delay: bool = False,
        priority: Priority | None = None,
    ) -> None:
        """Have `work` done on another thread, and call `done` with its result on this one.

        `draft` receives what the work shows along the way, and `failed` is called in place of the
        signal of that name. None of them is called once the job is cancelled or replaced.

        Without `interrupt`, a job that has started may finish, so that a steady stream of requests
        still gives results. With `queue`, all the earlier jobs finish. A delay lets a burst of
        requests end in a single job. It counts from the first of them, or with `restarts_delay`
        from the last.
        """
        for older in self.jobs:
            if not queue and (interrupt or not older.is_started):
                self.scheduler.drop(older)
        if delay_seconds and (restarts_delay or not self.is_delayed):
            self._delays += 1
            self.scheduler.threads.call_later(delay_seconds, self._end_delay)
        if priority is None:
            priority = self.priority
        self.scheduler.add(
            Job(self, label, priority, work, done, draft, failed or self.failed.emit)
        )
        self.show_fraction(0.0)

    def cancel(self) -> None:
        if self.busy:
            for job in self.jobs:
                self.scheduler.drop(job)
            self.changed.emit()
            self.scheduler.carry_on()

    def cancel_and_wait(self) -> None:
        """Cancel, and return only when the work has stopped, so that it writes no more files."""
        self.cancel()
        for job in self.scheduler.on_threads:
            if job.queue is self:
                with job.running:
                    pass

    def show_fraction(self, fraction: float) -> None:
        self.fraction = fraction
        self.changed.emit()

    def _end_delay(self) -> None:
        self._delays -= 1
        self.scheduler.carry_on()


class Scheduler:
    """Starts the waiting jobs of all queues, the most urgent first."""

    def __init__(self, threads: Threads) -> None:
        self.threads = threads
        self.jobs: list[Job] = []
        """The jobs that are waiting or running and have not been cancelled, oldest first."""
        self.idle = Signal()
        """Emitted when a job or a delayed call has ended, and no other is left."""
        self.on_threads: list[Job] = []
        """A cancelled job stays here until it next reports its progress, and so stops."""
        self._delayed_calls = 0
        self.is_closed = False

    @property
    def is_idle(self) -> bool:
        return not self.jobs and not self._delayed_calls

    def queue(self, priority: Priority) -> JobQueue:
        """Make a new line of jobs. It costs no thread while it is empty."""
        return JobQueue(self, priority)

    def call_later(self, seconds: float, call: Callable[[], object]) -> None:
        """Make a call on the main thread after a while. Until then, the scheduler is not idle."""

        def make_call() -> None:
            self._delayed_calls -= 1
            try:
                if not self.is_closed:
                    call()
            finally:
                self.carry_on()

        self._delayed_calls += 1
        self.threads.call_later(seconds, make_call)

    def add(self, job: Job) -> None:
        if not self.is_closed:
            self.jobs.append(job)
            self._start_jobs()

    def drop(self, job: Job) -> None:
        job.progress.cancel()
        self.jobs.remove(job)
        if not job.is_started:
            job.retire()

    def finish(self, job: Job, outcome: Callable[[], None] | None) -> None:
        """Take a job back from its thread, and tell its outcome unless it was cancelled."""
        self.on_threads.remove(job)
        job.retire()
        is_wanted = job in self.jobs
        if is_wanted:
            self.jobs.remove(job)
        self._start_jobs()  # The outcome may ask the user a question, and that takes a while.
        if is_wanted:
            try:
                if outcome is not None:
                    outcome()
            finally:
                job.queue.changed.emit()
                self.carry_on()

    def carry_on(self) -> None:
        """Start whatever can start now, or say that nothing is left to do."""
        self._start_jobs()
        if self.is_idle:
            self.idle.emit()

    def close(self) -> None:
        """Cancel every job, and accept no more."""
        self.is_closed = True
        for job in list(self.jobs):
            self.drop(job)

    def _start_jobs(self) -> None:
        for job in sorted(self.jobs, key=lambda job: job.priority):
            if not job.is_started and self._may_start(job):
                job.is_started = True
                self.on_threads.append(job)
                self.threads.start(job)

    def _may_start(self, job: Job) -> bool:
        if job.queue.is_delayed or any(other.queue is job.queue for other in self.on_threads):
            return False
        if job.priority is Priority.ERRAND:
            return True
        sound_is_awaited = any(other.priority is Priority.SOUND for other in self.jobs)
        if job.priority is Priority.BACKGROUND and sound_is_awaited:
            return False
        rivals = [other for other in self.on_threads if other.priority is job.priority]
        return len(rivals) < _MOST_THREADS[job.priority]
