"""Reviewing a batch: a row opens for correction, and is written again from there."""

from __future__ import annotations

from functools import partial
from typing import Any

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.tree import Split
from sepstudio.editing.document import Document
from sepstudio.editing.files.batch import Batch
from sepstudio.editing.files.batch_row import Row
from sepstudio.editing.files.exporting import Exporting, wrote
from sepstudio.editing.files.recordings import Recordings
from sepstudio.editing.files.unsaved_work import UnsavedWork
from sepstudio.editing.finder import Finder
from sepstudio.editing.loader import AskToReplace
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.restorer import Restorer
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Origin
from sepstudio.progress import Progress
from sepstudio.project.batch import Order, mixed_as_ordered
from sepstudio.project.batch_correction import write_again
from sepstudio.project.batch_outcome import Separation
from sepstudio.project.run import Run
from sepstudio.project.state import State
from sepstudio.project.two_stems import as_two_stems

_Written = tuple[dict[str, Any], Separation]


class Review:
    """Knows which row of which batch is open, until another recording is."""

    def __init__(
        self,
        document: Document,
        recordings: Recordings,
        finder: Finder,
        restorer: Restorer,
        work: UnsavedWork,
        exporting: Exporting,
        notices: Notices,
    ) -> None:
        self._document = document
        self._recordings = recordings
        self._finder = finder
        self._restorer = restorer
        self._work = work
        self._exporting = exporting
        self._notices = notices
        self.batch: Batch | None = None
        """The batch whose row was last opened."""
        self.next_wanted = Signal()
        """Emitted when the user asks, in the banner, for the next doubtful row."""
        self._opened: Row | None = None
        document.started.connect(self._leave_row)

    @property
    def row(self) -> Row | None:
        """The row that is open, unless it has since been removed or started again."""
        row = self._opened
        is_listed = row and self.batch and self.batch.rows.get(row.path) is row
        return row if is_listed else None

    @property
    def next_doubtful(self) -> Row | None:
        """The doubtful row that follows the open one."""
        return next(iter(self.batch.doubtful(after=self.row)), None) if self.batch else None

    def open(self, batch: Batch, row: Row, ask: AskToReplace) -> bool:
        """Open a row as the batch left it. Return False if the user keeps what is open instead."""
        order, found = row.order, row.separation
        assert order is not None

        def opened() -> None:
            with self._document.graph.batch():
                self._follow(batch)
                self._opened = row
                if found:
                    self._restorer.restore([found.run])
                    self._finder.when_current(self._tell_doubts)
                else:
                    self._finder.when_current(partial(self._apply_order, order))
                self._document.graph.refresh()

        if found:
            return self._recordings.open(found.origin, ask, found.state, opened)
        state = State().with_split(MIXTURE, Split(order.settings))
        return self._recordings.open(Origin((row.path,)), ask, state, opened)

    def write(self) -> None:
        """Write the open row again, in place of its first attempt, and offer the next one."""
        row, batch = self.row, self.batch
        recording, state = self._document.recording, self._document.state
        assert row and batch and recording and row.order and row.folder
        write = partial(write_again, row.path, row.folder, row.order, recording, state)
        protected = batch.paths
        snapshot = self._work.snapshot

        def work(run: Run, progress: Progress) -> _Written:
            # This is read as late as can be, since a write that is queued ahead changes it.
            first_attempt = row.report.get("files", ())
            report = write(run.fits, first_attempt, protected, progress)
            return report, Separation.of(recording.origin, state, run.fits)

        def done(written: _Written) -> Notice:
            row.report, row.separation = written
            if self.row is row and self._work.snapshot == snapshot:
                self._work.count_as_given()  # The row now holds these corrections.
            batch.mark_reviewed(row)
            return self._notice_for(batch, row)

        self._exporting.export_result(row.folder, work, done)

    def _follow(self, batch: Batch) -> None:
        if batch is not self.batch:
            self.batch = batch
            batch.changed.connect(self._document.graph.refresh)

    def _leave_row(self) -> None:
        self._opened = None
        self._document.graph.refresh()

    def _tell_doubts(self) -> None:
        """The analysis has the button for the likeliest correction, which the batch does not."""
        analysis = self._finder.analysis
        if analysis and analysis.alternative and not self._document.history.done:
            others = self._notices.text_of("method").replace(" ".join(analysis.doubts), "")
            self._notices.warn("method", others.split())
            self._finder.tell_doubts(analysis)

    def _apply_order(self, order: Order) -> None:
        """Merge and mix stems that were only now found, as the batch would have."""
        state = self._document.state
        if not state.tree.root.stems:
            return
        try:
            if order.two_stems:
                state = state.with_split(MIXTURE, as_two_stems(state.tree.root, order.two_stems))
            state = mixed_as_ordered(state, order)
        except SepStudioError as error:
            self._notices.fail(f"The batch's choices do not suit this recording: {error}.")
        else:
            self._document.edit("Apply the batch's choices", state)
            self._work.count_as_given()

    def _notice_for(self, batch: Batch, row: Row) -> Notice:
        """Return what to say once a row is written, with a button for what comes next."""
        assert row.folder is not None
        left = len(batch.doubtful())
        outlook = "No doubtful file is left."
        action = self._exporting.show_folder_action(row.folder)
        if left:
            outlook = (
                "1 doubtful file is left." if left == 1 else f"{left} doubtful files are left."
            )
            action = ("Open the next", self.next_wanted.emit)
        paths = [row.folder / name for name in row.report["files"]]
        text = " ".join(filter(None, [wrote(paths), row.remarks, outlook]))
        return Notice(text, "warning" if row.remarks else "done", action)
