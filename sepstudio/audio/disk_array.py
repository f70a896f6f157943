"""Samples in a nameless temporary file."""

from __future__ import annotations

import math
import tempfile
import threading
import weakref

import numpy as np

from sepstudio.audio.clip import Samples, spans


class DiskArray:
    """A float32 array on disk. Unlike a memory map, it takes none of the process's memory."""

    def __init__(self, tracks: int, channels: int, length: int) -> None:
        self._rows = (tracks, channels)
        self._length = length
        self._lock = threading.Lock()
        self._file = tempfile.TemporaryFile(prefix="sepstudio-")  # noqa: SIM115
        weakref.finalize(self, self._file.raw.close)

    def write(self, start: int, block: Samples) -> None:
        with self._lock:
            for index, row in enumerate(np.ndindex(self._rows)):
                self._file.seek(4 * (index * self._length + start))
                self._file.write(np.ascontiguousarray(block[row], np.float32).data)
            self._file.flush()

    def read(self, start: int, stop: int) -> Samples:
        block = np.empty((*self._rows, stop - start), np.float32)
        with self._lock:
            for index, row in enumerate(np.ndindex(self._rows)):
                self._file.seek(4 * (index * self._length + start))
                self._file.readinto(block[row].data)
        return block


def paged_array(shape: tuple[int, ...]) -> Samples:
    """A memory map. Its file is filled first, since a full disk would later kill the process."""
    size = 4 * math.prod(shape)
    with tempfile.TemporaryFile(prefix="sepstudio-") as file:
        for start, stop in spans(0, size, 2**22):
            file.write(bytes(stop - start))
        file.flush()
        return np.asarray(np.memmap(file, np.float32, "r+", shape=shape))
