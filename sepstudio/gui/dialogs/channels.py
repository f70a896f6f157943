"""Choosing a file's sound track, and which of its channels are left and right."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QWidget

from sepstudio.audio.clip import MOST_STEM_CHANNELS
from sepstudio.editing.files.origins import with_channels, with_track
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.labels import faint
from sepstudio.lab.recording import Origin, Recording


class ChannelsDialog(QDialog):
    def __init__(self, parent: QWidget, recording: Recording) -> None:
        super().__init__(parent)
        having(self, windowTitle="Track and channels")
        self._recording = recording
        self._file = file = recording.clip.file
        form = QFormLayout(self)
        self.track = QComboBox(self)
        self.left = QComboBox(self)
        self.right = QComboBox(self)
        if recording.origin.track is not None or file.track is None:
            self.track.addItem("As the file suggests", None)
        for index, description in enumerate(file.tracks):
            self.track.addItem(f"{index + 1}: {description}", index)
        self.track.setCurrentIndex(max(self.track.findData(file.track), 0))
        form.addRow("&Track", self.track)
        form.setRowVisible(self.track, bool(file.tracks))

        names = [f"{n}: {name}".rstrip(": ") for n, name in enumerate(file.channels, 1)]
        sides = (("&Left", self.left), ("&Right", self.right))
        for (label, box), channel in zip(sides, file.pair, strict=True):
            for index, name in enumerate(names):
                box.addItem(name, index)
            box.setCurrentIndex(channel)
            if file.with_centre:
                box.insertItem(0, f"{names[channel]}, with the centre", None)
                box.setCurrentIndex(0)
            form.addRow(label, box)
            form.setRowVisible(box, len(names) > 2)
        self.every = QCheckBox(f"&Keep all {len(names)} channels in the stems", self)
        self.every.setChecked(recording.clip.channels > 2)
        form.addRow(self.every)
        form.setRowVisible(self.every, 2 < len(names) <= MOST_STEM_CHANNELS)
        self.track.currentIndexChanged.connect(self._refresh)
        buttons = DialogButtons(self)
        self.confirm = buttons.add("Open", self.accept, default=True)
        form.addRow(faint("The file is opened again, and its sources are found anew.", wrap=True))
        form.addRow(buttons)
        set_usual_size(self, 420)

    @property
    def origin(self) -> Origin:
        """The recording's origin, with what is chosen."""
        if self.track.currentData() != self._file.track:
            return with_track(self._recording, self.track.currentData())
        left = self.left.currentData()
        right = self.right.currentData()
        return with_channels(self._recording, left, right, every_channel=self.every.isChecked())

    def _refresh(self) -> None:
        """The channels of another track are not known until it is open."""
        for box in (self.left, self.right, self.every):
            box.setEnabled(self.track.currentData() == self._file.track)
