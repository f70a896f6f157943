"""The queue of exports: it writes them one after another, and tells the user how each ended."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from sepstudio.core.leaves import store_all
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.mechanism.signals import Signal
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.earlier_result import REPORT
from sepstudio.project.export import export_mixture, mixture_paths
from sepstudio.project.export_names import recording_name
from sepstudio.project.export_plan import ExportContext, ExportPlan, plan_export, write_export
from sepstudio.project.export_request import ExportRequest
from sepstudio.project.plot_data import PlotData, write_plot_data
from sepstudio.project.run import Run
from sepstudio.text import listed

T = TypeVar("T")

# The part of the progress bar that separating takes, when an export has to separate first.
_SEPARATING_FRACTION = 0.6


class Exporting:
    """Writes files in the order in which they were asked for.

    Each export takes along all that it needs, so later edits and other recordings do not alter it.
    """

    def __init__(
        self,
        document: Document,
        results: Results,
        runner: Runner,
        notices: Notices,
        activity: JobGroup,
    ) -> None:
        self._document = document
        self._results = results
        self._runner = runner
        self._notices = notices
        self.folder_wanted = Signal()
        """Emitted with a folder that the user asks, in the banner, to see."""
        self._queued: list[list[Path]] = []
        self.queue = activity.queue(Priority.ERRAND, self._report_cancelled)
        self.failures = 0
        """How many exports have failed or been cancelled."""

    @property
    def queued_paths(self) -> list[Path]:
        """Return the files that the exports in the queue are yet to write."""
        return [path for paths in self._queued for path in paths]

    @property
    def recording_name(self) -> str:
        """Return the open recording's name, made fit to begin a file's name."""
        recording = self._document.recording
        assert recording is not None
        return recording_name(recording)

    def plan(self, request: ExportRequest) -> ExportPlan:
        """Return the files that the request gives for the open recording, as it is edited now."""
        recording = self._document.recording
        assert recording is not None
        return plan_export(request, ExportContext.of(recording, self._document.state))

    def export(self, plan: ExportPlan, folder: Path) -> None:
        """Queue the writing of a plan's files to a folder, separating first if need be."""

        def write(run: Run, progress: Progress) -> tuple[list[Path], list[str]]:
            store_all(run.fits, progress.silent())
            final = plan.for_sound(run.leaves, progress.silent())
            return final.paths(folder), write_export(final, run.leaves, folder, progress)

        paths = plan.paths(folder)
        self._enqueue_with_run(paths, write, lambda written: self._report_written(*written))

    def export_result(
        self, folder: Path, write: Callable[[Run, Progress], T], done: Callable[[T], Notice]
    ) -> None:
        """Queue `write`, which fills a batch's result folder. `done` says what to tell the user."""
        report = folder / REPORT

        def tell(written: T) -> None:
            self._notices.post(f"export {report}", None)
            self._notices.post("outcome", done(written))

        self._enqueue_with_run([report], write, tell)

    def export_mixture(self, recording: Recording, folder: Path) -> None:
        """Queue the writing of a mixture and its true sources."""
        paths = mixture_paths(recording, folder)
        work = partial(export_mixture, recording, folder)
        self._enqueue(paths, work, partial(self._report_written, paths))

    def export_plot_data(self, data: PlotData, path: Path) -> None:
        def work(progress: Progress) -> list[str]:
            write_plot_data(path, data, progress)
            return []

        self._enqueue([path], work, partial(self._report_written, [path]))

    def write_now(self, path: Path, write: Callable[[], None], notes: Sequence[str] = ()) -> bool:
        """Write a small file at once, ahead of the queue, and return whether that succeeded."""
        try:
            write()
        except SepStudioError as error:
            self._report_failure([path], f"Exporting failed: {error}.")
            return False
        self._report_written([path], notes)
        return True

    def show_folder_action(self, folder: Path) -> tuple[str, Callable[[], object]]:
        """Return the button of a notice that shows a folder."""
        return "Show folder", partial(self.folder_wanted.emit, folder)

    def _enqueue_with_run(
        self, paths: list[Path], write: Callable[[Run, Progress], T], tell: Callable[[T], None]
    ) -> None:
        """Queue `write`, and give it the run for the present state, separating first if need be."""
        make_run, show_draft = self._runner.snapshot_job()
        separating = _SEPARATING_FRACTION if self._results.heard is None else 0.0

        def work(progress: Progress) -> T:
            return write(make_run(progress.part(0, separating)), progress.part(separating, 1))

        self._enqueue(paths, work, tell, show_draft)

    def _enqueue(
        self,
        paths: list[Path],
        work: Callable[[Progress], T],
        tell: Callable[[T], None],
        show_draft: Callable[[object], None] | None = None,
    ) -> None:
        """Queue `work`, which writes the files at `paths`, and then `tell` of what it returns."""

        def done(result: T) -> None:
            self._queued.remove(paths)
            tell(result)

        def failed(reason: str) -> None:
            self._queued.remove(paths)
            self._report_failure(paths, reason)

        self._queued.append(paths)
        self.queue.submit("Exporting", work, done, draft=show_draft, failed=failed, queue=True)

    def _report_cancelled(self) -> None:
        exports = listed([_describe(paths) for paths in self._queued])
        self._queued = []
        self.failures += 1
        self._notices.post("outcome", Notice(f"Exporting {exports} was cancelled."))

    def _report_failure(self, paths: list[Path], reason: str) -> None:
        """Post an error that stays until it is dismissed, or those files are written after all."""
        self.failures += 1
        self._notices.post(f"export {paths[0]}", Notice(reason, "error", lasting=True))

    def _report_written(self, paths: list[Path], notes: Sequence[str]) -> None:
        action = self.show_folder_action(paths[0].parent)
        text = " ".join([wrote(paths), *notes])
        notice = Notice(text, "warning" if notes else "done", action)
        topic = f"export {paths[0]}"
        if notes and self._queued:
            # As the outcome, the warning would be replaced by the next export's notice.
            self._notices.post(topic, notice)
        else:
            self._notices.post(topic, None)
            self._notices.post("outcome", notice)


def wrote(paths: list[Path]) -> str:
    """Return the sentence that says which files were written."""
    return f"Wrote {_describe(paths)}."


def _describe(paths: list[Path]) -> str:
    """Return words such as "3 files to /music"."""
    files = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
    return f"{files} to {paths[0].parent}"
