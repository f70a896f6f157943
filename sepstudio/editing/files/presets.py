"""The user's presets: settings that are kept under a name, each in a file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from sepstudio.core.method import Method
from sepstudio.core.registry import ignored, method_of
from sepstudio.core.settings import AUTO, Settings
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.notices import Notices
from sepstudio.errors import SepStudioError, about, reason
from sepstudio.files import portable_name, safe_name
from sepstudio.project.presets import load_preset, save_preset


class Presets:
    """Saves and applies the settings of the split in focus. It tells of failures in the banner."""

    def __init__(self, document: Document, finder: Finder, notices: Notices, folder: Path) -> None:
        self._document = document
        self._finder = finder
        self._notices = notices
        self._folder = folder

    def names(self) -> dict[str, str]:
        """Return the name of each preset, by the name of its file."""
        return {path.name: path.stem for path in sorted(self._folder.glob("*.[jJ][sS][oO][nN]"))}

    def choices(self, for_songs: Method | None = None) -> dict[str, Settings]:
        """Return the settings that a batch can use, by label.

        The present ones come first, unless a lesson has set them. A preset that cannot be read
        is left out, and the banner says why. The method `for_songs` counts as Auto, which takes it
        for the songs and for no other file.
        """
        present = self._document.tree.root.settings
        if for_songs and present.method == for_songs.name and not present.folders:
            present = replace(present, method=AUTO)
        recording = self._document.recording
        own = {} if present == Settings() else {"As in the main window": present}
        defaults = {"The defaults": Settings()}
        choices = defaults | own if recording and recording.of_lesson else own | defaults
        for file_name, name in self.names().items():
            try:
                choices[f"Preset: {name}"] = load_preset(self._folder / file_name)
            except SepStudioError as error:
                self._notices.fail(f"Cannot use {error}.")
        return choices

    def path_for(self, name: str) -> Path:
        """Return the file in which a preset of that name is saved."""
        return self._folder / f"{portable_name(safe_name(name), 'Preset')}.json"

    def apply_defaults(self) -> None:
        self._finder.change_settings("Reset settings", Settings())

    def apply(self, file_name: str) -> None:
        try:
            settings = load_preset(self._folder / file_name)
            if clip := self._document.clip:
                with about(f"the preset {file_name}"):
                    settings = settings.at_rate(clip.rate)
        except SepStudioError as error:
            self._notices.fail(f"Cannot use {error}.")
            return
        self._finder.change_settings("Apply preset", settings)
        if method := method_of(settings):
            self._notices.warn("outcome", ignored(settings, method))

    def save(self, name: str) -> None:
        """Save the present settings, in place of any preset of that name."""
        try:
            save_preset(self.path_for(name), self._document.split.settings)
        except SepStudioError as error:
            self._notices.fail(f"Saving the preset failed: {error}.")

    def delete(self, file_name: str) -> None:
        try:
            (self._folder / file_name).unlink()
        except OSError as error:
            self._notices.fail(f"Deleting the preset failed: {reason(error)}.")
