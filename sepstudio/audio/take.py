"""The file that a recording goes to, which stays readable however the recording ends."""

from __future__ import annotations

import queue
import threading
from pathlib import Path

import soundfile

from sepstudio.audio.clip import Samples
from sepstudio.errors import SepStudioError, reason

_UPDATE_HEADER_AUTO = 0x1061  # A command of libsndfile's, for which soundfile has no method.
_LONGEST_BACKLOG_SECONDS = 60.0
"""So much sound may wait in memory for a slow disk."""
_CLOSING_SECONDS = 5.0


class Take:
    """A new 24-bit file, whose header is brought up to date with every block."""

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        self.frames = 0
        """The number of samples in each channel that have been written."""
        self.failure: SepStudioError | None = None
        """Why no more is being written."""
        self._path = path
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            self._file = soundfile.SoundFile(path, "w", rate, channels, "PCM_24", format="RF64")
        except OSError as error:
            raise SepStudioError(f"cannot write {path}: {reason(error)}") from error
        except soundfile.SoundFileError as error:
            path.unlink(missing_ok=True)
            raise SepStudioError(f"cannot write {path}: the disk may be full") from error
        # Otherwise the sizes are written on closing, and a crash leaves a file that seems empty.
        soundfile._snd.sf_command(self._file._file, _UPDATE_HEADER_AUTO, soundfile._ffi.NULL, 1)

    def write(self, block: Samples) -> None:
        """Add a block of shape (frames, channels), unless there has been a failure."""
        if self.failure is None:
            self._write_now(block)

    def close(self) -> None:
        """Finish the file."""
        try:
            self._file.close()
        except (OSError, soundfile.SoundFileError):
            self._fail("is full or gone")

    def _write_now(self, block: Samples) -> bool:
        try:
            self._file.write(block)
        # When only a part of the block fits, soundfile fails an assertion.
        except (OSError, soundfile.SoundFileError, AssertionError):
            self._fail("is full or gone")
            return False
        self.frames += len(block)
        return True

    def _fail(self, trouble: str) -> None:
        self.failure = self.failure or SepStudioError(
            f"the disk {trouble}, so {self._path.name} ends early. What it holds can be opened. "
            "Make room, or record to another folder"
        )


class BackgroundTake(Take):
    """A take that is written on a thread of its own, so that `write` never waits for the disk."""

    def __init__(self, path: Path, rate: int, channels: int) -> None:
        super().__init__(path, rate, channels)
        self._longest_backlog = _LONGEST_BACKLOG_SECONDS * rate
        self._frames_given = 0
        self._blocks: queue.SimpleQueue[Samples | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="sepstudio-take", daemon=True)
        self._thread.start()

    def write(self, block: Samples) -> None:
        """Queue a block of shape (frames, channels), unless there has been a failure."""
        if self._frames_given - self.frames > self._longest_backlog:
            self._fail("is too slow")
        if self.failure is None:
            self._frames_given += len(block)
            self._blocks.put(block)

    def close(self) -> None:
        """Finish the file. A disk that does not answer soon is left to do so in its own time."""
        self._blocks.put(None)
        self._thread.join(_CLOSING_SECONDS)
        if self._thread.is_alive():
            self._fail("is too slow")

    def _run(self) -> None:
        while (block := self._blocks.get()) is not None and self._write_now(block):
            pass
        super().close()
