"""Choosing what to export, how and where."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QSpinBox,
    QWidget,
)

from sepstudio.audio.stretching import SEMITONE_LIMITS, SPEED_LIMITS
from sepstudio.audio.tracks import RESIDUAL
from sepstudio.audio.writing import ANY_VIDEO, VIDEO
from sepstudio.core.tree import Tree, is_rest
from sepstudio.dsp.area import Area
from sepstudio.editing.audition import SPEED_STEP, Audition
from sepstudio.editing.document import Document
from sepstudio.editing.files.export_choices import ExportChoices
from sepstudio.editing.files.exporting import Exporting
from sepstudio.editing.files.saving import Saving
from sepstudio.editing.marking import Marking
from sepstudio.editing.results import Results
from sepstudio.gui.asking import may_overwrite
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.text_size import scaled
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import Elided, faint
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.project.export_request import ExportRequest, Remix, Stems
from sepstudio.text import clock

_KINDS = {
    "stems": "&Separate tracks",
    "remix": "One file, as the mixe&r plays it",
    "binaural": "One file for &headphones",
}
_KEY = Qt.ItemDataRole.UserRole
_MOST_ROWS_IN_VIEW = 6


class ExportDialog(QDialog):
    """It shows only the fields of the chosen kind, and names the files that it will write."""

    def __init__(
        self,
        parent: QWidget,
        exporting: Exporting,
        document: Document,
        results: Results,
        audition: Audition,
        marking: Marking,
        saving: Saving,
        preferences: Preferences,
        what: str,
        only: int | None = None,
    ) -> None:
        """Open on the kind `what`, which is one of `_KINDS`.

        "heard" opens on what is heard, and "selection" on the selected part of that. With `only`,
        just that stem is checked.
        """
        super().__init__(parent)
        having(self, windowTitle="Export")
        self._exporting = exporting
        self._preferences = preferences
        recording, tree, leaves = document.recording, document.tree, results.leaves
        assert recording is not None
        choices = ExportChoices(recording, tree, leaves, of_other_run=results.playing_other_run)
        self._choices = choices
        offer = saving.mix
        mix = offer.request
        assert isinstance(mix.content, Remix)
        self._mix = mix.content
        self._mix_obstacle = offer.obstacle
        self.kinds = {name: QRadioButton(label) for name, label in _KINDS.items()}
        self.stems = _stem_list(tree, choices.keys, saving.track_keys, only)
        self.with_dry = having(QCheckBox("&And the dry sources", self), checked=True)
        self.dry = QCheckBox("Dr&y, without the room or the background", self)
        self.dry.setChecked(self._mix.sound == "dry")
        self.speed = having(QSpinBox(), singleStep=round(100 * SPEED_STEP), suffix=" %")
        self.speed.setRange(*(round(100 * limit) for limit in SPEED_LIMITS))
        self.speed.setValue(round(100 * mix.speed))
        self.key = having(QDoubleSpinBox(), decimals=1, suffix=" semitones")
        self.key.setRange(*SEMITONE_LIMITS)
        self.key.setValue(mix.semitones)
        self.channels = QComboBox()
        self.only_region = QCheckBox(self)
        region, selection = audition.region, marking.selection
        self._area = selection or (Area.box(*region) if region else None)
        if self._area is not None:
            part, times = "se&lection" if selection else "&loop region", self._area.bounds[:2]
            self.only_region.setText(f"Only the {part}, {' to '.join(map(clock, times))}")
            self.only_region.setChecked(what == "selection")
        video = ANY_VIDEO if choices.video_obstacle else choices.video
        self.fields = FinishingFields(self, preferences, video)
        self.fields.level.setChecked(mix.level)
        self.format = self.fields.format
        self.note = faint("", wrap=True)
        self.files = having(Elided(), accessibleName="Files to write")
        self._sound_format = self.format.currentIndex()
        self._beside = preferences.folder("export", recording.path)
        self._for_stems = self._beside / f"{exporting.recording_name} stems"
        self.folder = FolderField(self._for_stems)
        buttons = DialogButtons(self)
        self.confirm = buttons.add("Export", self._export, default=True)
        self._lay_out(buttons)

        if what not in _KINDS:
            what = _kind_of(saving.heard.request)
        self.kinds[what].setChecked(True)
        for button in self.kinds.values():
            button.toggled.connect(lambda on: self._suggest() if on else None)
        for changed in (
            self.stems.itemChanged,
            self.folder.changed,
            self.fields.changed,
            self.channels.currentIndexChanged,
            self.only_region.toggled,
            self.with_dry.toggled,
            self.dry.toggled,
            self.speed.valueChanged,
            self.key.valueChanged,
        ):
            changed.connect(self._refresh)
        self._suggest()

    def _lay_out(self, buttons: DialogButtons) -> None:
        self._layout = layout = QFormLayout(self)
        for label, button in zip(("Write", "", ""), self.kinds.values(), strict=True):
            layout.addRow(label, button)
        layout.addRow("&Tracks", self.stems)
        self._pace = QHBoxLayout()
        (key_label := QLabel("&Key")).setBuddy(self.key)
        for widget in (self.speed, key_label, self.key):
            self._pace.addWidget(widget)
        self._pace.insertSpacing(1, scaled(12))
        self._pace.addStretch()
        (speed_label := QLabel("Spee&d")).setBuddy(self.speed)
        layout.addRow(speed_label, self._pace)
        for box in (self.with_dry, self.dry, self.only_region):
            layout.addRow("", box)
        layout.setRowVisible(self.only_region, self._area is not None)
        layout.addRow("&Channels", self.channels)
        self.fields.add_rows(layout)
        layout.addRow("F&older", self.folder)
        layout.addRow("", self.files)
        self.fields.add_more(layout)
        layout.addRow(self.note)
        layout.addRow(buttons)
        outline_indicators(self)
        set_usual_size(self, 540)

    def _content(self) -> Stems | Remix:
        has_dry = self._choices.has_dry
        if self.kinds["binaural"].isChecked():
            return replace(self._mix, sound="binaural")
        if self.kinds["remix"].isChecked():
            return replace(self._mix, sound="dry" if has_dry and self.dry.isChecked() else "plain")
        items = (self.stems.item(row) for row in range(self.stems.count()))
        keys = tuple(
            item.data(_KEY) for item in items if item.checkState() == Qt.CheckState.Checked
        )
        with_dry = has_dry and self.with_dry.isChecked()
        return Stems(keys, {key: key for key in keys if with_dry and key != RESIDUAL})

    def _request(self) -> ExportRequest:
        request = self.fields.request(self._content(), self.channels.currentData())
        if isinstance(request.content, Remix):
            request = replace(request, speed=self.speed.value() / 100, semitones=self.key.value())
        return replace(request, area=self._area if self.only_region.isChecked() else None)

    def _suggest(self) -> None:
        """Choose the usual channels, format and folder. The remix of a video is a video."""
        content, choices = self._content(), self._choices
        is_remix = isinstance(content, Remix)
        with QSignalBlocker(self.channels):
            self.channels.clear()
            for key, label in choices.channel_labels(content).items():
                self.channels.addItem(label, key)
            usual = self.channels.findData(choices.usual_channels(content))
            self.channels.setCurrentIndex(max(usual, 0))
        if self.format.currentData() != VIDEO:
            self._sound_format = self.format.currentIndex()
        video = choices.video
        as_video = is_remix and video and not choices.format_obstacle(video, self._request())
        self.format.setCurrentIndex(self.format.findData(VIDEO) if as_video else self._sound_format)
        if self.folder.path in (self._beside, self._for_stems):
            self.folder.line.setText(str(self._beside if is_remix else self._for_stems))
        self._refresh()

    def _refresh(self) -> None:
        request, choices, layout = self._request(), self._choices, self._layout
        content = request.content
        is_stems = isinstance(content, Stems)
        is_dry_remix = isinstance(content, Remix) and content.sound == "dry"
        layout.setRowVisible(self.stems, is_stems)
        layout.setRowVisible(self._pace, not is_stems)
        layout.setRowVisible(self.with_dry, choices.has_dry and is_stems)
        layout.setRowVisible(self.dry, choices.has_dry and self.kinds["remix"].isChecked())
        layout.setRowVisible(self.channels, self.channels.count() > 1 and not is_dry_remix)
        forms = self.fields.forms
        obstacles = {name: choices.format_obstacle(form, request) for name, form in forms.items()}
        disable_choices(self.format, obstacles)
        why_not = choices.levelling_obstacle(request)
        tip = f"{why_not}." if why_not else ""
        having(self.fields.level, enabled=not why_not, toolTip=tip, visible=choices.people > 0)
        if isinstance(content, Stems):
            nothing = "" if content.keys else "No track is checked"
        else:
            nothing = self._mix_obstacle
        note = f"{nothing}." if nothing else choices.note_for(request)
        having(self.note, text=note, visible=bool(note))
        names = [] if nothing else [file.name for file in self._exporting.plan(request).files]
        count = f"{len(names)} files: " if len(names) > 1 else ""
        self.files.setText(count + ", ".join(names))
        is_blocked = nothing or obstacles[self.format.currentData()] or self.folder.path is None
        self.confirm.setEnabled(not is_blocked)
        layout.activate()
        self.resize(self.width(), self.sizeHint().height())

    def _export(self) -> None:
        folder = self.folder.path
        assert folder is not None
        plan = self._exporting.plan(self._request())
        if may_overwrite(self, plan.paths(folder), self._exporting.queued_paths):
            is_stems = isinstance(plan.request.content, Stems)
            self._preferences.set("export", folder.parent if is_stems else folder)
            self.accept()
            self._exporting.export(plan, folder)


def _kind_of(request: ExportRequest) -> str:
    """Return the key of `_KINDS` that gives that request's content."""
    if not isinstance(request.content, Remix):
        return "stems"
    return "binaural" if request.content.sound == "binaural" else "remix"


def _stem_list(
    tree: Tree, keys: list[int], usual: tuple[int, ...], only: int | None
) -> QListWidget:
    """Return a list of the keys, with the `usual` ones checked, or else the parts of `only`."""
    stems = having(QListWidget(), accessibleName="Stems to export")
    for key in keys:
        item = QListWidgetItem(badge_icon(key), tree.label(key), stems)
        item.setData(_KEY, key)
        wanted = key in usual
        if only is not None:
            wanted = only in tree.path(key) or (key == RESIDUAL and is_rest(only))
        item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
    rows = min(len(keys), _MOST_ROWS_IN_VIEW)
    stems.setFixedHeight(rows * stems.sizeHintForRow(0) + scaled(8))
    return stems
