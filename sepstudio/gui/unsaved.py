"""The rule for what a person has made: it is never replaced or dropped without a question.

Projects and lessons both keep to it through this module. Whatever would drop unsaved work first
asks `may_drop`. A crash cannot ask, so such work also has an `Autosave`, which `Recovery` offers
at the next start.
"""

from __future__ import annotations

import contextlib
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile
from PySide6.QtWidgets import QWidget

from sepstudio.editing.notices import Notice, Notices
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import choose

AUTOSAVE_MS = 15_000
_FOLDER = "recovery"


def may_drop(parent: QWidget, noun: str, save: Callable[[], bool]) -> bool:
    """Ask about unsaved work. False if the user wants to keep it open, or if `save` fails."""
    answer = choose(parent, f"The {noun} has changes that are not saved.", "Save", "Discard")
    return answer == "Discard" or (answer == "Save" and save())


class Autosave:
    """A file that holds unsaved work. Its lock tells other windows that the work is still open."""

    def __init__(self, home: Path, suffix: str, notices: Notices) -> None:
        self.path = home / _FOLDER / f"{secrets.token_hex(6)}{suffix}"
        self.lock = _lock_of(self.path)
        self.work: object = None
        """What the file is known to hold."""
        self._notices = notices
        self._failure = ""

    def claim(self) -> None:
        """Take the lock before the file is written. If that fails, the writing will tell why."""
        with contextlib.suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self.lock.isLocked():
            self.lock.tryLock(0)

    def succeeded(self, work: object) -> None:
        """Note what the file now holds, and withdraw the notice of any failure."""
        self.work = work
        self._failure = ""
        self._notices.post("autosave", None)

    def failed(self, sentence: str) -> None:
        """Tell of a failure once, however often the writing is tried again."""
        if sentence != self._failure:
            self._failure = sentence
            text = f"{sentence} It is tried again every {AUTOSAVE_MS // 1000} seconds."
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


@dataclass(frozen=True)
class Recovery:
    """Offers the autosaves of one kind that were left by a SepStudio that is no longer running."""

    window: QWidget
    home: Path
    suffix: str
    notices: Notices
    name_of: Callable[[Path], str]
    """Says what the work in a file is on. It may raise `SepStudioError`."""
    reopen: Callable[[Path], None]

    def offer(self) -> None:
        """Offer one of them in the banner. Call this again once that one is dealt with."""
        topic = f"recovery of {self.suffix}"
        self.notices.post(topic, None)
        for path in sorted((self.home / _FOLDER).glob(f"*{self.suffix}")):
            lock = _lock_of(path)
            if lock.tryLock(0):
                lock.unlock()
                text = f"SepStudio was not closed properly. It kept {self._described(path)}."
                action = ("Recover…", partial(self._ask, path))
                self.notices.post(topic, Notice(text, action=action, lasting=True))
                return

    def _ask(self, path: Path) -> None:
        answer = choose(self.window, f"Open {self._described(path)}?", "Open it", "Delete it")
        if answer == "Open it":
            self.reopen(path)
        elif answer == "Delete it":
            path.unlink(missing_ok=True)
            self.offer()

    def _described(self, path: Path) -> str:
        try:
            when = time.strftime("%d %B at %H:%M", time.localtime(path.stat().st_mtime))
            return f"your unsaved work on {self.name_of(path)}, from {when.lstrip('0')}"
        except (SepStudioError, OSError):
            return "some unsaved work"


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(f"{path}.lock")
    lock.setStaleLockTime(0)  # Only the death of its process frees it.
    return lock
