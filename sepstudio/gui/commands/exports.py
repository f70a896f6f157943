"""The commands that write files other than projects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, Format
from sepstudio.errors import SepStudioError
from sepstudio.files import portable_name, safe_name
from sepstudio.gui.dialogs.asking import ask_folder, ask_target, may_overwrite, reveal, show
from sepstudio.gui.dialogs.picture import PictureDialog
from sepstudio.gui.models.notices import Notice
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.progress import Progress
from sepstudio.project.export import export_mixture, export_tracks, mixture_paths, stem_tags
from sepstudio.project.tables import Cell, run_rows, stem_rows, write_csv
from sepstudio.separation.leaves import Leaves, store_all

_PICTURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}


class Exports:
    def __init__(self, window: QWidget, studio: Studio, preferences: Preferences) -> None:
        self.worker = studio.workers.new()
        self.studio, self.document, self.preferences = studio, studio.document, preferences
        self._window = window

    @property
    def recording_name(self) -> str:
        """Fit to begin a file's name."""
        recording = self.document.recording
        assert recording is not None
        name = safe_name(recording.path.stem if recording.path else recording.clip.name)
        return portable_name(name, "recording")

    def audio(
        self,
        tracks: Callable[[Leaves], list[Tracks]],
        files: Mapping[Path, str],
        form: Format,
        span: tuple[int, int] | None = None,
    ) -> None:
        """Write the tracks, which are asked for once there is a run. `files` has their names."""

        def write() -> None:
            recording, paths = self.document.recording, list(files)
            leaves, fits = self.studio.results.leaves, self.studio.results.fits
            assert recording is not None and leaves is not None
            inputs = (*recording.origin.files, *self.document.state.files)
            groups = [each.between(*span) if span else each for each in tracks(leaves)]

            def work(progress: Progress) -> list[str]:
                names, first = list(files.values()), span[0] if span else 0
                tags = stem_tags(recording.path, recording.clip.rate, names, first)
                store_all(fits, progress.part(0, 0))
                return export_tracks(groups, paths, form, inputs, progress, tags)

            self._submit(paths, work)

        self.studio.runner.with_run(write)

    def remix(self, name: str) -> None:
        """What is heard, as one file."""
        preferred = FORMATS.get(self.preferences.text("export format"), FORMATS["wav"])
        forms = {f.extension: f for f in (preferred, *reversed(FORMATS.values()), preferred)}
        kinds = {suffix: form.label for suffix, form in forms.items()}
        title, proposed = f"Save: {name}", f"{self.recording_name} ({name})"
        if path := ask_target(self._window, self.preferences, title, proposed, kinds):
            gains = self.document.state.gains

            def mixed(leaves: Leaves) -> list[Tracks]:
                return [leaves.tracks.mixed(gains(leaves.tracks.keys))]

            self.audio(mixed, {path: name}, forms[path.suffix.lower()])

    def mixture(self) -> None:
        recording = self.document.recording
        folder = ask_folder(self._window, self.preferences, "Export the mixture", "export")
        if recording is None or folder is None:
            return
        paths = mixture_paths(recording, folder)
        if may_overwrite(self._window, paths):
            self._submit(paths, partial(export_mixture, recording, folder))

    def peaks(self) -> None:
        assert self.document.recording is not None
        self._table("peaks", stem_rows(self.document.tree, self.document.recording.clip.rate))

    def runs(self) -> None:
        self._table("runs", run_rows(self.studio.runs.runs))

    def plot(self, plot: Plot) -> None:
        plot.sharpen(lambda: show(PictureDialog(plot, self.document.state, self._picture)))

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
            self.studio.notices.fail(f"Exporting failed: {error}.")
        else:
            self._tell([path], list(notes))

    def _submit(
        self,
        paths: list[Path],
        work: Callable[[Progress], list[str]],
    ) -> None:
        if self.worker.busy:
            self.studio.notices.fail("Another export is under way. Wait for it, or cancel it.")
        else:
            self.worker.submit("Exporting", work, partial(self._tell, paths))

    def _tell(self, paths: list[Path], notes: list[str]) -> None:
        folder = paths[0].parent
        what = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
        show = ("Show folder", partial(reveal, folder))
        text = " ".join([f"Wrote {what} to {folder}.", *notes])
        self.studio.notices.post("outcome", Notice(text, "warning" if notes else "done", show))
