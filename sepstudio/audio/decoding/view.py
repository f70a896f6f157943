"""A stretch of a file that reads as a file of its own."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

from sepstudio.progress import Progress

_CHUNK = 2**22
_LONGEST_MATCH = 256


class View(io.RawIOBase):
    """Bytes `start` to `stop`, with `patches` laid over them. The file itself is never changed.

    It has no name, so a decoder goes by the content alone.
    """

    def __init__(
        self, file: BinaryIO, start: int, stop: int, patches: Mapping[int, bytes] | None = None
    ) -> None:
        self.size = stop - start
        self.patches = patches or {}
        self.failure: OSError | None = None
        """A failed read. Decoders see the end of the file, since they would lose the cause."""
        self._file, self._start, self._position = file, start, 0

    @classmethod
    def of(cls, file: BinaryIO) -> View:
        """A view of the whole file."""
        return cls(file, 0, file.seek(0, os.SEEK_END))

    def part(self, start: int, stop: int, patches: Mapping[int, bytes] | None = None) -> View:
        """A narrower view. The offsets are in bytes from this one's start."""
        return View(self._file, self._start + start, self._start + stop, patches)

    def descriptor(self) -> int | None:
        """The file's own, rewound, if this is the whole file unchanged: it reads faster."""
        if self._start or self.patches or self.size != os.fstat(self._file.fileno()).st_size:
            return None
        os.lseek(self._file.fileno(), 0, os.SEEK_SET)
        return self._file.fileno()

    def at(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes, without moving the position."""
        if not 0 <= offset < self.size:
            return b""
        self._file.seek(self._start + offset)
        data = self._file.read(min(count, self.size - offset))
        for place, patch in self.patches.items():
            first, last = max(place, offset), min(place + len(patch), offset + len(data))
            if first < last:
                laid = patch[first - place : last - place]
                data = data[: first - offset] + laid + data[last - offset :]
        return data

    def find(self, pattern: bytes, progress: Progress, start: int = 0) -> Iterator[int]:
        """Where a short regular expression matches."""
        compiled = re.compile(pattern, re.DOTALL)
        for offset in range(start, self.size, _CHUNK):
            progress.report(0.0)
            matches = compiled.finditer(self.at(offset, _CHUNK + _LONGEST_MATCH))
            yield from (offset + match.start() for match in matches if match.start() < _CHUNK)

    def readinto(self, buffer: Any) -> int:
        """Fill `buffer`. A read error is kept in `failure`, and looks like the file's end."""
        try:
            data = self.at(self._position, len(buffer))
        except OSError as error:
            self.failure, data = error, b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self.size)[whence])
        return self._position

    def tell(self) -> int:
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True
