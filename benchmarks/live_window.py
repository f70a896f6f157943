"""How the real window keeps up with a live input, while it plays the stems on headphones.

It listens to the default input at 48 kHz, so play a stereo recording of talkers into that. It needs
a display, an output that keeps time and that the input does not hear, and Linux for the memory.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

# This import comes first, since it sets what NumPy reads as it loads.
from benchmarks.window import settle, wait

# isort: split
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from benchmarks import common
from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.live.capture import Microphones
from sepstudio.gui.app import start
from sepstudio.gui.window import Window

_HEADER = ("frames/s", "pictures/s", "cores", "MiB", "markers", "dropouts", "gaps", "delay (ms)")
_WARMING_SECONDS = 10
_SECONDS_FOR_EACH = 15


class Frames(QObject):
    """Counts the paints of the spectrogram in which it has moved on, and its new pictures."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.slides = self.pictures = 0
        self._viewpoint = window.workbench.viewpoint
        self._painted = self._viewpoint.time
        spectrogram = window.workspace.time.spectrogram
        spectrogram.tinted.connect(self._count_picture)
        spectrogram.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._viewpoint.time != self._painted:
            self._painted = self._viewpoint.time
            self.slides += 1
        return False

    def _count_picture(self) -> None:
        self.pictures += 1


def resident_mib() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def measure(window: Window, frames: Frames, seconds: float) -> list[object]:
    """Let time pass, and return a row. Dropouts of the output and gaps of the input add up."""
    live = window.workbench.live
    frames.slides = frames.pictures = 0
    used = time.process_time()
    wait(seconds)
    monitoring, recorder = live.sound.monitoring, live.capture.recorder
    assert monitoring and recorder, window.workbench.notices.current
    return [
        frames.slides / seconds,
        frames.pictures / seconds,
        f"{(time.process_time() - used) / seconds:.2f}",
        round(resident_mib()),
        len(window.document.tree.stems),
        monitoring.dropouts,
        recorder.gaps,
        round(1000 * monitoring.delay_seconds),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("minutes", type=int, help="with 0, each representation is tried instead")
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as home:
        window = start(QApplication([]), Path(home))
        window.resize(1280, 720)
        settle(window)
        workbench = window.workbench
        workbench.live.capture.listen(Microphones(), lambda: lambda: True)
        workbench.audition.hear("headphones")
        workbench.live.sound.turn_on()
        wait(_WARMING_SECONDS)
        frames = Frames(window)

        def looking_at(name: str) -> list[object]:
            workbench.spectrograms.look_at(name)
            return [name, *measure(window, frames, _SECONDS_FOR_EACH)]

        if minutes:
            rows = ([minute + 1, *measure(window, frames, 60)] for minute in range(minutes))
            common.table(("minute", *_HEADER), rows)
        else:
            common.table(("representation", *_HEADER), map(looking_at, REPRESENTATIONS))
        window.shut_down()


if __name__ == "__main__":
    main()
