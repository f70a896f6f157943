"""Choosing what to export, how and where."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QWidget,
)

from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.audio.writing import FORMATS
from sepstudio.files import portable_name, safe_name
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.dialogs.asking import may_overwrite
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField, format_box
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.export import stem_name
from sepstudio.text import clock

_KINDS = {
    "stems": "&Stems, a file for each",
    "remix": "The &remix, with its solos, mutes and gains",
    "binaural": "The &binaural remix, for headphones",
}
_KEY = Qt.ItemDataRole.UserRole


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, exports: Exports, what: str) -> None:
        super().__init__(parent)
        having(self, windowTitle="Export")
        studio, preferences = exports.studio, exports.preferences
        assert studio.recording is not None
        self._exports = exports
        self._keys_offered = (exports.runner.stems or studio.state).keys
        self.kinds = {name: QRadioButton(label) for name, label in _KINDS.items()}
        self.stems = QListWidget()
        self.stems.setAccessibleName("Stems to export")
        self.stems.setFixedHeight(130)
        self.stems.setIconSize(QSize(20, 20))
        leftovers = any(source.width for source in studio.state.sources)
        for key in self._keys_offered:
            item = QListWidgetItem(studio.state.label(key), self.stems)
            item.setData(_KEY, key)
            item.setIcon(badge_icon(key))
            wanted = key != RESIDUAL or leftovers
            item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
        self.with_dry = having(
            QCheckBox("and the &dry sources"), checked=exports.runner.dry is not None
        )
        if exports.runner.dry is None:
            self.with_dry.hide()
        self.only_region = QCheckBox(self)
        region = exports.audition.region
        self.only_region.setVisible(region is not None)
        if region is not None:
            self.only_region.setText(f"Only the &loop region, {' to '.join(map(clock, region))}")
        self.format = format_box(preferences)
        origin = studio.recording.path
        name = safe_name(origin.stem if origin else studio.recording.clip.name)
        self.folder = FolderField(
            preferences.folder("export", origin) / portable_name(f"{name} stems", "stems")
        )
        buttons = DialogButtons(self)
        self.confirm = buttons.add("Export", self._export, default=True)

        layout = QFormLayout(self)
        for widget in (
            self.kinds["stems"],
            self.stems,
            self.with_dry,
            self.kinds["remix"],
            self.kinds["binaural"],
            self.only_region,
        ):
            layout.addRow(widget)
        layout.addRow("&Format", self.format)
        layout.addRow("F&older", self.folder)
        layout.addRow(buttons)
        outline_indicators(self)
        self.setMinimumWidth(520)
        for changed in (self.kinds["stems"].toggled, self.stems.itemChanged, self.folder.changed):
            changed.connect(self._refresh)
        self.kinds[what].setChecked(True)
        self._refresh()

    def _keys(self) -> list[int]:
        items = (self.stems.item(row) for row in range(self.stems.count()))
        return [item.data(_KEY) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _refresh(self) -> None:
        self.stems.setEnabled(self.kinds["stems"].isChecked())
        something = not self.kinds["stems"].isChecked() or bool(self._keys())
        self.confirm.setEnabled(something and self.folder.path is not None)

    def _export(self) -> None:
        exports, state, folder = self._exports, self._exports.studio.state, self.folder.path
        assert folder is not None
        form, keys = FORMATS[self.format.currentData()], self._keys()
        kind = next(name for name, button in self.kinds.items() if button.isChecked())
        files = {folder / stem_name(key, state.sources, form): state.label(key) for key in keys}
        if kind != "stems":
            files = {folder / (kind + form.extension): kind.capitalize()}
        dry_keys = [
            key for key in keys if key != RESIDUAL and kind == "stems" and self.with_dry.isChecked()
        ]
        for key in dry_keys:
            files[folder / stem_name(key, state.sources, form, "dry")] = f"{state.label(key)}, dry"
        if not may_overwrite(self, list(files)):
            return
        span = exports.audition.span if self.only_region.isChecked() else None
        exports.preferences.set("export", folder.parent)
        self.accept()

        def tracks() -> list[Tracks]:
            stems, dry = exports.runner.stems, exports.runner.dry
            assert stems is not None
            if kind == "stems":
                return [stems.only(keys), *([dry.only(dry_keys)] if dry and dry_keys else [])]
            heard = exports.audition.around_the_head(stems) if kind == "binaural" else stems
            return [heard.mixed(state.gains(stems.keys))]

        exports.audio(tracks, files, form, span)
