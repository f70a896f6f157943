"""The QThreads on which the scheduler's jobs run."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from queue import SimpleQueue

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal, Slot

from sepstudio.editing.mechanism.scheduler import Job, Priority

# macOS gives a QThread 512 KB, which Numba's compiler and the linear algebra overflow.
_STACK_BYTES = 16 * 2**20
_NICENESS = 10


class QtThreads(QObject):
    """A pool that starts a new thread only when all those that it has are busy."""

    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._threads: list[_Thread] = []
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(self, job: Job) -> None:
        """Only instant work runs at full priority. The rest gives way to it and to playback."""
        is_urgent = job.priority is Priority.INSTANT
        free = [each for each in self._threads if each.is_free and each.is_urgent == is_urgent]
        if not free:
            free = [_Thread(self, is_urgent)]
            self._threads += free
        free[0].take(job)

    def post(self, call: Callable[[], None]) -> None:
        self._posted.emit(call)

    def call_later(self, seconds: float, call: Callable[[], None]) -> None:
        QTimer.singleShot(round(1000 * seconds), self, lambda: call())

    def close(self) -> None:
        """Wait for the threads to end. Qt aborts if one outlives its owner."""
        for thread in self._threads:
            thread.finish()

    @Slot(object)
    def _deliver(self, call: Callable[[], None]) -> None:
        call()


class _Thread(QThread):
    def __init__(self, pool: QtThreads, is_urgent: bool) -> None:
        super().__init__(pool)
        self.is_urgent = is_urgent
        self.is_free = True
        self._pool = pool
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self.setStackSize(_STACK_BYTES)
        self.start(QThread.Priority.NormalPriority if is_urgent else QThread.Priority.LowPriority)

    def take(self, job: Job) -> None:
        self.is_free = False
        self._jobs.put(job)

    def finish(self) -> None:
        self._jobs.put(None)
        self.wait()

    def run(self) -> None:
        if not self.is_urgent and sys.platform == "linux":
            os.nice(_NICENESS)  # Qt's priorities do nothing there. This holds for one thread only.
        while (job := self._jobs.get()) is not None:
            finish = job.run()
            self.is_free = True
            self._pool.post(finish)
            del job, finish  # They may hold a whole recording.
