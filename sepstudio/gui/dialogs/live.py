"""Choosing the input of a live recording."""

from __future__ import annotations

import contextlib

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QHBoxLayout,
    QRadioButton,
    QWidget,
)

from sepstudio.audio.device import current_name, input_channels
from sepstudio.editing.files.sound_input import input_names
from sepstudio.editing.live.capture import LIGHT_RATE, USUAL_RATE, Microphones
from sepstudio.errors import SepStudioError
from sepstudio.gui.asking import AUDIO_FILTER, ask_files
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.preferences import Preferences
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons, push_button
from sepstudio.gui.views.controls.fields import FolderField
from sepstudio.gui.views.controls.labels import faint, plain
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Origin

_DEVICE_PREFERENCE = "live input"
_FIRST_EXAMPLE = "walk"
_ADVICE = "Set two microphones 20 cm to 1 m apart, a step or two from the people who talk."
_NO_DEVICE = "No sound input was found. Connect one and come back, or play a file."
_MONO = "This input has one channel, and places need two. Choose another, or play a file."
_SAME_CHANNEL = "Left and right must be different channels."


class LiveDialog(QDialog):
    """Offers two channels of a device, or a file that plays as if it were live."""

    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        super().__init__(parent)
        having(self, windowTitle="Live")
        self._preferences = preferences
        self.from_microphones = QRadioButton("Listen to two &microphones")
        self.from_file = QRadioButton("&Play a recording as if it were live")
        self.device = QComboBox()
        self.left = having(QComboBox(), accessibleName="Left channel")
        self.right = having(QComboBox(), accessibleName="Right channel")
        self.light = QCheckBox(f"&Lighter sample rate, for a slow computer ({LIGHT_RATE} Hz)")
        self.advice = faint(wrap=True)
        self.file = QComboBox()
        self._browse = push_button("Another file…", self._add_file)
        self.folder = FolderField(preferences.recordings_folder())
        buttons = DialogButtons(self)
        self.start = buttons.add("Start", self.accept, default=True)
        self._channels = _row(plain("Left"), self.left, plain("Right"), self.right)
        self._form = form = QFormLayout(self)
        form.addRow(self.from_microphones)
        form.addRow("&Input", self.device)
        form.addRow("Channels", self._channels)
        form.addRow("", self.light)
        form.addRow("", self.advice)
        form.addRow(self.from_file)
        form.addRow("Recording", _row(self.file, self._browse))
        form.addRow(faint("Nothing is saved until you press Record or Keep.", wrap=True))
        form.addRow("Save &in", self.folder)
        form.addRow(buttons)
        self.file.setAccessibleName("Recording")
        self._list_devices()
        self._list_examples()
        (self.from_file if self._obstacle() else self.from_microphones).setChecked(True)
        self.device.activated.connect(self._list_channels)
        for changed in (self.from_file.toggled, self.left.activated, self.right.activated):
            changed.connect(self._refresh)
        self._refresh()
        set_usual_size(self, 520)

    @property
    def chosen(self) -> Microphones | Origin:
        if self.from_file.isChecked():
            origin: Origin = self.file.currentData()
            return origin
        pair = (self.left.currentIndex(), self.right.currentIndex())
        rate = LIGHT_RATE if self.light.isChecked() else USUAL_RATE
        return Microphones(self.device.currentData(), pair, rate)

    def accept(self) -> None:
        self._preferences.set(_DEVICE_PREFERENCE, self.device.currentData() or "")
        if self.folder.path is not None:
            self._preferences.set("recordings", self.folder.path)
        super().accept()

    def _list_devices(self) -> None:
        names = input_names()
        self.device.setPlaceholderText("None")
        if names:
            self.device.addItem("The system's default", None)
        for name in names:
            self.device.addItem(name, name)
        last = current_name(self._preferences.text(_DEVICE_PREFERENCE), names)
        self.device.setCurrentIndex(names.index(last) + 1 if last else 0)
        self._list_channels()

    def _list_channels(self) -> None:
        count = 0
        with contextlib.suppress(SepStudioError):
            count = input_channels(self.device.currentData()) if self.device.count() else 0
        for index, box in enumerate((self.left, self.right)):
            box.clear()
            box.addItems([str(number) for number in range(1, count + 1)])
            box.setCurrentIndex(index)
        self._form.setRowVisible(self._channels, count > 2)
        self._refresh()

    def _list_examples(self) -> None:
        for key in sorted(EXAMPLES, key=lambda key: key != _FIRST_EXAMPLE):
            recipe = EXAMPLES[key].recipe
            if recipe.mode != "mono":
                self.file.addItem(recipe.title, Origin(recipe=recipe))

    def _add_file(self) -> None:
        for path in ask_files(self, self._preferences, "Play as if live", AUDIO_FILTER):
            self.file.insertItem(0, path.name, Origin((path.absolute(),)))
            self.file.setCurrentIndex(0)

    def _obstacle(self) -> str:
        """Return why the chosen microphones will not do, or an empty string."""
        if self.left.count() < 2:
            return _MONO if self.left.count() else _NO_DEVICE
        return _SAME_CHANNEL if self.left.currentIndex() == self.right.currentIndex() else ""

    def _refresh(self) -> None:
        is_file = self.from_file.isChecked()
        for widget in (self.device, self._channels, self.light):
            widget.setEnabled(not is_file)
        for widget in (self.file, self._browse):
            widget.setEnabled(is_file)
        self.advice.setText(self._obstacle() or _ADVICE)
        self.start.setEnabled(is_file or not self._obstacle())


def _row(*widgets: QWidget) -> QWidget:
    """Return the widgets side by side. The boxes among them share the room."""
    row = QHBoxLayout(holder := QWidget())
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget, int(isinstance(widget, QComboBox)))
    return holder
