"""The rule for what a person has made: it is never replaced or dropped without a question.

Projects and lessons both keep to it through this module. Whatever would drop unsaved work first
asks `may_drop`. A crash cannot ask, so such work also has an `Autosave`, which `Recovery` offers
at the next start.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

from sepstudio.editing.files.autosave import AUTOSAVE_SECONDS, RecoveryFolder, describe_autosave
from sepstudio.editing.notices import Notice, Notices
from sepstudio.gui.asking import choose


def may_drop(parent: QWidget, warning: str, save: Callable[[], bool]) -> bool:
    """Ask about unsaved work. Return False if the user keeps it open, or if `save` fails."""
    answer = choose(parent, warning, "Save", "Discard")
    return answer == "Discard" or (answer == "Save" and save())


def recovery_folder(home: Path) -> RecoveryFolder:
    return RecoveryFolder(home / "recovery", _FileLock)


def start_autosaving(owner: QObject, autosave: Callable[[], None]) -> QTimer:
    """Call `autosave` at intervals, until the timer that is returned is stopped."""
    timer = QTimer(owner, interval=1000 * AUTOSAVE_SECONDS)
    timer.timeout.connect(lambda: autosave())
    timer.start()
    return timer


@dataclass(frozen=True)
class Recovery:
    """Offers the autosaves of one kind that were left by a SepStudio that is no longer running."""

    window: QWidget
    folder: RecoveryFolder
    suffix: str
    notices: Notices
    name_of: Callable[[Path], str]
    """This says what the work in a file is on. It may raise `SepStudioError`."""
    reopen: Callable[[Path], None]

    def offer(self) -> None:
        """Offer one of them in the banner. Call this again once that one is dealt with."""
        notice = None
        if path := self.folder.first_abandoned(self.suffix):
            work = describe_autosave(path, self.name_of)
            text = f"SepStudio was not closed properly. It kept {work}."
            notice = Notice(text, action=("Recover…", partial(self._ask, path)), lasting=True)
        self.notices.post(f"recovery of {self.suffix}", notice)

    def _ask(self, path: Path) -> None:
        question = f"Open {describe_autosave(path, self.name_of)}?"
        answer = choose(self.window, question, "Open it", "Delete it")
        if answer == "Open it":
            self.reopen(path)
        elif answer == "Delete it":
            path.unlink(missing_ok=True)
            self.offer()


class _FileLock:
    def __init__(self, path: Path) -> None:
        self._lock = QLockFile(f"{path}.lock")
        self._lock.setStaleLockTime(0)  # Only the death of its process frees it.

    def try_lock(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def unlock(self) -> None:
        self._lock.unlock()
