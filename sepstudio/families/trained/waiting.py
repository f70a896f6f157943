"""Waiting for a call that may block for long, in a way that Cancel and Ctrl+C can end."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

_POLL_SECONDS = 0.1


def start(work: Callable[[], T], name: str) -> Future[T]:
    """Begin the work on a thread of that name, which does not keep the program from ending."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=name, daemon=True).start()
    return outcome


def result_of(outcome: Future[T], meanwhile: Callable[[], None]) -> T:
    """Wait for the work, and call `meanwhile` ten times a second. That may raise, to give up."""
    while wait([outcome], _POLL_SECONDS).not_done:
        meanwhile()
    return outcome.result()
