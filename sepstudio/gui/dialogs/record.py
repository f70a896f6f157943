"""Recording straight into the studio."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QProgressBar, QWidget

from sepstudio.editing.files.sound_input import QUIETEST_DB, SoundInput, input_names
from sepstudio.gui.dialogs.fitting import set_usual_size
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField
from sepstudio.gui.views.controls.labels import plain

_POLL_MILLISECONDS = 40


class RecordDialog(QDialog):
    """Shows the levels of an input, and calls `open_file` with what it has recorded."""

    def __init__(self, parent: QWidget, folder: Path, open_file: Callable[[Path], None]) -> None:
        super().__init__(parent)
        having(self, windowTitle="Record")
        self._open = open_file
        self.input = SoundInput()
        self.device = QComboBox()
        self.channels = QComboBox()
        self._list_devices()
        self.channels.addItem("Stereo", 2)
        self.channels.addItem("Mono", 1)
        self.folder = FolderField(folder)
        self.status = plain(wrap=True)
        self.meters = [
            having(QProgressBar(), minimum=QUIETEST_DB, maximum=0, format="%v dB") for _ in range(2)
        ]
        buttons = DialogButtons(self, "Close")
        self.button = buttons.add("Record", self._press)
        self._form = QFormLayout(self)
        self._first_meter = plain("Left")
        for label, widget in (
            ("&Input", self.device),
            ("&Channels", self.channels),
            ("F&older", self.folder),
        ):
            self._form.addRow(label, widget)
        self._form.addRow(self._first_meter, self.meters[0])
        self._form.addRow("Right", self.meters[1])
        self._form.addRow(self.status)
        self._form.addRow(buttons)
        set_usual_size(self, 500)
        self.device.activated.connect(self._listen)
        self.channels.activated.connect(self._listen)
        timer = QTimer(self, interval=_POLL_MILLISECONDS)
        timer.timeout.connect(self._poll)
        timer.start()
        self._listen()

    def done(self, result: int) -> None:
        self.input.stop()
        super().done(result)

    def _list_devices(self) -> None:
        self.device.clear()
        self.device.addItem("The system's default", None)
        for name in input_names():
            self.device.addItem(name, name)

    def _listen(self) -> None:
        self.input.listen(self.device.currentData(), self.channels.currentData())
        if recorder := self.input.recorder:
            self._first_meter.setText("Left" if recorder.channels > 1 else "Level")
            self._form.setRowVisible(self.meters[1], recorder.channels > 1)
        else:
            self.status.setText(self.input.status)
        self.button.setEnabled(recorder is not None)

    def _press(self) -> None:
        if self.input.path is None:
            self._record()
        else:
            self.accept()
            self._open(self.input.path)

    def _record(self) -> None:
        if self.folder.path is not None:
            self.input.keep(self.folder.path)
        if self.input.path is not None:
            self.button.setText("Stop and open")
            for widget in (self.device, self.channels, self.folder):
                widget.setEnabled(False)

    def _poll(self) -> None:
        if self.input.recorder is None:
            return
        self.input.poll()
        self.status.setText(self.input.status)
        for meter, level in zip(self.meters, self.input.levels_db, strict=False):
            meter.setValue(level)
        if not (self.input.recorder or self.input.path):
            # The input has failed before anything was kept, so another one can be chosen.
            self._list_devices()
            self.device.setPlaceholderText("Choose an input")
            self.device.setCurrentIndex(-1)
            self.button.setEnabled(False)
