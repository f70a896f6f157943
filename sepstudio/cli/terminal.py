"""Progress and messages on a terminal, or in a pipe."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from sepstudio.progress import Progress

_WIPE_LINE = "\r\033[K"


@contextlib.contextmanager
def progress_line(label: str, viewer: Callable[[Any], None] | None = None) -> Iterator[Progress]:
    """A percentage on standard error, if that is a terminal, wiped when the block ends."""
    if not sys.stderr.isatty():
        yield Progress(None, viewer)
        return

    def show(fraction: float) -> None:
        _write(f"\r{label[:60]} {fraction:4.0%}", sys.stderr)

    try:
        yield Progress(show, viewer)
    finally:
        _write(_WIPE_LINE, sys.stderr)


def say(line: str, stream: TextIO) -> None:
    """Print a whole line from any thread, in place of the percentage."""
    if sys.stderr.isatty():
        _write(_WIPE_LINE, sys.stderr)
    _write(f"{line}\n", stream)


def _write(text: str, stream: TextIO) -> None:
    """If nobody reads the stream any longer, the text is dropped and the work goes on."""
    try:
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        if not reader_is_gone(error) and not _terminal_is_gone(error, stream):
            raise
        silence(stream)


def _terminal_is_gone(error: OSError, stream: TextIO) -> bool:
    """Whether a write failed because the terminal's window was closed."""
    return error.errno == errno.EIO and stat.S_ISCHR(os.fstat(stream.fileno()).st_mode)


def reader_is_gone(error: OSError) -> bool:
    """Whether a write failed because the pipe's other end has closed, as `head` does."""
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and error.errno == errno.EINVAL)


def silence(stream: TextIO) -> None:
    """Python would complain once more on leaving, about what the stream still holds."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
