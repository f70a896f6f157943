"""Writing a single stem to a file, so that it can be dragged into another program."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sepstudio.editing.document import NEEDS_KEEPING, Document
from sepstudio.editing.files.export_choices import drag_request
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.mechanism.scheduler import JobQueue
from sepstudio.editing.results import Results
from sepstudio.project.export_plan import write_export
from sepstudio.project.export_request import Branch
from sepstudio.project.finishing import branch_keys


class StemFiles:
    """The files are kept, since the other program may go on reading one where it lies."""

    def __init__(
        self,
        document: Document,
        results: Results,
        exporting: Exporting,
        queue: JobQueue,
        folder: Path,
    ) -> None:
        self._document = document
        self._results = results
        self._exporting = exporting
        self._queue = queue
        self._folder = folder
        self._latest: tuple[object, Path] | None = None
        """What the latest file was made from, and its path."""
        document.graph.started_over.connect(self._forget_latest)

    def written(self, key: int) -> Path | None:
        """Return the latest file, if it holds that stem as it is heard now."""
        if self._latest is None:
            return None
        content, path = self._latest
        return path if content == self._content(key) and path.exists() else None

    def write(self, key: int, then: Callable[[Path], None]) -> None:
        """Write a stem as it is heard, if it has any sound yet, and call `then` with the file."""
        content = self._content(key)
        if content is None:
            return
        leaves = self._results.leaves
        assert leaves is not None
        plan = self._exporting.plan(drag_request(key, leaves))
        folder = self._folder / f"{time.time_ns() // 10**6}"
        (path,) = plan.paths(folder)
        clip = self._document.clip

        def done(notes: list[str]) -> None:
            if self._document.clip is clip:
                self._latest = (content, path)
            then(path)

        work = partial(write_export, plan, leaves, folder)
        self._queue.submit(f"Writing {self._document.tree.label(key)}", work, done)

    @property
    def obstacle(self) -> str | None:
        """Why no stem should be written as it is heard now, as a sentence, or else None."""
        if self._document.is_live:
            return NEEDS_KEEPING
        fit = self._results.patched_fit
        if fit is None:
            return None
        return (
            f"{fit.method.label} has not finished, so only a part of this stem would be by it. "
            "Drag it once it has, or press Save, which waits for it."
        )

    def _forget_latest(self) -> None:
        """What the file was made from holds the whole of the last recording."""
        self._latest = None

    def _content(self, key: int) -> object:
        """Return all that decides what a stem's file holds, or None if it has no sound."""
        leaves = self._results.leaves
        if leaves is None or not branch_keys(Branch(key), leaves, self._document.tree):
            return None
        return leaves, self._exporting.plan(drag_request(key, leaves)).files
