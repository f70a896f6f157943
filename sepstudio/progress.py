"""One object that long work reports to, and that stops the work when it is cancelled."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """Raised inside work whose progress object was cancelled."""


class Progress:
    """Forwards the fraction done, from 0 to 1, to a callback. Any thread may cancel it."""

    def __init__(
        self,
        callback: Callable[[float], None] | None = None,
        viewer: Callable[[Any], None] | None = None,
    ) -> None:
        self._callback = callback
        self._viewer = viewer
        self._cancelled = threading.Event()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """Ask the work to stop, from any thread. It raises at its next report."""
        self._cancelled.set()

    def report(self, fraction: float) -> None:
        """Publish the fraction done, or raise `Cancelled`."""
        if self.cancelled:
            raise Cancelled
        if self._callback is not None:
            self._callback(fraction)

    def show(self, draft: object) -> None:
        """Hand something unfinished to the viewer, if there is one."""
        if self._viewer is not None:
            self._viewer(draft)

    def part(self, start: float, stop: float) -> Progress:
        """A progress object for one stage, whose 0..1 is `start`..`stop` of this one."""
        return self.child(
            lambda fraction: self.report(start + fraction * (stop - start)), self.show
        )

    def silent(self) -> Progress:
        """One that only stops when this is cancelled: for the threads that share a stage."""
        return self.child(None, None)

    def child(
        self, callback: Callable[[float], None] | None, viewer: Callable[[Any], None] | None
    ) -> Progress:
        """One that is cancelled together with this."""
        made = Progress(callback, viewer)
        made._cancelled = self._cancelled
        return made

    def over(self, items: Sequence[T]) -> Iterator[T]:
        """Yield the items, reporting before each and after the last."""
        for index, item in enumerate(items):
            self.report(index / len(items))
            yield item
        self.report(1.0)
