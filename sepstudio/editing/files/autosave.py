"""Files that keep unsaved work through a crash."""

from __future__ import annotations

import contextlib
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError

AUTOSAVE_SECONDS = 15


class Lock(Protocol):
    """A lock that other processes can see, and that is freed when its own process dies."""

    def try_lock(self) -> bool:
        """Take the lock if it is free, and return whether this object now holds it."""

    def unlock(self) -> None: ...


@dataclass(frozen=True)
class RecoveryFolder:
    """The folder with the autosaves of every window, both those that are open and the crashed."""

    path: Path
    lock_of: Callable[[Path], Lock]

    def holds(self, file: Path) -> bool:
        return file.parent == self.path

    def first_abandoned(self, suffix: str) -> Path | None:
        """Return an autosave with that suffix whose window is gone, if there is one."""
        for file in sorted(self.path.glob(f"*{suffix}")):
            lock = self.lock_of(file)
            if lock.try_lock():
                lock.unlock()
                return file
        return None


class Autosave:
    """A file that holds unsaved work. Its lock tells other windows that the work is still open."""

    def __init__(self, folder: RecoveryFolder, suffix: str, notices: Notices) -> None:
        self.path = folder.path / f"{secrets.token_hex(6)}{suffix}"
        self.lock = folder.lock_of(self.path)
        self.work: object = None
        """What the file is known to hold."""
        self._notices = notices
        self._failure = ""

    def claim(self) -> None:
        """Take the lock before the file is written. If that fails, the writing will tell why."""
        with contextlib.suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self.lock.try_lock()

    def succeeded(self, work: object) -> None:
        """Note what the file now holds, and withdraw the notice of any failure."""
        self.work = work
        self._failure = ""
        self._notices.post("autosave", None)

    def failed(self, sentence: str) -> None:
        """Tell of a failure once, however often the writing is tried again."""
        if sentence != self._failure:
            self._failure = sentence
            text = f"{sentence} It is tried again every {AUTOSAVE_SECONDS} seconds."
            self._notices.post("autosave", Notice(text, lasting=True))

    def take_over(self, abandoned: Path) -> None:
        """Make a recovered file this one, so that the work survives a second crash too."""
        self.claim()
        with contextlib.suppress(OSError):
            abandoned.replace(self.path)

    def remove(self) -> None:
        """Delete the file, once the work is saved or the user has agreed to drop it."""
        with contextlib.suppress(OSError):
            self.path.unlink()
        self.lock.unlock()
        self.succeeded(None)


def describe_autosave(file: Path, name_of: Callable[[Path], str]) -> str:
    """Return words for the work in a file. `name_of` says what it is on, and may fail."""
    try:
        when = time.strftime("%d %B at %H:%M", time.localtime(file.stat().st_mtime))
        return f"your unsaved work on {name_of(file)}, from {when.lstrip('0')}"
    except (SepStudioError, OSError):
        return "some unsaved work"
