"""The menu of named presets."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from sepstudio.core.registry import ignored, method_of
from sepstudio.core.settings import Settings
from sepstudio.errors import SepStudioError, about, reason
from sepstudio.files import portable_name, safe_name
from sepstudio.gui.asking import confirm, may_overwrite
from sepstudio.gui.menus import list_choices
from sepstudio.gui.studio import Studio
from sepstudio.project.presets import load_preset, save_preset


class PresetMenu:
    def __init__(self, window: QWidget, studio: Studio, folder: Path) -> None:
        self._window, self._studio, self._folder = window, studio, folder

    def fill(self, menu: QMenu) -> None:
        saved = {path.name: path.stem for path in sorted(self._folder.glob("*.[jJ][sS][oO][nN]"))}
        menu.addAction(
            "The defaults",
            partial(self._studio.finder.change_settings, "Reset settings", Settings()),
        )
        if saved:
            list_choices(menu, saved, self.apply)
        menu.addSeparator()
        menu.addAction("Save the settings as…", self._ask_name)
        if saved:
            list_choices(menu.addMenu("Delete"), saved, self._delete)

    def apply(self, file: str) -> None:
        studio = self._studio
        try:
            settings = load_preset(self._folder / file)
            if studio.document.recording is not None:
                with about(f"the preset {file}"):
                    settings = settings.at_rate(studio.document.recording.clip.rate)
        except SepStudioError as error:
            studio.notices.fail(f"Cannot use {error}.")
            return
        studio.finder.change_settings("Apply preset", settings)
        if method := method_of(settings):
            studio.notices.warn("outcome", ignored(settings, method))

    def save(self, name: str) -> None:
        path = self._folder / f"{portable_name(safe_name(name), 'Preset')}.json"
        try:
            if may_overwrite(self._window, [path]):
                save_preset(path, self._studio.document.split.settings)
        except SepStudioError as error:
            self._studio.notices.fail(f"Saving the preset failed: {error}.")

    def _ask_name(self) -> None:
        name, accepted = QInputDialog.getText(self._window, "Save preset", "Name:")
        if accepted:
            self.save(name)

    def _delete(self, file: str) -> None:
        try:
            if confirm(self._window, f"Delete the preset {Path(file).stem}?", "Delete"):
                (self._folder / file).unlink()
        except OSError as error:
            self._studio.notices.fail(f"Deleting the preset failed: {reason(error)}.")
