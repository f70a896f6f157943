"""Loading the user's own methods into what is open, and telling of those that are missing."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sepstudio.core import plugins
from sepstudio.core.registry import METHODS, method_named
from sepstudio.core.settings import AUTO
from sepstudio.editing.document import Document
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.runner import Runner
from sepstudio.editing.runs import Runs
from sepstudio.editing.signals import Signal
from sepstudio.errors import SepStudioError
from sepstudio.text import listed

_EARLIER = " (earlier code)"


class OwnMethods:
    """The files are remembered only while the program runs, so none is ever loaded unasked."""

    def __init__(self, document: Document, runs: Runs, runner: Runner, notices: Notices) -> None:
        self._document, self._runs, self._runner, self._notices = document, runs, runner, notices
        self.files: list[Path] = []
        """Those that the user has named, also if they failed."""
        self.changed = Signal()
        """Methods have come, gone or been replaced."""
        document.opened.connect(self._tell_missing)
        document.changed.connect(self._tell_missing)

    def load(self, paths: Sequence[Path]) -> list[str]:
        """Run the files, tell how it went, and give the names of their methods."""
        names, failures = list[str](), []
        self.files += [path for path in paths if path not in self.files]
        for path in paths:
            try:
                names += [method.name for method in plugins.load(path)]
            except SepStudioError as error:
                failures.append(f"Not loaded: {error}.")
        if failures:
            notice = Notice(" ".join(failures), "error", ("Reload", self.reload), lasting=True)
        else:
            notice = Notice(f"Loaded {listed(names)}.", "done")
        self._notices.post("own methods", notice)
        if names:
            self._follow(names)
        return names

    def reload(self) -> None:
        """Run all the files again."""
        self.load(self.files)

    def _follow(self, names: Sequence[str]) -> None:
        for run in self._runs.runs:  # They stay, to be compared with what the new code gives.
            if any(fit.superseded for fit in run.fits.values()):
                run.title = run.title.removesuffix(_EARLIER) + _EARLIER
        self._notices.post("outcome", None)
        self._tell_missing()
        self.changed.emit()
        self._runs.touch()
        waiting = self._runs.expected
        if any(record.method.name in names for run in waiting for record in run.records.values()):
            self._notices.post("runs", None)
            self._runner.restore_runs(waiting)

    def _tell_missing(self) -> None:
        named = (split.settings.method for split in self._document.tree.splits.values())
        absent = [name for name in dict.fromkeys(named) if name not in (AUTO, *METHODS)]
        sentences = [method_named(name).summary for name in absent]
        if " ".join(sentences) != self._notices.current.get("missing", Notice("")).text:
            self._notices.warn("missing", sentences)
