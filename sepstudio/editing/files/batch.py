"""A queue of files to separate, and then to review."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

from sepstudio.editing.files.batch_row import Row, Stage
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.project.batch import Order, result_folders, separate_files
from sepstudio.project.batch_outcome import Outcome
from sepstudio.project.earlier_result import REPORT
from sepstudio.project.inputs import gather


class Batch:
    """The files of a batch. They are separated apart from the recording that is open."""

    def __init__(self, queue: JobQueue) -> None:
        self.rows: dict[Path, Row] = {}
        """A row for each file, in the order in which the files are separated."""
        self.notes: Sequence[str] = ()
        """Sentences on what was left out when files were last added."""
        self.is_deep = True
        """Whether the subfolders of a folder are searched too."""
        self.changed = Signal()
        """Emitted when one of the attributes above, or a row, has changed."""
        self.progressed = queue.changed
        """Emitted when `busy` or `fraction` has changed."""
        self._folders: list[Path] = []
        self._queue = queue

    @property
    def paths(self) -> list[Path]:
        return list(self.rows)

    @property
    def busy(self) -> bool:
        return self._queue.busy

    @property
    def fraction(self) -> float:
        return self._queue.fraction

    @property
    def summary(self) -> str:
        """How many rows are at each stage, as in "2 doubtful, 9 done"."""
        counts = Counter(row.stage for row in self.rows.values())
        stages = sorted(counts, key=lambda stage: (stage is not Stage.DOUBTFUL, stage.value))
        return ", ".join(f"{counts[stage]} {stage.value.lower()}" for stage in stages)

    def doubtful(self, after: Row | None = None) -> list[Row]:
        """Return the rows that wait for a review. With `after`, start behind it and go round."""
        rows = list(self.rows.values())
        if after in rows:
            place = rows.index(after)
            rows = rows[place + 1 :] + rows[:place]
        return [row for row in rows if row.stage is Stage.DOUBTFUL]

    def add(self, paths: Sequence[Path]) -> None:
        """Add files, and the files in folders. None is listed twice."""
        inputs = gather(paths, deep=self.is_deep)
        self._folders += [path for path in paths if path.is_dir() and path not in self._folders]
        self.notes = inputs.notes
        for path in inputs.files:
            self.rows.setdefault(path, Row(path))
        self.changed.emit()

    def remove(self, paths: Collection[Path]) -> None:
        for path in paths:
            self.rows.pop(path, None)
        self.changed.emit()

    def set_deep(self, is_deep: bool) -> None:
        """List the folders that were added anew, with or without their subfolders."""
        listed_before = gather(self._folders, deep=self.is_deep).files
        self.is_deep = is_deep
        self.remove({*listed_before} - {*gather(self._folders, deep=is_deep).files})
        self.add(list(self._folders))

    def mark_reviewed(self, row: Row) -> None:
        row.stage = Stage.REVIEWED
        self.changed.emit()

    def count_earlier_results(self, output: Path) -> int:
        return sum((folder / REPORT).exists() for folder in result_folders(self.paths, output))

    def start(self, output: Path, order: Order) -> None:
        """Separate every file. A written row that is going to be skipped keeps what it knows."""
        paths = self.paths
        for path, folder in zip(paths, result_folders(paths, output), strict=True):
            row = self.rows[path]
            if not (order.skip_existing and row.is_written and row.folder == folder):
                self.rows[path] = Row(path, order=order, folder=folder)
        self.changed.emit()
        work = partial(separate_files, paths, output, order)
        self._queue.submit("Batch", work, lambda _: None, draft=partial(self._note, paths, order))

    def cancel(self) -> None:
        self._queue.cancel()
        for row in self.rows.values():
            if row.stage is Stage.WAITING and row.order is not None:
                row.stage = Stage.CANCELLED
        self.changed.emit()

    def close(self) -> None:
        """Stop, and return only when no more files are being written."""
        self._queue.cancel_and_wait()
        self.cancel()

    def _note(self, paths: list[Path], order: Order, outcome: object) -> None:
        if not isinstance(outcome, Outcome):
            return
        row = self.rows[paths[outcome.index]]
        if outcome.skipped and row.is_written:
            return
        row.order = order
        row.report = outcome.report
        row.separation = outcome.separation
        if outcome.separation is None:
            row.stage = Stage.SKIPPED if outcome.skipped else Stage.FAILED
        else:
            row.stage = Stage.DOUBTFUL if outcome.separation.doubts else Stage.DONE
        self.changed.emit()
