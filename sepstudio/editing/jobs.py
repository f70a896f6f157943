"""What editing needs of whoever does its long work. The window does it on threads."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from sepstudio.editing.signals import Signal
from sepstudio.progress import Progress

T = TypeVar("T")


class Jobs(Protocol):
    """Does one job at a time. A newer one takes the place of an older one."""

    @property
    def busy(self) -> bool:
        """Whether a job has yet to call back."""

    def submit(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        *,
        draft: Callable[[Any], None] | None = None,
    ) -> None:
        """`done` gets the result and `draft` what the work shows, both on the caller's thread.

        Neither is called once the job is cancelled or replaced. A failure is told to the user.
        """

    def cancel(self) -> None:
        """Drop all its jobs."""


class Scheduler(Protocol):
    """Hands out `Jobs` that run beside each other."""

    cancelled: Signal
    """The user has cancelled them all."""

    def new(self) -> Jobs:
        """A line of work of its own, whose jobs replace no other's."""
