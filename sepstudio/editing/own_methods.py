"""Loading the user's own methods into what is open, and telling of those that are missing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sepstudio.core import plugins
from sepstudio.core.registry import METHODS, method_named
from sepstudio.core.settings import AUTO
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.restorer import Restorer
from sepstudio.editing.runs import Runs
from sepstudio.errors import SepStudioError
from sepstudio.text import listed

_EARLIER_CODE = " (earlier code)"


@dataclass(frozen=True)
class LoadOutcome:
    """What came of running some of the user's files."""

    paths: tuple[Path, ...]
    method_names: list[str]
    failures: list[str]
    """There is a sentence for each file that failed."""


def run_files(paths: Sequence[Path]) -> LoadOutcome:
    """Run the files, so that what they define is registered. This needs no workbench."""
    names: list[str] = []
    failures = []
    for path in paths:
        try:
            names += [method.name for method in plugins.load(path)]
        except SepStudioError as error:
            failures.append(f"Not loaded: {error}.")
    return LoadOutcome(tuple(paths), names, failures)


class OwnMethods:
    """The user's Python files. They are forgotten on quitting, so none is ever loaded unasked."""

    def __init__(
        self, document: Document, runs: Runs, finder: Finder, restorer: Restorer, notices: Notices
    ) -> None:
        self._document = document
        self._runs = runs
        self._finder = finder
        self._restorer = restorer
        self._notices = notices
        self.files: list[Path] = []
        """The files that the user has named, including any that failed to load."""
        self.changed = Signal()
        """Emitted when methods have come, gone or been replaced."""
        document.changed.connect(self._tell_missing)

    def load(self, paths: Sequence[Path]) -> list[str]:
        """Run the files, tell the user how that went, and return the names of their methods."""
        outcome = run_files(paths)
        self.take_outcome(outcome)
        return outcome.method_names

    def load_and_choose(self, paths: Sequence[Path]) -> None:
        """Load the files and choose their first method, unless what is open was waiting for one."""
        settings = self._document.split.settings
        was_waiting = settings.method not in (AUTO, *METHODS)
        names = self.load(paths)
        if not names or was_waiting or settings.method in names:
            return
        if self._document.recording and not self._finder.obstacle(METHODS[names[0]]):
            self._finder.change_settings("Set method", replace(settings, method=names[0]))

    def take_outcome(self, outcome: LoadOutcome) -> None:
        """Keep the files for `reload`, tell the user how they ran, and put their methods to use."""
        self.files += [path for path in outcome.paths if path not in self.files]
        if outcome.failures:
            text = " ".join(outcome.failures)
            notice = Notice(text, "error", ("Reload", self.reload), lasting=True)
        else:
            notice = Notice(f"Loaded {listed(outcome.method_names)}.", "done")
        self._notices.post("own methods", notice)
        if outcome.method_names:
            self._take_up(outcome.method_names)
        self._document.graph.refresh()

    def reload(self) -> None:
        """Run all the files again."""
        self.load(self.files)

    def _take_up(self, names: Sequence[str]) -> None:
        # The runs of the earlier code stay, so that they can be compared with those of the new.
        for run in self._runs.runs:
            if any(fit.superseded for fit in run.fits.values()):
                run.title = run.title.removesuffix(_EARLIER_CODE) + _EARLIER_CODE
        self._notices.post("outcome", None)
        self._tell_missing()
        with self._document.graph.batch():
            self._runs.touch()
            self.changed.emit()
        expected = self._runs.expected
        if any(record.method.name in names for run in expected for record in run.records.values()):
            self._notices.post("runs", None)
            self._restorer.restore(expected)

    def _tell_missing(self) -> None:
        used = dict.fromkeys(split.settings.method for split in self._document.tree.splits.values())
        sentences = [method_named(name).summary for name in used if name not in (AUTO, *METHODS)]
        if " ".join(sentences) != self._notices.text_of("missing"):
            self._notices.warn("missing", sentences)
