"""The jobs that share one progress bar and one Cancel button."""

from __future__ import annotations

from collections.abc import Callable

from sepstudio.editing.mechanism.scheduler import JobQueue, Priority, Scheduler
from sepstudio.editing.mechanism.signals import Signal


class JobGroup:
    """Queues whose progress and failures are shown to the user, who can cancel them."""

    def __init__(self, scheduler: Scheduler, report_failure: Callable[[str], None]) -> None:
        self.changed = Signal()
        """Emitted when one of the queues has changed."""
        self.cancelled = Signal()
        """Emitted after the user has pressed Cancel."""
        self._scheduler = scheduler
        self._report_failure = report_failure
        self._queues: list[JobQueue] = []
        self._protected: dict[JobQueue, Callable[[], None]] = {}

    @property
    def first_busy(self) -> JobQueue | None:
        """The queue that the progress bar shows: the most urgent one that has work."""
        busy = [job.queue for job in self._scheduler.jobs if job.queue in self._queues]
        return min(busy, key=self._rank, default=None)

    def queue(self, priority: Priority, cancelled: Callable[[], None] | None = None) -> JobQueue:
        """Make a queue that belongs to this group.

        A queue with a `cancelled` function is protected. Cancel stops it only while the progress
        bar shows it, and then calls that function. So an export is not lost to a Cancel that was
        meant for something else.
        """
        queue = self._scheduler.queue(priority)
        queue.failed.connect(self._report_failure)
        queue.changed.connect(self.changed)
        self._queues.append(queue)
        if cancelled is not None:
            self._protected[queue] = cancelled
        return queue

    def cancel(self) -> None:
        shown = self.first_busy
        # The least urgent go first, or they would start in the place of the others.
        for queue in sorted(self._queues, key=self._rank, reverse=True):
            if queue is shown or queue not in self._protected:
                queue.cancel()
        if shown in self._protected:
            self._protected[shown]()
        self.cancelled.emit()

    def _rank(self, queue: JobQueue) -> tuple[bool, Priority, int]:
        return queue in self._protected, queue.priority, self._queues.index(queue)
