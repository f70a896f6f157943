"""Choosing what to export, how and where."""

from __future__ import annotations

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

from sepstudio.audio.channel_activity import outside_the_pair
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.audio.writing import ANY_VIDEO, VIDEO
from sepstudio.core.leaves import Leaves
from sepstudio.core.marks.obeying import only_within
from sepstudio.core.microphones import people_among
from sepstudio.core.tree import is_rest
from sepstudio.dsp.area import Area
from sepstudio.editing.document import Document
from sepstudio.editing.exporting import Exporting
from sepstudio.editing.results import Results
from sepstudio.gui.dialogs.asking import may_overwrite
from sepstudio.gui.models.audition import Audition
from sepstudio.gui.models.marking import Marking
from sepstudio.gui.models.outlines import Outlines
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.theme import outline_indicators
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField, disable_choices
from sepstudio.gui.views.controls.finishing import FinishingFields
from sepstudio.gui.views.controls.labels import faint
from sepstudio.gui.views.plots.marker import badge_icon
from sepstudio.lab.headphones import binaural, estimated_azimuths, measured_head, spherical_head
from sepstudio.progress import Progress
from sepstudio.project.export import stem_name, titled
from sepstudio.project.finishing import NOBODY_TO_LEVEL, Finished, held_by_remix, held_by_stem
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
        """`what` is one of `_KINDS`, or "selection". `only` is the one stem to offer checked."""
        super().__init__(parent)
        having(self, windowTitle="Export")
        self._exporting = exporting
        self._document = document
        self._audition = audition
        self._preferences = preferences
        recording, tree, leaves = document.recording, document.tree, results.leaves
        assert recording is not None
        self._channels = recording.clip.channels
        self._outside = outside_the_pair(recording.clip)
        offered = (
            [s.number for s in leaves.stems]
            if leaves and results.playing_other_run
            else tree.leaves
        )
        self.kinds = {name: QRadioButton(label) for name, label in _KINDS.items()}
        self.stems = QListWidget()
        self.stems.setAccessibleName("Stems to export")
        self.stems.setFixedHeight(130)
        self.stems.setIconSize(QSize(20, 20))
        rests = filter(is_rest, leaves.tracks.keys if leaves else [RESIDUAL])
        leftovers = not all(map(outlines.silent, rests)) or bool(tree.root.rest_marks)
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
        self.dry = QCheckBox("Dr&y, without the room or the background", self)
        self.dry.setChecked(audition.hearing == "dry")
        self._close = bool(leaves and leaves.microphones.close)
        self._people = len(people_among(leaves.stems if leaves else tree.stems))
        self.channels = QComboBox()
        self.only_region = QCheckBox(self)
        region, selection = audition.region, marking.selection
        self._area = selection or (Area.box(*region) if region else None)
        self.only_region.setVisible(self._area is not None)
        if self._area is not None:
            part, times = "se&lection" if selection else "&loop region", self._area.bounds[:2]
            self.only_region.setText(f"Only the {part}, {' to '.join(map(clock, times))}")
            self.only_region.setChecked(what == "selection")
        video, self._no_video = self._exporting.video()
        self.fields = FinishingFields(
            self, preferences, video or (ANY_VIDEO if self._no_video else None)
        )
        self.format, self.note = self.fields.format, faint("", wrap=True)
        self._sound_format = self.format.currentIndex()
        beside = preferences.folder("export", recording.path)
        self.folder = FolderField(beside / f"{self._exporting.recording_name} stems")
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

    @property
    def _kind(self) -> str:
        return next(name for name, button in self.kinds.items() if button.isChecked())

    def _keys(self) -> list[int]:
        items = (self.stems.item(row) for row in range(self.stems.count()))
        return [item.data(_KEY) for item in items if item.checkState() == Qt.CheckState.Checked]

    def _suggest(self) -> None:
        """The usual channels and format for the kind: the remix of a video is a video."""
        stems, wide = self._kind == "stems", self._channels > 2
        labels = {"all": f"All {self._channels}"} if wide and self._kind != "binaural" else {}
        labels["stereo"] = "Stereo" if stems else "Stereo, as it is heard"
        if self._channels == 1 and self._kind != "binaural":
            labels = {"stereo": "Mono"}
        elif self._kind != "binaural":
            labels["mono"] = "Mono" + ", each person from their nearest microphone" * (
                self._people > 0
            )
        usual = "mono" if self._close else "all"
        with QSignalBlocker(self.channels):
            self.channels.clear()
            for key, label in labels.items():
                self.channels.addItem(label, key)
            self.channels.setCurrentIndex(
                max(self.channels.findData(usual if stems else "stereo"), 0)
            )
        if self.format.currentData() != VIDEO:
            self._sound_format = self.format.currentIndex()
        filmed = not (stems or self._no_video or self.only_region.isChecked())
        video = self.format.findData(VIDEO)
        self.format.setCurrentIndex(video if filmed and video >= 0 else self._sound_format)
        self._refresh()

    def _refresh(self) -> None:
        stems, fields = self._kind == "stems", self.fields
        dry = self._has_dry and self._kind == "remix" and self.dry.isChecked()
        self.stems.setEnabled(stems)
        self._layout.setRowVisible(self.with_dry, self._has_dry and stems)
        self._layout.setRowVisible(self.dry, self._has_dry and self._kind == "remix")
        self._layout.setRowVisible(self.channels, self.channels.count() > 1 and not dry)
        chosen = "mono" if dry else self.channels.currentData()
        channels = self._channels if chosen == "all" else 2
        reasons = {name: form.why_not(channels) for name, form in fields.forms.items()}
        if VIDEO in reasons:
            cut = "A picture that is copied untouched cannot be cut" * self.only_region.isChecked()
            reasons[VIDEO] = self._no_video or cut or reasons[VIDEO]
        disable_choices(self.format, reasons)
        alike = stems and fields.target is not None
        idle = NOBODY_TO_LEVEL * (self._people < 2) or "Each stem gets that loudness" * alike
        having(
            fields.level, enabled=not idle, toolTip=idle and f"{idle}.", visible=self._people > 0
        )
        why, note = reasons[self.format.currentData()], ""
        if self._no_video and (self.format.currentData() == VIDEO or not (stems or why)):
            note = f"{self._no_video}."
        elif why:
            note = f"{why}. Choose another format{', or fewer channels' * (channels > 2)}."
        elif chosen == "stereo" and (stems or not self._close) and self._outside:
            note = self._outside
        elif alike:
            rest = self._document.tree.label(RESIDUAL).lower()
            note = (
                f"Each stem gets that loudness, so they no longer add up. The {rest} keeps its own."
            )
        having(self.note, text=note, visible=bool(note))
        something = not stems or bool(self._keys())
        self.confirm.setEnabled(something and not why and self.folder.path is not None)
        self._layout.activate()
        self.resize(self.width(), self.sizeHint().height())

    def _files(self, name: str, keys: list[int], dry_keys: list[int], dry: bool) -> dict[str, str]:
        """Each file's name, with what its tags call it."""
        state, form, kind = self._document.state, self.fields.form, self._kind
        tree, numbered = state.tree, self.fields.numbered.isChecked()
        if kind != "stems":
            holds = held_by_remix(tree, state.gains())
            holds += ", dry" * dry + ", binaural" * (kind == "binaural")
            file = f"{name}_{kind}{form.extension}" if numbered else titled(name, [holds], form)[0]
            return {file: holds[0].upper() + holds[1:]}
        labels = [*map(tree.label, keys), *(f"{tree.label(key)}, dry" for key in dry_keys)]
        held = [held_by_stem(tree, key) for key in keys]
        files = titled(name, held + [f"{held_by_stem(tree, key)}, dry" for key in dry_keys], form)
        if numbered:
            files = [stem_name(name, key, tree, form) for key in keys]
            files += [stem_name(name, key, tree, form, "dry") for key in dry_keys]
        return dict(zip(files, labels, strict=True))

    def _export(self) -> None:
        folder, kind, keys = self.folder.path, self._kind, self._keys()
        state, recording = self._document.state, self._document.recording
        assert folder is not None and recording is not None
        area = self._area if self.only_region.isChecked() else None
        name = self._exporting.recording_name + (
            "_{:.1f}-{:.1f}s".format(*area.bounds) if area else ""
        )
        with_dry = self._has_dry and self.with_dry.isChecked()
        dry_keys = [key for key in keys if with_dry and key != RESIDUAL]
        dry = self._has_dry and kind == "remix" and self.dry.isChecked()
        files = {folder / file: own for file, own in self._files(name, keys, dry_keys, dry).items()}
        if not may_overwrite(self, list(files), self._exporting.queued_paths):
            return
        span = self._audition.samples(area.bounds[:2]) if area else None
        self._preferences.set("export", folder.parent)
        form, finish = self.fields.form, self.fields.finish(self.channels.currentData())
        self.accept()

        def finished(leaves: Leaves, progress: Progress) -> Finished:
            gains = state.gains(leaves.tracks.keys)
            if kind == "stems":
                return finish.stems(leaves, keys, dry_keys, progress)
            if kind == "remix":
                return finish.remix(leaves, gains, progress, dry=dry)
            rate, azimuths = leaves.clip.rate, estimated_azimuths(leaves.stems) | state.placements()
            head = measured_head(state.head, rate) if state.head else spherical_head(rate)
            around = binaural(leaves.played, leaves.stems, azimuths, head)
            return finish.mixed(around, leaves, gains, progress)

        def selected(leaves: Leaves, progress: Progress) -> list[Tracks]:
            groups = finished(leaves, progress).groups
            return [only_within(each, area, recording.clip) if area else each for each in groups]

        self._exporting.audio(selected, files, form, span, finish.target)
