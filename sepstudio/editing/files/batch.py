"""A list of files to separate one after another, and what came of each."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

from sepstudio.core.registry import METHODS
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.project.batch import Order, Outcome, result_folders, separate_files
from sepstudio.project.earlier_result import REPORT
from sepstudio.project.inputs import gather

_WAITING = "Waiting"


class Batch:
    """The files of a batch. They have nothing to do with the recording that is open."""

    def __init__(self, queue: JobQueue) -> None:
        self.results: dict[Path, str] = {}
        """The words on how each file has fared, in the order in which the files are separated."""
        self.notes: Sequence[str] = ()
        """Sentences on what was left out when files were last added."""
        self.is_deep = True
        """Whether the subfolders of a folder are searched too."""
        self.changed = Signal()
        """Emitted when one of the attributes above has changed."""
        self.progressed = queue.changed
        """Emitted when `busy` or `fraction` has changed."""
        self._folders: list[Path] = []
        self._queue = queue

    @property
    def paths(self) -> list[Path]:
        return list(self.results)

    @property
    def busy(self) -> bool:
        return self._queue.busy

    @property
    def fraction(self) -> float:
        return self._queue.fraction

    def add(self, paths: Sequence[Path]) -> None:
        """Add files, and the files in folders. None is listed twice."""
        inputs = gather(paths, deep=self.is_deep)
        self._folders += [path for path in paths if path.is_dir() and path not in self._folders]
        self.notes = inputs.notes
        for path in inputs.files:
            self.results.setdefault(path, _WAITING)
        self.changed.emit()

    def remove(self, paths: Collection[Path]) -> None:
        for path in paths:
            self.results.pop(path, None)
        self.changed.emit()

    def set_deep(self, is_deep: bool) -> None:
        """List the folders that were added anew, with or without their subfolders."""
        self.remove(gather(self._folders, deep=self.is_deep).files)
        self.is_deep = is_deep
        self.add(list(self._folders))

    def result_folders(self, output: Path) -> list[Path]:
        """Return the folder inside `output` that each file's result goes to."""
        return result_folders(self.paths, output)

    def count_earlier_results(self, output: Path) -> int:
        return sum((folder / REPORT).exists() for folder in self.result_folders(output))

    def start(self, output: Path, order: Order) -> None:
        paths = self.paths
        self.results = dict.fromkeys(paths, _WAITING)
        self.changed.emit()
        work = partial(separate_files, paths, output, order)
        self._queue.submit("Batch", work, lambda _: None, draft=partial(self._note, paths))

    def cancel(self) -> None:
        self._queue.cancel()
        for path, text in self.results.items():
            if text == _WAITING:
                self.results[path] = "Cancelled"
        self.changed.emit()

    def close(self) -> None:
        """Stop, and return only when no more files are being written."""
        self._queue.cancel_and_wait()

    def _note(self, paths: list[Path], outcome: object) -> None:
        if isinstance(outcome, Outcome):
            self.results[paths[outcome.index]] = _describe(outcome)
            self.changed.emit()


def _describe(outcome: Outcome) -> str:
    if outcome.skipped:
        return "Skipped: it has a result."
    if outcome.error:
        return f"Failed: {outcome.error}."
    summary = f"{outcome.source_count_text} by {METHODS[outcome.report['method']].label}."
    return " ".join([summary, *outcome.warnings])
