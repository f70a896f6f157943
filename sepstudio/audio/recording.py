"""Recording from an input device."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from sepstudio.audio.device import open_stream
from sepstudio.audio.guarded import GuardedStream
from sepstudio.errors import SepStudioError, reason

_RATE = 48000
_UPDATE_HEADER_AUTO = 0x1061  # A command of libsndfile's, for which soundfile has no method.


class Recorder:
    """Listens from the start, for the meters. What it keeps goes straight to disk."""

    def __init__(
        self,
        device: str | None,
        channels: int,
        connect: Callable[[str, str | None, int, int], Any] = open_stream,
    ) -> None:
        self._closing = threading.Event()
        self._stream = GuardedStream(connect("input", device, _RATE, channels), self._closing)
        self.rate, self.channels = round(self._stream.samplerate), self._stream.channels
        self.levels = np.zeros(self.channels)
        """The recent peak of each channel."""
        self.frames = 0
        self.overflowed = False
        self.failure: Exception | None = None
        self._file: soundfile.SoundFile | None = None
        self._thread = threading.Thread(target=self._listen, name="sepstudio-recorder", daemon=True)
        self._thread.start()

    def keep(self, path: Path) -> None:
        """Start writing what is heard to a new 24-bit file."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            file = soundfile.SoundFile(path, "w", self.rate, self.channels, "PCM_24", format="RF64")
        except OSError as error:
            raise SepStudioError(f"cannot write {path}: {reason(error)}") from error
        # Otherwise the sizes are written on closing, and a crash leaves a file that seems empty.
        soundfile._snd.sf_command(file._file, _UPDATE_HEADER_AUTO, soundfile._ffi.NULL, 1)
        self._file = file

    def close(self) -> None:
        """Stop listening, and finish the file."""
        self._closing.set()
        self._thread.join()
        self._stream.close()
        if self._file is not None:
            self._file.close()

    def _listen(self) -> None:
        try:
            while not self._closing.is_set():
                block, lost = self._stream.read(self.rate // 25)
                self.levels = np.maximum(np.abs(block).max(axis=0), 0.8 * self.levels)
                if self._file is not None:
                    self._file.write(block)
                    self.frames += len(block)
                    self.overflowed |= lost
        except Exception as error:  # An unplugged device, or a full disk.
            self.failure = error
