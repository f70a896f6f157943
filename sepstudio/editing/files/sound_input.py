"""Listening to an input of the computer, and keeping what it hears in a file."""

from __future__ import annotations

import contextlib
import itertools
import math
import os
import time
from pathlib import Path

from sepstudio.audio.device import device_names
from sepstudio.audio.recording import Recorder
from sepstudio.errors import SepStudioError
from sepstudio.text import clock

QUIETEST_DB = -60
"""The meters show nothing below this."""
SILENT_AMPLITUDE = 1e-5
"""Even a quiet room is louder than this."""
_LONGEST_SILENCE_SECONDS = 1


def input_names() -> list[str]:
    """Return the names of the inputs. If they cannot be listed, listening will tell why."""
    with contextlib.suppress(SepStudioError):
        return list(device_names("input"))
    return []


def new_recording_path(folder: Path) -> Path:
    """Return a path in the folder that no file has, named after the present moment."""
    name = time.strftime("Recording %Y-%m-%d %H.%M.%S")
    endings = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    return next(path for end in endings if not os.path.lexists(path := folder / f"{name}{end}.wav"))


class SoundInput:
    """One take. However it ends, what was recorded stays in its file."""

    def __init__(self) -> None:
        self.recorder: Recorder | None = None
        """This is None while no input is open."""
        self.path: Path | None = None
        """The file that the sound goes to, once it is being kept."""
        self.levels_db: list[int] = []
        """The level of each channel at the last `poll`, from `QUIETEST_DB` to 0."""
        self._problem = ""
        self._last_heard = 0.0

    @property
    def status(self) -> str:
        """A sentence or two on what is happening, or on what went wrong."""
        recorder = self.recorder
        if self._problem or recorder is None:
            return self._problem
        seconds = recorder.frames / recorder.rate
        doing = f"Recording {clock(seconds)}." if self.path else "Listening."
        if time.monotonic() - self._last_heard > _LONGEST_SILENCE_SECONDS:
            return f"{doing} There is no signal: check the input, and that it is not muted."
        if recorder.overflowed:
            return f"{doing} The computer fell behind, so there are gaps."
        return f"{doing} Keep the level under 0 dB."

    def listen(self, device: str | None, channels: int) -> None:
        """Open an input, or with None the system's default, in the place of any other."""
        self.stop()
        self._problem = ""
        try:
            self.recorder = Recorder(device, channels)
        except SepStudioError as error:
            self._problem = f"Cannot record: {error}."
        self._last_heard = time.monotonic()

    def keep(self, folder: Path) -> None:
        """Begin to write what is heard to a new file in the folder."""
        if self.recorder is None:
            return
        path = new_recording_path(folder)
        try:
            self.recorder.keep(path)
        except SepStudioError as error:
            self._problem = f"Cannot record: {error}."
        else:
            self.path = path
            self._problem = ""

    def poll(self) -> None:
        """Read the levels, and stop if the input has failed."""
        recorder = self.recorder
        if recorder is None:
            return
        self.levels_db = [decibels(level) for level in recorder.levels]
        if recorder.levels.max() > SILENT_AMPLITUDE:
            self._last_heard = time.monotonic()
        if recorder.failure is not None:
            self._problem = f"Recording stopped: {recorder.failure}."
            self.stop()

    def stop(self) -> None:
        if self.recorder is not None:
            self.recorder.close()
            self.recorder = None


def decibels(amplitude: float) -> int:
    """Return a peak as a meter shows it, from `QUIETEST_DB` to 0."""
    level = round(20 * math.log10(max(amplitude, SILENT_AMPLITUDE)))
    return max(QUIETEST_DB, min(0, level))
