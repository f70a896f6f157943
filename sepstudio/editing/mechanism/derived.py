"""A value that takes time to compute from its inputs. `graph.py` explains the mechanism."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar, TypeVarTuple

from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.progress import Progress

T = TypeVar("T")
Inputs = TypeVarTuple("Inputs")
Arguments = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class _Result(Generic[T]):
    arguments: Arguments | None
    """These are None for a value that was offered from elsewhere."""
    value: T


class Derived(Generic[T]):
    """The result of a job, computed once for each change of its inputs while it is wanted.

    `inputs` returns the arguments for `work`, or None while there is nothing to compute. `work`
    runs on another thread, gets a `Progress` as its last argument, and must use nothing else that
    can change.

    A newer request replaces an older one. Work that failed or was cancelled is tried again when
    the inputs change, when the value comes into view again, or on `retry`.
    """

    def __init__(
        self,
        graph: Graph,
        label: str,
        inputs: Callable[[], tuple[*Inputs] | None],
        work: Callable[[*Inputs, Progress], T],
        priority: Priority,
        *,
        group: JobGroup | None = None,
        needed: Callable[[], bool] = lambda: False,
        waits: Callable[[], bool] = lambda: False,
        uses: Sequence[Derived[Any]] = (),
        drafts: bool = False,
        interrupts: Callable[[tuple[*Inputs], tuple[*Inputs]], bool] = lambda older, newer: True,
        delay_seconds: float = 0.0,
        restarts_delay: bool = False,
        kept: int = 1,
        suits: Callable[[T, *Inputs], bool] | None = None,
        reports_errors: bool = True,
        is_an_input: bool = True,
    ) -> None:
        """The keyword arguments adapt the value to its work:

        - In a `group`, its progress is shown and the user can cancel it.
        - While it is `needed`, it is computed although no view shows it.
        - While it `waits`, it is not computed at all, and keeps its latest result.
        - The values that it `uses` are wanted whenever it is.
        - With `drafts`, what the work shows along the way stands in for the result.
        - `interrupts` says whether newer arguments stop the job for older ones. During a drag they
          must not, or no result would ever arrive.
        - After a change it lets `delay_seconds` pass, since more changes may follow.
        - If each change `restarts_delay`, the work waits for a pause in them.
        - So many results are `kept`, for a return to earlier inputs.
        - `suits` says whether a result is right for other arguments than its own.
        - Without `reports_errors`, a failure is only in `error`, for a view to show.
        - Unless it `is_an_input` of some other value or watch, only `changed` tells of a result.
          That spares checking the whole graph for each frame of a drag.
        """
        self.priority = priority
        self.changed = graph.changes(lambda: (self._find_latest(), self.error))
        """Emitted when `value` or `error` has changed."""
        self._graph = graph
        self._label = label
        self._inputs: Callable[[], Any] = inputs
        self._work: Callable[..., T] = work
        self._queue = group.queue(priority) if group else graph.scheduler.queue(priority)
        self.progressed = self._queue.changed
        """Emitted when `fraction` has changed."""
        self._needed = needed
        self._waits = waits
        self._drafts = drafts
        self._interrupts: Callable[..., bool] = interrupts
        self._delay_seconds = delay_seconds
        self._restarts_delay = restarts_delay
        self._most_kept = kept
        self._suits: Callable[..., bool] | None = suits
        self._reports_errors = reports_errors
        self._is_an_input = is_an_input
        self._viewers: set[int] = set()
        self._uses = uses
        self._users: list[Derived[Any]] = []
        self._results: list[_Result[T]] = []
        self._latest: _Result[T] | None = None
        """The result or draft that is shown. It may be for earlier arguments."""
        self._arguments: Arguments | None = None
        self._checked_version = -1
        self._is_current = False
        self._requested: Arguments | None = None
        """The arguments of the job that is under way, or that failed or was cancelled."""
        self._error: str | None = None
        for used in uses:
            used._users.append(self)
        graph.add(self)

    @property
    def value(self) -> T | None:
        """The latest result or draft, which may be for earlier inputs."""
        latest = self._find_latest()
        return None if latest is None else latest.value

    @property
    def last_value(self) -> T | None:
        """The `value` without a look at the inputs, so that `inputs` may pass it to the work."""
        return None if self._latest is None else self._latest.value

    @property
    def current(self) -> T | None:
        """The finished result for the present inputs, or None if there is none yet."""
        return self.value if self.is_current else None

    @property
    def is_current(self) -> bool:
        self._find_latest()
        return self._is_current

    @property
    def is_stale(self) -> bool:
        """Whether `value` is for earlier inputs. A draft for the present ones is not stale."""
        latest = self._find_latest()
        return latest is not None and not self._is_current and latest.arguments != self._arguments

    @property
    def error(self) -> str | None:
        """The sentence that says why the work for the present inputs failed, if it did."""
        if self._error is None:
            return None
        self._find_latest()
        return self._error if self._requested == self._arguments else None

    @property
    def fraction(self) -> float:
        """How far its job has got, from 0 to 1. It is 0 while there is none."""
        return self._queue.fraction if self._queue.busy else 0.0

    @property
    def is_wanted(self) -> bool:
        if self._waits():
            return False
        return bool(self._viewers) or self._needed() or any(user.is_wanted for user in self._users)

    @property
    def paused_label(self) -> str | None:
        """The label of the work, if the user has cancelled it and it is still wanted."""
        if self._requested is None or self._error is not None or self._queue.busy:
            return None
        is_due = self.is_wanted and not self.is_current and self._requested == self._arguments
        return self._label if is_due else None

    def want(self, viewer: object, is_wanted: bool = True) -> None:
        """Say that a view now shows this value, or no longer does."""
        if is_wanted:
            self._viewers.add(id(viewer))
        else:
            self._viewers.discard(id(viewer))
        needs_no_job = self.is_current or self._arguments is None
        if needs_no_job and self._requested is None and not self._uses:
            return  # Dozens of views appear with a page, and most of them need nothing yet.
        if is_wanted:
            self.retry()
        else:
            self._graph.refresh()

    def recheck_inputs(self) -> None:
        """Say that an input has changed which the graph does not follow, such as the playhead.

        Unlike `Graph.refresh`, this costs nothing while the value is not wanted.
        """
        self._checked_version = -1
        if self.is_wanted:
            self._graph.refresh()

    def retry(self) -> None:
        """Let work that failed or was cancelled start again."""
        if not self._queue.busy:
            self._requested = None
            self._error = None
        self._graph.refresh()

    def offer(self, value: T) -> None:
        """Take a result that some other job has computed. It is current whenever it `suits`."""
        self._keep(_Result(None, value))

    def forget(self) -> None:
        """Drop all results, and any job that would bring one."""
        self._stop()
        self._results = []
        self._latest = None
        self._arguments = None
        self._is_current = False
        self._graph.refresh()

    def schedule(self) -> None:
        """Start, replace or stop the job, as the present inputs demand. The graph calls this."""
        if not self.is_wanted or self.is_current or self._arguments is None:
            self._stop()
            return
        arguments = self._arguments
        if arguments == self._requested:
            return
        interrupt = self._requested is None or self._interrupts(self._requested, arguments)
        self._requested = arguments
        self._error = None
        self._queue.submit(
            self._label,
            partial(self._work, *arguments),
            lambda value: self._keep(_Result(arguments, value)),
            draft=partial(self._show_draft, arguments) if self._drafts else None,
            failed=partial(self._fail, arguments),
            interrupt=interrupt,
            delay_seconds=self._delay_seconds,
            restarts_delay=self._restarts_delay,
        )

    def _find_latest(self) -> _Result[T] | None:
        if self._checked_version != self._graph.version:
            arguments = self._inputs()
            has_changed = arguments != self._arguments
            self._arguments = arguments
            self._checked_version = self._graph.version
            if has_changed:
                self._look_for_current()
        return self._latest

    def _look_for_current(self) -> None:
        self._is_current = False
        if self._arguments is None:
            self._latest = None
            return
        for result in reversed(self._results):
            is_suitable = self._suits is not None and self._suits(result.value, *self._arguments)
            if is_suitable or result.arguments == self._arguments:
                self._latest = result
                self._is_current = True
                return

    def _keep(self, result: _Result[T]) -> None:
        self._results = [*self._results, result][-self._most_kept :]
        self._latest = result
        self._arguments = self._inputs()
        self._look_for_current()
        if not self._queue.busy and result.arguments is not None:
            self._requested = None
        if self._is_an_input:
            self._graph.refresh()
        else:
            self.changed.check()

    def _show_draft(self, arguments: Arguments, draft: T) -> None:
        self._latest = _Result(arguments, draft)
        self._graph.refresh()

    def _fail(self, arguments: Arguments, why: str) -> None:
        if arguments == self._requested:  # Otherwise a newer job is waiting, and may do better.
            self._error = why
            if self._reports_errors:
                self._graph.report_failure(why)
            self._graph.refresh()

    def _stop(self) -> None:
        if self._requested is not None:
            self._requested = None
            self._error = None
            self._queue.cancel()
