"""Progress and messages on a terminal, or in a pipe."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from sepstudio.progress import Progress


@contextlib.contextmanager
def progress_line(label: str, viewer: Callable[[Any], None] | None = None) -> Iterator[Progress]:
    """A percentage on standard error, if that is a terminal, wiped when the block ends."""
    if not sys.stderr.isatty():
        yield Progress(None, viewer)
        return

    def show(fraction: float) -> None:
        print(f"\r{label[:60]} {fraction:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield Progress(show, viewer)
    finally:
        print("\r\033[K", end="", file=sys.stderr, flush=True)


def say(line: str, stream: TextIO) -> None:
    """Print a whole line from any thread, in place of the percentage."""
    if sys.stderr.isatty():
        print("\r\033[K", end="", file=sys.stderr, flush=True)
    try:
        print(f"{line}\n", end="", file=stream, flush=True)
    except OSError as error:  # The work goes on, though nobody reads about it.
        if not reader_is_gone(error):
            raise
        silence(stream)


def reader_is_gone(error: OSError) -> bool:
    """Whether a write failed because the pipe's other end has closed, as `head` does."""
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)


def silence(stream: TextIO) -> None:
    """Python would complain once more on leaving, about what the stream still holds."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
