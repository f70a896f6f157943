"""The menu of named presets."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from sepstudio.editing.files.presets import Presets
from sepstudio.gui.asking import confirm, may_overwrite
from sepstudio.gui.menus import list_choices


class PresetMenu:
    def __init__(self, window: QWidget, presets: Presets) -> None:
        self._window = window
        self._presets = presets

    def fill(self, menu: QMenu) -> None:
        names = self._presets.names()
        menu.addAction("The defaults", self._presets.apply_defaults)
        if names:
            list_choices(menu, names, self._presets.apply)
        menu.addSeparator()
        menu.addAction("Save the settings as…", self._save)
        if names:
            list_choices(menu.addMenu("Delete"), names, self._delete)

    def _save(self) -> None:
        name, accepted = QInputDialog.getText(self._window, "Save preset", "Name:")
        if accepted and may_overwrite(self._window, [self._presets.path_for(name)]):
            self._presets.save(name)

    def _delete(self, file_name: str) -> None:
        if confirm(self._window, f"Delete the preset {Path(file_name).stem}?", "Delete"):
            self._presets.delete(file_name)
