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

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.audio.writing import FORMATS
from sepstudio.core.leaves import Leaves
from sepstudio.core.marks.obeying import only_within
from sepstudio.core.tree import is_rest
from sepstudio.dsp.area import Area
from sepstudio.gui.commands.exports import Exports
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField, disable_choices, format_box
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.project.export import stem_name
from sepstudio.text import clock

_KINDS = {
    "stems": "&Stems, a file for each",
    "remix": "The &remix, with its solos, mutes and gains",
    "binaural": "The &binaural remix, for headphones",
}
_KEY = Qt.ItemDataRole.UserRole


class ExportDialog(QDialog):
    def __init__(
        self, parent: QWidget, exports: Exports, what: str, only: int | None = None
    ) -> None:
        """`what` is one of `_KINDS`, or "selection". `only` is the one stem to offer checked."""
        super().__init__(parent)
        having(self, windowTitle="Export")
        studio, preferences = exports.studio, exports.preferences
        recording, tree, leaves = (
            studio.document.recording,
            studio.document.tree,
            studio.results.leaves,
        )
        assert recording is not None
        self._exports, self._channels = exports, recording.clip.channels
        self._outside = outside_the_pair(recording.clip)
        offered = (
            [s.number for s in leaves.stems] if leaves and studio.results.foreign else tree.leaves
        )
        self.kinds = {name: QRadioButton(label) for name, label in _KINDS.items()}
        self.stems = QListWidget()
        self.stems.setAccessibleName("Stems to export")
        self.stems.setFixedHeight(130)
        self.stems.setIconSize(QSize(20, 20))
        rests = filter(is_rest, leaves.tracks.keys if leaves else [RESIDUAL])
        leftovers = not all(map(studio.outlines.silent, rests))
        for key in (*(key for key in offered if not is_rest(key)), RESIDUAL):
            item = QListWidgetItem(tree.label(key), self.stems)
            item.setData(_KEY, key)
            item.setIcon(badge_icon(key))
            wanted = key != RESIDUAL or leftovers
            if only is not None:
                wanted = only in tree.path(key) or (key == RESIDUAL and is_rest(only))
            item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
        self._has_dry = bool(leaves and leaves.dry)
        self.with_dry = having(QCheckBox("and the &dry sources", self), checked=True)
        self.with_dry.setVisible(self._has_dry)
        self.every_channel = having(
            QCheckBox(f"All {recording.clip.channels} &channels", self), checked=True
        )
        self.every_channel.setVisible(recording.clip.channels > 2)
        self.only_region = QCheckBox(self)
        region, selection = studio.audition.region, studio.marking.selection
        self._area = selection or (Area.box(*region) if region else None)
        self.only_region.setVisible(self._area is not None)
        if self._area is not None:
            part, times = "se&lection" if selection else "&loop region", self._area.bounds[:2]
            self.only_region.setText(f"Only the {part}, {' to '.join(map(clock, times))}")
            self.only_region.setChecked(what == "selection")
        self.format, self.note = format_box(preferences), faint("", wrap=True)
        beside = preferences.folder("export", recording.path)
        self.folder = FolderField(beside / f"{exports.recording_name} stems")
        buttons = DialogButtons(self)
        self.confirm = buttons.add("Export", self._export, default=True)

        layout = QFormLayout(self)
        for widget in (
            self.kinds["stems"],
            self.stems,
            self.with_dry,
            self.kinds["remix"],
            self.kinds["binaural"],
            self.every_channel,
            self.only_region,
        ):
            layout.addRow(widget)
        layout.addRow("&Format", self.format)
        layout.addRow(self.note)
        layout.addRow("F&older", self.folder)
        layout.addRow(buttons)
        outline_indicators(self)
        self.setMinimumWidth(520)
        for button in (*self.kinds.values(), self.every_channel):
            button.toggled.connect(self._refresh)
        for changed in (
            self.stems.itemChanged,
            self.folder.changed,
            self.format.currentIndexChanged,
        ):
            changed.connect(self._refresh)
        self.kinds.get(what, self.kinds["stems"]).setChecked(True)
        self._refresh()

    def _keys(self) -> list[int]:
        items = (self.stems.item(row) for row in range(self.stems.count()))
        return [item.data(_KEY) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _refresh(self) -> None:
        stems, two_ears = (self.kinds[name].isChecked() for name in ("stems", "binaural"))
        self.stems.setEnabled(stems)
        self.with_dry.setEnabled(stems)
        self.every_channel.setEnabled(not two_ears)
        channels = self._channels if self.every_channel.isChecked() and not two_ears else 2
        reasons = {name: form.why_not(channels) for name, form in FORMATS.items()}
        disable_choices(self.format, reasons)
        why = reasons[self.format.currentData()]
        note = f"{why}. Choose another format, or untick All channels." if why else ""
        note = note or self._outside * (channels < self._channels)
        having(self.note, text=note, visible=bool(note))
        something = not stems or bool(self._keys())
        self.confirm.setEnabled(something and not why and self.folder.path is not None)

    def _export(self) -> None:
        exports, state, folder = (
            self._exports,
            self._exports.studio.document.state,
            self.folder.path,
        )
        assert folder is not None
        form, keys = FORMATS[self.format.currentData()], self._keys()
        kind = next(name for name, button in self.kinds.items() if button.isChecked())
        area, tree = self._area if self.only_region.isChecked() else None, state.tree
        name = exports.recording_name + ("_{:.1f}-{:.1f}s".format(*area.bounds) if area else "")
        files = {folder / stem_name(name, key, tree, form): tree.label(key) for key in keys}
        if kind != "stems":
            files = {folder / f"{name}_{kind}{form.extension}": kind.capitalize()}
        with_dry = self._has_dry and kind == "stems" and self.with_dry.isChecked()
        dry_keys = [key for key in keys if with_dry and key != RESIDUAL]
        for key in dry_keys:
            files[folder / stem_name(name, key, tree, form, "dry")] = f"{tree.label(key)}, dry"
        if not exports.may_write(self, list(files)):
            return
        span = exports.studio.audition.samples(area.bounds[:2]) if area else None
        exports.preferences.set("export", folder.parent)
        self.accept()

        every, recording = self.every_channel.isChecked(), exports.studio.document.recording
        assert recording is not None

        def tracks(leaves: Leaves) -> list[Tracks]:
            if kind == "stems":
                dry = [leaves.dry.only(dry_keys)] if leaves.dry and dry_keys else []
                return [leaves.as_files(every_channel=every).only(keys), *dry]
            heard = leaves.tracks if every else leaves.heard
            if kind == "binaural":
                head = measured_head(state.head, heard.rate) if state.head else None
                azimuths = estimated_azimuths(leaves.stems) | state.placements()
                heard = binaural(
                    leaves.heard, leaves.stems, azimuths, head or spherical_head(heard.rate)
                )
            return [heard.mixed(state.gains(heard.keys))]

        def selected(leaves: Leaves) -> list[Tracks]:
            return [
                only_within(each, area, recording.clip) if area else each for each in tracks(leaves)
            ]

        exports.audio(selected, files, form, span)
