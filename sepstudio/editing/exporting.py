"""The queue of exports: it writes them one after another, and tells the user how each ended."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

from sepstudio.audio.loudness import Target
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import Format, video_format
from sepstudio.core.leaves import Leaves, store_all
from sepstudio.editing.document import Document
from sepstudio.editing.notices import Notice, Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runner import Runner
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, safe_name
from sepstudio.progress import Progress
from sepstudio.project.export import export_tracks, stem_tags
from sepstudio.project.names import title_of
from sepstudio.text import listed

T = TypeVar("T")

# The part of the progress bar that separating takes, when an export has to separate first.
_SEPARATING_FRACTION = 0.6


class QueueingWorker(Protocol):
    """Does long work in the background, and can let a job wait for the earlier ones."""

    @property
    def busy(self) -> bool:
        """Return whether a job has yet to call back."""

    def submit(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], None],
        *,
        draft: Callable[[Any], None] | None = None,
        failed: Callable[[str], None] | None = None,
        queue: bool = False,
    ) -> None:
        """Run `work`, then call `done` with its result or `failed` with a sentence."""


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
        new_worker: Callable[[Callable[[], None]], QueueingWorker],
        show_folder: Callable[[Path], None],
    ) -> None:
        """Start with an empty queue.

        `new_worker` is given a function to call when the user cancels the worker's jobs.
        `show_folder` opens a folder in the system's file manager.
        """
        self._document = document
        self._results = results
        self._runner = runner
        self._notices = notices
        self._show_folder = show_folder
        self._queued: list[list[Path]] = []
        self.worker = new_worker(self._report_cancelled)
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
        name = title_of(recording.origin.paths) if recording.path else recording.clip.name
        return portable_name(safe_name(name), "recording")

    def video(self) -> tuple[Format | None, str]:
        """The recording's picture with new sound; or None, and why if it does have a picture."""
        recording = self._document.recording
        assert recording is not None
        try:
            return video_format(recording.originals, recording.clip.file), ""
        except SepStudioError as error:
            return None, f"The recording cannot be written as a video: {error}"

    def audio(
        self,
        tracks: Callable[[Leaves, Progress], list[Tracks]],
        files: Mapping[Path, str],
        form: Format,
        span: tuple[int, int] | None = None,
        target: Target | None = None,
    ) -> None:
        """Write the tracks of what is asked now, separating first if need be."""
        recording, paths, names = self._document.recording, list(files), list(files.values())
        assert recording is not None
        form = replace(form, speakers=recording.clip.file.speakers)
        inputs = (*recording.origin.files, *self._document.state.files)
        make_run, show_draft = self._runner.snapshot_job()
        separating = _SEPARATING_FRACTION if self._results.heard is None else 0.0

        def work(progress: Progress) -> list[str]:
            run = make_run(progress.part(0, separating))
            store_all(run.fits, progress.part(separating, separating))
            groups = tracks(run.leaves, progress.silent())
            groups = [each.between(*span) if span else each for each in groups]
            clip, first = recording.clip, span[0] if span else 0
            tags = stem_tags(recording.original, clip.rate, names, first, clip.file.lead)
            stage = progress.part(separating, 1)
            return export_tracks(groups, paths, form, inputs, stage, tags, target)

        self.enqueue(paths, work, show_draft)

    def enqueue(
        self,
        paths: list[Path],
        work: Callable[[Progress], list[str]],
        show_draft: Callable[[object], None] | None = None,
    ) -> None:
        """Queue `work`, which writes the files at `paths` and returns notes for the user."""

        def done(notes: list[str]) -> None:
            self._queued.remove(paths)
            self._report_written(paths, notes)

        def failed(reason: str) -> None:
            self._queued.remove(paths)
            self._report_failure(paths, reason)

        self._queued.append(paths)
        self.worker.submit("Exporting", work, done, draft=show_draft, failed=failed, queue=True)

    def write_now(self, path: Path, write: Callable[[], None], notes: Sequence[str] = ()) -> bool:
        """Write a small file at once, ahead of the queue, and return whether that succeeded."""
        try:
            write()
        except SepStudioError as error:
            self._report_failure([path], f"Exporting failed: {error}.")
            return False
        self._report_written([path], notes)
        return True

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
        action = ("Show folder", partial(self._show_folder, paths[0].parent))
        text = " ".join([f"Wrote {_describe(paths)}.", *notes])
        notice = Notice(text, "warning" if notes else "done", action)
        topic = f"export {paths[0]}"
        if notes and self._queued:
            # As the outcome, the warning would be replaced by the next export's notice.
            self._notices.post(topic, notice)
        else:
            self._notices.post(topic, None)
            self._notices.post("outcome", notice)


def _describe(paths: list[Path]) -> str:
    """Return words such as "3 files to /music"."""
    files = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
    return f"{files} to {paths[0].parent}"
