"""Choosing what to export, how and where."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QWidget,
)

from sepstudio.audio.tracks import RESIDUAL
from sepstudio.audio.writing import ANY_VIDEO, VIDEO
from sepstudio.core.tree import is_rest
from sepstudio.dsp.area import Area
from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.files.export_choices import ExportChoices
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.marking import Marking
from sepstudio.editing.outlines import Outlines
from sepstudio.editing.results import Results
from sepstudio.gui.asking import may_overwrite
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.export_request import ExportRequest, Remix, Stems
from sepstudio.text import clock

_KINDS = {
    "stems": "&Stems, a file for each",
    "remix": "The &remix, with its solos, mutes and gains",
    "binaural": "The &binaural remix, for headphones",
}
_KEY = Qt.ItemDataRole.UserRole


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        exporting: Exporting,
        document: Document,
        results: Results,
        audition: Audition,
        marking: Marking,
        outlines: Outlines,
        preferences: Preferences,
        what: str,
        only: int | None = None,
    ) -> None:
        """Show the kind `what`, which is one of `_KINDS` or "selection".

        With `only`, just that stem is checked.
        """
        super().__init__(parent)
        having(self, windowTitle="Export")
        self._exporting = exporting
        self._preferences = preferences
        recording, tree, leaves = document.recording, document.tree, results.leaves
        assert recording is not None
        choices = ExportChoices(recording, tree, leaves, of_other_run=results.playing_other_run)
        self._choices = choices
        self.kinds = {name: QRadioButton(label) for name, label in _KINDS.items()}
        self.stems = QListWidget()
        self.stems.setAccessibleName("Stems to export")
        self.stems.setFixedHeight(130)
        self.stems.setIconSize(QSize(20, 20))
        rests = filter(is_rest, leaves.tracks.keys if leaves else [RESIDUAL])
        leftovers = not all(map(outlines.silent, rests)) or bool(tree.root.rest_marks)
        for key in choices.keys:
            item = QListWidgetItem(tree.label(key), self.stems)
            item.setData(_KEY, key)
            item.setIcon(badge_icon(key))
            wanted = key != RESIDUAL or leftovers
            if only is not None:
                wanted = only in tree.path(key) or (key == RESIDUAL and is_rest(only))
            item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
        self.with_dry = having(QCheckBox("and the &dry sources", self), checked=True)
        self.dry = QCheckBox("Dr&y, without the room or the background", self)
        self.dry.setChecked(audition.hearing == "dry")
        self.channels = QComboBox()
        self.only_region = QCheckBox(self)
        region, selection = audition.region, marking.selection
        self._area = selection or (Area.box(*region) if region else None)
        self.only_region.setVisible(self._area is not None)
        if self._area is not None:
            part, times = "se&lection" if selection else "&loop region", self._area.bounds[:2]
            self.only_region.setText(f"Only the {part}, {' to '.join(map(clock, times))}")
            self.only_region.setChecked(what == "selection")
        video = ANY_VIDEO if choices.video_obstacle else choices.video
        self.fields = FinishingFields(self, preferences, video)
        self.format = self.fields.format
        self.note = faint("", wrap=True)
        self._sound_format = self.format.currentIndex()
        beside = preferences.folder("export", recording.path)
        self.folder = FolderField(beside / f"{exporting.recording_name} stems")
        buttons = DialogButtons(self)
        self.confirm = buttons.add("Export", self._export, default=True)

        layout = QFormLayout(self)
        for widget in (
            self.kinds["stems"],
            self.stems,
            self.with_dry,
            self.kinds["remix"],
            self.dry,
            self.kinds["binaural"],
            self.only_region,
        ):
            layout.addRow(widget)
        layout.addRow("&Channels", self.channels)
        self.fields.add_rows(layout)
        layout.addRow("F&older", self.folder)
        self.fields.add_more(layout)
        layout.addRow(self.note)
        layout.addRow(buttons)
        outline_indicators(self)
        self.setMinimumWidth(520)
        self._layout = layout
        self.kinds.get(what, self.kinds["stems"]).setChecked(True)
        for button in self.kinds.values():
            button.toggled.connect(lambda on: self._suggest() if on else None)
        for changed in (
            self.stems.itemChanged,
            self.folder.changed,
            self.fields.changed,
            self.channels.currentIndexChanged,
            self.only_region.toggled,
            self.dry.toggled,
        ):
            changed.connect(self._refresh)
        self._suggest()

    def _content(self) -> Stems | Remix:
        has_dry = self._choices.has_dry
        if self.kinds["binaural"].isChecked():
            return Remix(sound="binaural")
        if self.kinds["remix"].isChecked():
            return Remix(sound="dry" if has_dry and self.dry.isChecked() else "plain")
        items = (self.stems.item(row) for row in range(self.stems.count()))
        keys = tuple(
            item.data(_KEY) for item in items if item.checkState() == Qt.CheckState.Checked
        )
        with_dry = has_dry and self.with_dry.isChecked()
        return Stems(keys, {key: key for key in keys if with_dry and key != RESIDUAL})

    def _request(self) -> ExportRequest:
        request = self.fields.request(self._content(), self.channels.currentData())
        return replace(request, area=self._area if self.only_region.isChecked() else None)

    def _suggest(self) -> None:
        """Choose the usual channels and format for the kind: the remix of a video is a video."""
        content, choices = self._content(), self._choices
        with QSignalBlocker(self.channels):
            self.channels.clear()
            for key, label in choices.channel_labels(content).items():
                self.channels.addItem(label, key)
            usual = self.channels.findData(choices.usual_channels(content))
            self.channels.setCurrentIndex(max(usual, 0))
        if self.format.currentData() != VIDEO:
            self._sound_format = self.format.currentIndex()
        as_video = isinstance(content, Remix) and choices.video and not self.only_region.isChecked()
        self.format.setCurrentIndex(self.format.findData(VIDEO) if as_video else self._sound_format)
        self._refresh()

    def _refresh(self) -> None:
        request, choices = self._request(), self._choices
        content = request.content
        is_dry_remix = isinstance(content, Remix) and content.sound == "dry"
        self.stems.setEnabled(isinstance(content, Stems))
        self._layout.setRowVisible(self.with_dry, choices.has_dry and isinstance(content, Stems))
        self._layout.setRowVisible(self.dry, choices.has_dry and self.kinds["remix"].isChecked())
        self._layout.setRowVisible(self.channels, self.channels.count() > 1 and not is_dry_remix)
        forms = self.fields.forms
        obstacles = {name: choices.format_obstacle(form, request) for name, form in forms.items()}
        disable_choices(self.format, obstacles)
        why_not = choices.levelling_obstacle(request)
        tip = f"{why_not}." if why_not else ""
        having(self.fields.level, enabled=not why_not, toolTip=tip, visible=choices.people > 0)
        note = choices.note_for(request)
        having(self.note, text=note, visible=bool(note))
        is_empty = isinstance(content, Stems) and not content.keys
        is_blocked = is_empty or obstacles[self.format.currentData()] or self.folder.path is None
        self.confirm.setEnabled(not is_blocked)
        self._layout.activate()
        self.resize(self.width(), self.sizeHint().height())

    def _export(self) -> None:
        folder = self.folder.path
        assert folder is not None
        plan = self._exporting.plan(self._request())
        if may_overwrite(self, plan.paths(folder), self._exporting.queued_paths):
            self._preferences.set("export", folder.parent)
            self.accept()
            self._exporting.export(plan, folder)
