"""The commands that write files other than projects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from sepstudio.audio.loudness import Target
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, Format, video_format
from sepstudio.core.leaves import Leaves, store_all
from sepstudio.editing.notices import Notice
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, safe_name
from sepstudio.gui.dialogs.asking import ask_folder, ask_target, may_overwrite, reveal, show
from sepstudio.gui.dialogs.picture import PictureDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.progress import Progress
from sepstudio.project.export import export_mixture, export_tracks, mixture_paths, stem_tags
from sepstudio.project.finishing import Finish
from sepstudio.project.names import title_of
from sepstudio.project.plot_data import write_plot_data
from sepstudio.project.tables import Cell, run_rows, stem_rows, write_csv
from sepstudio.text import listed

_PICTURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
_DATA = {".csv": "CSV table", ".npz": "NumPy arrays"}


class Exports:
    def __init__(self, window: QWidget, studio: Studio, preferences: Preferences) -> None:
        self.worker = studio.workers.new(self._cancelled)
        self.failures = 0
        """How many exports have failed or been cancelled."""
        self._queued: list[list[Path]] = []
        self.studio, self._document, self.preferences = studio, studio.document, preferences
        self._window = window

    @property
    def recording_name(self) -> str:
        """Fit to begin a file's name."""
        recording = self._document.recording
        assert recording is not None
        name = safe_name(
            title_of(recording.origin.paths) if recording.path else recording.clip.name
        )
        return portable_name(name, "recording")

    def audio(
        self,
        tracks: Callable[[Leaves, Progress], list[Tracks]],
        files: Mapping[Path, str],
        form: Format,
        span: tuple[int, int] | None = None,
        target: Target | None = None,
    ) -> None:
        """Write the tracks of what is asked now, separating first if need be.

        `tracks` is called on the worker. `files` has the name of each one's stem.
        """
        recording, paths, names = self._document.recording, list(files), list(files.values())
        assert recording is not None
        form = replace(form, speakers=recording.clip.file.speakers)
        inputs = (*recording.origin.files, *self._document.state.files)
        make_run, viewer = self.studio.runner.snapshot_job()
        separating = 0.6 * (self.studio.results.heard is None)

        def work(progress: Progress) -> list[str]:
            run = make_run(progress.part(0, separating))
            store_all(run.fits, progress.part(separating, separating))
            groups = tracks(run.leaves, progress.silent())
            groups = [each.between(*span) if span else each for each in groups]
            clip, first = recording.clip, span[0] if span else 0
            tags = stem_tags(recording.original, clip.rate, names, first, clip.file.lead)
            stage = progress.part(separating, 1)
            return export_tracks(groups, paths, form, inputs, stage, tags, target)

        self._submit(paths, work, viewer)

    def video(self) -> tuple[Format | None, str]:
        """The recording's picture with new sound; or None, and why if it does have a picture."""
        recording = self._document.recording
        assert recording is not None
        try:
            return video_format(recording.originals, recording.clip.file), ""
        except SepStudioError as error:
            return None, f"The recording cannot be written as a video: {error}"

    def may_write(self, parent: QWidget, paths: list[Path]) -> bool:
        """Ask before replacing files, also those that a queued export is yet to write."""
        return may_overwrite(parent, paths, [path for each in self._queued for path in each])

    def remix(self, name: str) -> None:
        """What is heard, as one file. Of a video, a video comes first."""
        preferred = FORMATS.get(self.preferences.text("export format"), FORMATS["wav"])
        video, why_not = self.video()
        self.studio.notices.warn("video", [f"{why_not}."] if why_not else [])
        offered = (video, preferred, *reversed(FORMATS.values()), preferred)
        forms = {form.extension: form for form in offered if form}
        kinds = {suffix: form.label for suffix, form in forms.items()}
        title, proposed = f"Save: {name}", f"{self.recording_name} ({name})"
        if path := ask_target(self._window, self.preferences, title, proposed, kinds):
            gains, dry = self._document.state.gains, self.studio.audition.hearing == "dry"

            def mixed(leaves: Leaves, progress: Progress) -> list[Tracks]:
                heard = Finish("stereo").remix(leaves, gains(leaves.tracks.keys), progress, dry=dry)
                return heard.groups

            bit_rate = self.preferences.text("export bit rate")
            form = forms[path.suffix.lower()].at(int(bit_rate) if bit_rate.isdecimal() else 0)
            self.audio(mixed, {path: name}, form)

    def mixture(self) -> None:
        recording = self._document.recording
        folder = ask_folder(self._window, self.preferences, "Export the mixture", "export")
        if recording is None or folder is None:
            return
        paths = mixture_paths(recording, folder)
        if self.may_write(self._window, paths):
            self._submit(paths, partial(export_mixture, recording, folder))

    def peaks(self) -> None:
        assert self._document.recording is not None
        self._table("peaks", stem_rows(self._document.tree, self._document.recording.clip.rate))

    def runs(self) -> None:
        self._table("runs", run_rows(self.studio.runs.runs))

    def plot(self, plot: Plot) -> None:
        plot.sharpen(lambda: show(PictureDialog(plot, self._document.state, self._picture)))

    def plot_data(self, plot: Plot) -> None:
        data, name, parent = plot.numbers(), plot.accessibleName(), plot.window()
        if not data:
            self.studio.notices.fail("That plot is empty, so there is no data to save.")
        elif path := ask_target(parent, self.preferences, "Save the data", name, _DATA):

            def work(progress: Progress) -> list[str]:
                write_plot_data(path, data, progress)
                return []

            self._submit([path], work)

    def _picture(self, figure: Figure) -> bool:
        name, parent = figure.title or "Figure", figure.plot.window()
        if path := ask_target(parent, self.preferences, "Save picture", name, _PICTURES):
            self.now(path, partial(figure.save, path))
        return path is not None

    def _table(self, what: str, rows: Sequence[Sequence[Cell]]) -> None:
        name = f"{self.recording_name} {what}"
        if path := ask_target(
            self._window, self.preferences, "Export table", name, {".csv": "CSV"}
        ):
            self.now(path, partial(write_csv, path, rows))

    def now(self, path: Path, write: Callable[[], None], notes: Sequence[str] = ()) -> None:
        try:
            write()
        except SepStudioError as error:
            self._fail([path], f"Exporting failed: {error}.")
        else:
            self._tell([path], list(notes))

    def _submit(
        self,
        paths: list[Path],
        work: Callable[[Progress], list[str]],
        viewer: Callable[[object], None] | None = None,
    ) -> None:
        def ending(tell: Callable[[list[Path], Any], None]) -> Callable[[Any], None]:
            def end(outcome: object) -> None:
                self._queued.remove(paths)
                tell(paths, outcome)

            return end

        self._queued.append(paths)
        done, failed = ending(self._tell), ending(self._fail)
        self.worker.submit("Exporting", work, done, draft=viewer, failed=failed, queue=True)

    def _cancelled(self) -> None:
        what, self._queued = listed([_described(paths) for paths in self._queued]), []
        self.failures += 1
        self.studio.notices.post("outcome", Notice(f"Exporting {what} was cancelled."))

    def _fail(self, paths: list[Path], why: str) -> None:
        """The notice stays until it is dismissed, or those files are written after all."""
        self.failures += 1
        self.studio.notices.post(f"export {paths[0]}", Notice(why, "error", lasting=True))

    def _tell(self, paths: list[Path], notes: list[str]) -> None:
        show = ("Show folder", partial(reveal, paths[0].parent))
        text = " ".join([f"Wrote {_described(paths)}.", *notes])
        notice = Notice(text, "warning" if notes else "done", show)
        self.studio.notices.post(f"export {paths[0]}", notice if notes and self._queued else None)
        if not (notes and self._queued):  # The next export's notice would take its place.
            self.studio.notices.post("outcome", notice)


def _described(paths: list[Path]) -> str:
    return f"{paths[0].name if len(paths) == 1 else f'{len(paths)} files'} to {paths[0].parent}"
