"""Samples in a nameless temporary file."""

from __future__ import annotations

import tempfile
import threading
import weakref

import numpy as np

from sepstudio.audio.clip import Samples


class DiskArray:
    """A float32 array on disk. Unlike a memory map, it takes none of the process's memory."""

    def __init__(self, tracks: int, channels: int, length: int) -> None:
        self._rows = (tracks, channels)
        self._length = length
        self._lock = threading.Lock()
        self._file = tempfile.TemporaryFile(prefix="sepstudio-")  # noqa: SIM115
        weakref.finalize(self, self._file.raw.close)

    def write(self, start: int, block: Samples) -> None:
        """Store a block (tracks, channels, samples) from sample `start` on."""
        with self._lock:
            for index, row in enumerate(np.ndindex(self._rows)):
                self._file.seek(4 * (index * self._length + start))
                self._file.write(np.ascontiguousarray(block[row], np.float32).data)
            self._file.flush()

    def read(self, start: int, stop: int) -> Samples:
        """The samples from `start` up to `stop`, shape (tracks, channels, samples)."""
        block = np.empty((*self._rows, stop - start), np.float32)
        with self._lock:
            for index, row in enumerate(np.ndindex(self._rows)):
                self._file.seek(4 * (index * self._length + start))
                self._file.readinto(block[row].data)
        return block
