"""The commands that write files other than projects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from sepstudio.audio.tracks import Tracks
from sepstudio.audio.writing import FORMATS, Format
from sepstudio.errors import SepStudioError
from sepstudio.gui.audition import Audition
from sepstudio.gui.dialogs.asking import ask_folder, ask_target, may_overwrite, reveal, show
from sepstudio.gui.dialogs.picture import PictureDialog
from sepstudio.gui.notices import Notice
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.runner import Runner
from sepstudio.gui.studio import Studio
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.lab.recording import Origin
from sepstudio.progress import Progress
from sepstudio.project.export import export_mixture, export_tracks, mixture_paths, stem_tags
from sepstudio.project.state import State
from sepstudio.project.tables import Cell, run_rows, source_rows, write_csv
from sepstudio.separation.settings import Settings

_PICTURES = {".png": "PNG image", ".svg": "SVG drawing"}


class Exports:
    def __init__(
        self,
        window: QWidget,
        studio: Studio,
        runner: Runner,
        audition: Audition,
        preferences: Preferences,
    ) -> None:
        self.worker = studio.new_worker()
        self.studio = studio
        self.runner = runner
        self.audition = audition
        self.preferences = preferences
        self._window = window

    def audio(
        self,
        tracks: Callable[[], list[Tracks]],
        files: Mapping[Path, str],
        form: Format,
        span: tuple[int, int] | None = None,
        then: Callable[[list[str]], Any] | None = None,
    ) -> None:
        """Write the tracks, which are asked for once there is a run. `files` has their names."""

        def write() -> None:
            recording, paths = self.studio.recording, list(files)
            assert recording is not None
            groups = [each.between(*span) if span else each for each in tracks()]

            def work(progress: Progress) -> list[str]:
                names, first = list(files.values()), span[0] if span else 0
                tags = stem_tags(recording.path, recording.clip.rate, names, first)
                return export_tracks(groups, paths, form, recording.origin.files, progress, tags)

            self._submit(paths, work, then)

        self.runner.with_run(write)

    def stem_to_split(self, open_origin: Callable[[Origin, State], object]) -> None:
        """Write the selected source's stem, and open that file with the pitch method."""
        source, recording = self.studio.model.selected, self.studio.recording
        assert source is not None and recording is not None
        title = "Save the stem that is to be split"
        if path := ask_target(self._window, self.preferences, title, source.label, {".wav": "WAV"}):

            def stem() -> list[Tracks]:
                assert self.runner.stems is not None
                return [self.runner.stems.only([source.number])]

            opened = (Origin((path,)), State(Settings("pitch", count=2)))
            self.audio(
                stem, {path: source.label}, FORMATS["wav"], then=lambda _: open_origin(*opened)
            )

    def mixture(self) -> None:
        recording = self.studio.recording
        folder = ask_folder(self._window, self.preferences, "Export the mixture", "export")
        if recording is None or folder is None:
            return
        paths = mixture_paths(recording, folder)
        if may_overwrite(self._window, paths):
            self._submit(paths, partial(export_mixture, recording, folder))

    def peaks(self) -> None:
        assert self.studio.recording is not None
        self._table(
            "peaks", source_rows(self.studio.state.sources, self.studio.recording.clip.rate)
        )

    def runs(self) -> None:
        self._table("runs", run_rows(self.runner.model.runs))

    def plot(self, plot: Plot) -> None:
        plot.sharpen(lambda: show(PictureDialog(plot, self.studio.state, self._picture)))

    def _picture(self, figure: Figure) -> bool:
        name, parent = figure.title or "Figure", figure.plot.window()
        if path := ask_target(parent, self.preferences, "Save picture", name, _PICTURES):
            self._now(path, partial(figure.save, path))
        return path is not None

    def _table(self, name: str, rows: Sequence[Sequence[Cell]]) -> None:
        if path := ask_target(
            self._window, self.preferences, "Export table", name, {".csv": "CSV"}
        ):
            self._now(path, partial(write_csv, path, rows))

    def _now(self, path: Path, write: Callable[[], None]) -> None:
        try:
            write()
        except SepStudioError as error:
            self.studio.notices.fail(f"Exporting failed: {error}.")
        else:
            self._tell([path], [])

    def _submit(
        self,
        paths: list[Path],
        work: Callable[[Progress], list[str]],
        then: Callable[[list[str]], Any] | None = None,
    ) -> None:
        if self.worker.busy:
            self.studio.notices.fail("Another export is under way. Wait for it, or cancel it.")
        else:
            self.worker.submit("Exporting", work, then or partial(self._tell, paths))

    def _tell(self, paths: list[Path], notes: list[str]) -> None:
        folder = paths[0].parent
        what = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
        show = ("Show folder", partial(reveal, folder))
        text = " ".join([f"Wrote {what} to {folder}.", *notes])
        self.studio.notices.post("outcome", Notice(text, "warning" if notes else "done", show))
