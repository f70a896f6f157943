"""The commands that write files other than projects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from sepstudio.audio.writing import FORMATS, Format
from sepstudio.editing.document import Document
from sepstudio.editing.files.export_choices import video_choice
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.files.saving import Offer
from sepstudio.editing.notices import Notices
from sepstudio.editing.runs import Runs
from sepstudio.gui.asking import ask_folder, ask_target, may_overwrite
from sepstudio.gui.dialogs.help import show
from sepstudio.gui.dialogs.picture import PictureDialog
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.views.plots.figure import Figure
from sepstudio.gui.views.plots.plot import Plot
from sepstudio.project.export import mixture_paths
from sepstudio.project.export_request import OUT_OF_STEP, Remix
from sepstudio.project.tables import Cell, run_rows, stem_rows, write_csv

_PICTURES = {".png": "PNG image", ".svg": "SVG drawing", ".pdf": "PDF document"}
_DATA = {".csv": "CSV table", ".npz": "NumPy arrays"}


class Exports:
    """Asks where a file is to go, and hands it to the queue of exports."""

    def __init__(
        self,
        window: QWidget,
        exporting: Exporting,
        document: Document,
        runs: Runs,
        notices: Notices,
        preferences: Preferences,
    ) -> None:
        self._window = window
        self._exporting = exporting
        self._document = document
        self._runs = runs
        self._notices = notices
        self._preferences = preferences

    def save(self, offer: Offer) -> None:
        """Ask only for a place, and write what is offered there."""
        if isinstance(offer.request.content, Remix):
            self._save_mix(offer)
        else:
            self._save_tracks(offer)

    def mixture(self) -> None:
        recording = self._document.recording
        folder = ask_folder(self._window, self._preferences, "Export the mixture", "export")
        if recording is None or folder is None:
            return
        paths = mixture_paths(recording, folder)
        if may_overwrite(self._window, paths, self._exporting.queued_paths):
            self._exporting.export_mixture(recording, folder)

    def peaks(self) -> None:
        assert self._document.recording is not None
        self._save_table(
            "peaks", stem_rows(self._document.tree, self._document.recording.clip.rate)
        )

    def runs(self) -> None:
        self._save_table("runs", run_rows(self._runs.runs))

    def plot(self, plot: Plot) -> None:
        plot.sharpen(lambda: show(PictureDialog(plot, self._document.state, self._save_picture)))

    def plot_data(self, plot: Plot) -> None:
        data = plot.numbers()
        name = plot.accessibleName()
        if not data:
            self._notices.fail("That plot is empty, so there is no data to save.")
        elif path := ask_target(plot.window(), self._preferences, "Save the data", name, _DATA):
            self._exporting.export_plot_data(data, path)

    def _preferred_format(self) -> Format:
        name = self._preferences.text("export format")
        return self._at_preferred_bit_rate(FORMATS.get(name, FORMATS["wav"]))

    def _at_preferred_bit_rate(self, form: Format) -> Format:
        bit_rate = self._preferences.text("export bit rate")
        return form.at(int(bit_rate) if bit_rate.isdecimal() else 0)

    def _save_mix(self, offer: Offer) -> None:
        """Ask for one file. For a video, the first format that is offered is a video."""
        assert self._document.recording is not None
        preferred = self._preferred_format()
        video, obstacle = video_choice(self._document.recording)
        if video and replace(offer.request, form=video).is_out_of_step:
            video, obstacle = None, f"Only the sound can be saved, since {OUT_OF_STEP}"
        self._notices.warn("video", [f"{obstacle}."] if obstacle else [])
        # Of formats with one extension, the first sets the place in the list and the last is used.
        offered = (video, preferred, *reversed(FORMATS.values()), preferred)
        forms = {form.extension: form for form in offered if form}
        kinds = {suffix: form.label for suffix, form in forms.items()}
        proposed = Path(self._exporting.plan(offer.request).files[0].name).stem
        path = ask_target(self._window, self._preferences, offer.label, proposed, kinds)
        if path is None:
            return
        # The file dialog has asked about a file that is there, but not about one that is to come.
        if path.exists() or may_overwrite(self._window, [path], self._exporting.queued_paths):
            form = self._at_preferred_bit_rate(forms[path.suffix.lower()])
            plan = self._exporting.plan(replace(offer.request, form=form))
            self._exporting.export(plan.saved_as(path.name), path.parent)

    def _save_tracks(self, offer: Offer) -> None:
        """Ask for a folder. WAV stands in if the preferred format cannot hold the channels."""
        assert self._document.clip is not None
        form = self._preferred_format()
        if form.why_not(self._document.clip.channels if offer.request.channels == "all" else 1):
            form = FORMATS["wav"]
        plan = self._exporting.plan(replace(offer.request, form=form))
        title = f"{offer.label} as {form.label}"
        folder = ask_folder(self._window, self._preferences, title, "export", "Save here")
        if folder and may_overwrite(self._window, plan.paths(folder), self._exporting.queued_paths):
            self._preferences.set("export", folder)
            self._exporting.export(plan, folder)

    def _save_picture(self, figure: Figure) -> bool:
        name = figure.title or "Figure"
        parent = figure.plot.window()
        if path := ask_target(parent, self._preferences, "Save picture", name, _PICTURES):
            self._exporting.write_now(path, partial(figure.save, path))
        return path is not None

    def _save_table(self, what: str, rows: Sequence[Sequence[Cell]]) -> None:
        name = f"{self._exporting.recording_name} {what}"
        if path := ask_target(
            self._window, self._preferences, "Export table", name, {".csv": "CSV"}
        ):
            self._exporting.write_now(path, partial(write_csv, path, rows))
