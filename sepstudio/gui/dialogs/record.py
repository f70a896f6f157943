"""Recording straight into the studio."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QProgressBar,
    QWidget,
)

from sepstudio.audio.device import device_names
from sepstudio.audio.recording import Recorder
from sepstudio.errors import SepStudioError
from sepstudio.gui.properties import having
from sepstudio.gui.views.controls.buttons import DialogButtons
from sepstudio.gui.views.controls.fields import FolderField
from sepstudio.gui.views.controls.labels import plain
from sepstudio.text import clock

# Even a quiet room is louder than this.
_SILENCE = 1e-5
_SILENT_SECONDS = 1


class RecordDialog(QDialog):
    """However it ends, what was recorded stays in its file."""

    def __init__(self, parent: QWidget, folder: Path, open_file: Callable[[Path], None]) -> None:
        super().__init__(parent)
        having(self, windowTitle="Record")
        self._open = open_file
        self._recorder: Recorder | None = None
        self._path: Path | None = None
        self._heard, self._problem = 0.0, ""
        self.device, self.channels = QComboBox(), QComboBox()
        self._list_devices()
        self.channels.addItems(["Stereo", "Mono"])
        self.folder, self.status = FolderField(folder), plain(wrap=True)
        self.meters = [
            having(QProgressBar(), minimum=-60, maximum=0, format="%v dB") for _ in range(2)
        ]
        buttons = DialogButtons(self, "Close")
        self.button = buttons.add("Record", self._press)
        self._form, self._first_meter = QFormLayout(self), plain("Left")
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
        self.setMinimumWidth(500)
        self.device.activated.connect(self._listen)
        self.channels.activated.connect(self._listen)
        timer = QTimer(self, interval=40)
        timer.timeout.connect(self._poll)
        timer.start()
        self._listen()

    def done(self, result: int) -> None:
        self._stop()
        super().done(result)

    def _list_devices(self) -> None:
        self.device.clear()
        self.device.addItem("The system's default", None)
        with contextlib.suppress(SepStudioError):  # Listening tells the cause.
            for name in device_names("input"):
                self.device.addItem(name, name)

    def _stop(self) -> None:
        if self._recorder is not None:
            self._recorder.close()
            self._recorder = None

    def _listen(self) -> None:
        self._stop()
        try:
            self._recorder = Recorder(self.device.currentData(), 2 - self.channels.currentIndex())
            self._heard, self._problem = time.monotonic(), ""
            self._first_meter.setText("Left" if self._recorder.channels > 1 else "Level")
            self._form.setRowVisible(self.meters[1], self._recorder.channels > 1)
        except SepStudioError as error:
            self.status.setText(f"Cannot record: {error}.")
        self.button.setEnabled(self._recorder is not None)

    def _press(self) -> None:
        if self._path is not None:
            self.accept()
            self._open(self._path)
        elif self._recorder is not None and self.folder.path is not None:
            path = self.folder.path / time.strftime("Recording %Y-%m-%d %H.%M.%S.wav")
            try:
                self._recorder.keep(path)
            except SepStudioError as error:
                self._problem = f"Cannot record: {error}."
                return
            self._path, self._problem = path, ""
            self.button.setText("Stop and open")
            for widget in (self.device, self.channels, self.folder):
                widget.setEnabled(False)

    def _poll(self) -> None:
        recorder = self._recorder
        if recorder is None:
            return
        for meter, level in zip(self.meters, recorder.levels, strict=False):
            meter.setValue(max(-60, min(0, round(20 * math.log10(level + 1e-9)))))
        if recorder.levels.max() > _SILENCE:
            self._heard = time.monotonic()
        if recorder.failure is None:
            self.status.setText(self._problem or self._describe(recorder))
        else:
            self.status.setText(f"Recording stopped: {recorder.failure}.")
            self._stop()
            if self._path is None:  # Nothing was kept yet, so another input can be chosen.
                self._list_devices()
                self.device.setPlaceholderText("Choose an input")
                self.device.setCurrentIndex(-1)
                self.button.setEnabled(False)

    def _describe(self, recorder: Recorder) -> str:
        doing = (
            f"Recording {clock(recorder.frames / recorder.rate)}." if self._path else "Listening."
        )
        if time.monotonic() - self._heard > _SILENT_SECONDS:
            return f"{doing} There is no signal: check the input, and that it is not muted."
        if recorder.overflowed:
            return f"{doing} The computer fell behind, so there are gaps."
        return f"{doing} Keep the level under 0 dB."
