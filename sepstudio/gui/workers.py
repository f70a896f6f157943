"""Work off the window's thread."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, Signal, Slot

from sepstudio.editing import signals
from sepstudio.errors import SepStudioError
from sepstudio.progress import Cancelled, Progress

T = TypeVar("T")

_REPORT_SECONDS = 0.04
# macOS gives a QThread 512 KB, which Numba's compiler and the linear algebra overflow.
_STACK = 16 * 2**20


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    progress: Progress = field(default_factory=Progress)
    reported: float = 0.0


class Worker(QObject):
    """A QThread that does one job at a time. A newer job replaces an older one, or queues.

    Callbacks run on the window's thread, and never for a job that was cancelled or replaced.
    """

    changed = Signal()
    """`label` or `fraction` has changed."""
    failed = Signal(str)
    """With the job's label and the cause, as a sentence."""
    _posted = Signal(object)

    def __init__(self, parent: QObject, *, urgent: bool = False) -> None:
        """Unless `urgent`, its work gives way to the window and to playback."""
        super().__init__(parent)
        self.fraction = 0.0
        self._jobs: list[_Job] = []
        self._thread = _Thread(self, self._perform, urgent)
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def label(self) -> str:
        return self._jobs[-1].label if self._jobs else ""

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
    ) -> None:
        """Without `interrupt`, a job under way still delivers: for a steady stream of requests.

        With `queue`, all the earlier jobs do. `failed` is called in place of the signal.
        """
        job = _Job(label, work, done, failed or self.failed.emit)
        viewer = None if draft is None else lambda value: self._post(job, partial(draft, value))
        job.progress = Progress(partial(self._report, job), viewer)
        overtaken = self._thread.offer(job, queue)
        for older in self._jobs:
            if (interrupt and not queue) or older in overtaken:
                older.progress.cancel()
        self._jobs = [*(older for older in self._jobs if not older.progress.cancelled), job]
        self._set_fraction(0.0)

    def cancel(self) -> None:
        for job in self._jobs:
            job.progress.cancel()
        self._jobs = []
        self.changed.emit()

    def close(self) -> None:
        """Cancel, and wait for the thread: Qt aborts if one outlives its owner."""
        self.cancel()
        self._thread.finish()

    def _perform(self, job: _Job) -> None:
        try:
            job.progress.report(0.0)
            outcome = partial(job.done, job.work(job.progress))
        except Cancelled:
            return
        except (SepStudioError, MemoryError) as error:
            cause = str(error) if isinstance(error, SepStudioError) else "memory ran out"
            outcome = partial(job.failed, f"{job.label} failed: {cause}.")
        except Exception as error:
            outcome = partial(_raise, error)
        self._post(job, partial(self._finish, job, outcome))

    def _report(self, job: _Job, fraction: float) -> None:
        if fraction and time.monotonic() - job.reported > _REPORT_SECONDS:
            job.reported = time.monotonic()
            self._post(job, partial(self._set_fraction, fraction))

    def _post(self, job: _Job, call: Callable[[], None]) -> None:
        self._posted.emit((job, call))

    @Slot(object)
    def _deliver(self, posted: tuple[_Job, Callable[[], None]]) -> None:
        job, call = posted
        if not job.progress.cancelled:
            call()

    def _finish(self, job: _Job, outcome: Callable[[], None]) -> None:
        self._jobs.remove(job)
        try:
            outcome()
        finally:
            self.changed.emit()

    def _set_fraction(self, fraction: float) -> None:
        self.fraction = fraction
        self.changed.emit()


class Workers(QObject):
    """Those whose progress and failures the window shows, and that the user can cancel."""

    changed = Signal()

    def __init__(self, parent: QObject, fail: Callable[[str], None]) -> None:
        super().__init__(parent)
        self._all: list[Worker] = []
        self._apart: dict[Worker, Callable[[], None]] = {}
        self._fail, self.cancelled = fail, signals.Signal()
        self.loading = self.new()
        """For reading files, and whatever else a newly opened recording would make pointless."""

    @property
    def first_busy(self) -> Worker | None:
        return next((worker for worker in self._all if worker.busy), None)

    def new(self, cancelled: Callable[[], None] | None = None) -> Worker:
        """With `cancelled`, Cancel stops it only while it is the one shown, and then calls that."""
        worker = Worker(self)
        if cancelled is not None:
            self._apart[worker] = cancelled
        worker.failed.connect(self._fail)
        worker.changed.connect(self.changed)
        self._all.append(worker)
        return worker

    def cancel(self) -> None:
        shown = self.first_busy
        self.cancelled.emit()
        for worker in self._all:
            if worker is shown or worker not in self._apart:
                worker.cancel()
        if shown in self._apart:
            self._apart[shown]()


def _raise(error: Exception) -> None:
    raise error


class _Thread(QThread):
    def __init__(self, parent: QObject, perform: Callable[[_Job], None], urgent: bool) -> None:
        super().__init__(parent)
        self._urgent = urgent
        self._perform = perform
        self._waiting: deque[_Job] = deque()
        self._finishing = False
        self._offered = threading.Condition()
        self.setStackSize(_STACK)
        self.start(QThread.Priority.NormalPriority if urgent else QThread.Priority.LowPriority)

    def offer(self, job: _Job, queue: bool) -> list[_Job]:
        """Take the job on, and return those whose place it takes: with `queue`, none."""
        with self._offered:
            overtaken = [] if queue else list(self._waiting)
            self._waiting = deque([*self._waiting, job] if queue else [job])
            self._offered.notify()
        return overtaken

    def finish(self) -> None:
        with self._offered:
            self._finishing = True
            self._offered.notify()
        self.wait()

    def run(self) -> None:
        if not self._urgent and sys.platform == "linux":
            os.nice(10)  # Qt's priorities do nothing there, and this holds for one thread only.
        while (job := self._take()) is not None:
            self._perform(job)
            del job  # It may hold a whole recording.

    def _take(self) -> _Job | None:
        with self._offered:
            self._offered.wait_for(lambda: self._finishing or self._waiting)
            return None if self._finishing else self._waiting.popleft()
