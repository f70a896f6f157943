"""A project's or lesson's ZIP archive of JSON and arrays, and the limits that hold for it."""

from __future__ import annotations

import contextlib
import hashlib
import io
import json
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from sepstudio.errors import SepStudioError, reason
from sepstudio.fields import Field, check_size, damaged, parse_json
from sepstudio.files import replacing

LARGEST_JSON = 8 * 2**20
LARGEST_ARRAY = 256 * 2**20
ALL_ARRAYS = 512 * 2**20
LARGEST_INDEX = 2**21
"""The archive's list of its parts; about 25,000 of them."""

_CHUNK = 2**20
_ARRAY_HEADER = re.compile(
    rb"\{'descr': '([<>]f[48])', 'fortran_order': False, 'shape': \(((?:\d{1,18},? ?)*+)\), \}\s*"
)


class ArchiveWriter:
    """Gathers a project's arrays, and writes them with its JSON as one ZIP file."""

    def __init__(self, kind: str = "project") -> None:
        self._json = f"{kind}.json"
        self._arrays: dict[str, bytes] = {}

    def keep(self, array: np.ndarray) -> str:
        """The name under which the array will be found."""
        kind = "<f8" if array.dtype == np.float64 else "<f4"
        np.save(buffer := io.BytesIO(), np.ascontiguousarray(array, kind), allow_pickle=False)
        name = f"arrays/{hashlib.sha256(buffer.getvalue()).hexdigest()[:16]}.npy"
        self._arrays[name] = buffer.getvalue()
        return name

    def keep_if_possible(self, arrays: Mapping[str, np.ndarray]) -> dict[str, str]:
        """All or none. They get half of the room, since other arrays cannot be done without."""
        size = sum(map(len, self._arrays.values())) + sum(a.nbytes for a in arrays.values())
        if size > ALL_ARRAYS // 2 or not all(np.isfinite(a).all() for a in arrays.values()):
            return {}
        return {key: self.keep(array) for key, array in arrays.items()}

    def write(self, path: Path, data: object) -> None:
        """Refuses what could not be opened again."""
        text = json.dumps(data, indent=1, default=Path.as_posix)
        parts = {self._json: text.encode(), **self._arrays}
        _check_sizes({name: len(content) for name, content in parts.items()}, self._json)
        with replacing(path) as (draft,), zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in parts.items():
                file.writestr(name, content, compresslevel=1)


class ArchiveReader:
    """Reads a project's JSON and arrays from its ZIP file, within limits on their size."""

    def __init__(self, archive: zipfile.ZipFile, kind: str = "project") -> None:
        self._archive, self._used, self._json = archive, 0, f"{kind}.json"
        _check_sizes({each.filename: each.file_size for each in archive.infolist()}, self._json)

    def data(self) -> Field:
        """The parsed content of `project.json`, or of that of its kind."""
        with self._open(self._json) as member:
            content = b"".join(iter(lambda: member.read(_CHUNK), b""))
        return parse_json(content.decode("utf-8-sig", "replace"))

    def array(self, name: str, dimensions: int | None) -> np.ndarray:
        """Its header is believed only if the archive holds as many bytes as it claims."""
        with self._open(name) as member:
            start = member.read(10)
            header = _ARRAY_HEADER.fullmatch(member.read(int.from_bytes(start[8:], "little")))
            if header is None or start[:8] != b"\x93NUMPY\x01\x00":
                raise damaged(f"{name} is not an array of numbers")
            kind, shape = (
                np.dtype(header[1].decode()),
                tuple(map(int, re.findall(rb"\d+", header[2]))),
            )
            size = self._archive.getinfo(name).file_size - member.tell()
            false = math.prod(shape) * kind.itemsize != size or max(shape, default=0) > size
            if dimensions not in (None, len(shape)) or false:
                raise damaged(f"{name} does not have the shape that it should")
            self._used += size
            check_size("its arrays are", self._used, ALL_ARRAYS)
            array, step = np.empty(math.prod(shape), kind.type), _CHUNK // kind.itemsize
            for first in range(0, len(array), step):
                values = np.frombuffer(member.read(_CHUNK), kind)
                if not (np.abs(values) <= np.finfo(np.float32).max).all():
                    raise damaged(f"{name} holds values that are not numbers")
                array[first : first + step] = values
        return array.reshape(shape)

    def _open(self, name: str) -> zipfile.ZipExtFile:
        if name not in self._archive.namelist():
            raise damaged(f"its part {name[:60]} is missing")
        # The other methods unpack any amount at once.
        if self._archive.getinfo(name).compress_type not in (0, zipfile.ZIP_DEFLATED):
            raise damaged(f"its part {name} is packed in an unknown way")
        return self._archive.open(name)  # type: ignore[return-value]


def is_archive(path: Path, kind: str) -> bool:
    """Whether it begins as one that was written of that kind."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return file.read(30).startswith(b"PK\x03\x04") and file.read(32).startswith(
            f"{kind}.json".encode()
        )
    return False


@contextlib.contextmanager
def open_archive(path: Path, kind: str = "project") -> Iterator[ArchiveReader]:
    """Errors in the block are given in our words."""
    try:
        with _SmallReads(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            yield ArchiveReader(archive, kind)
    except SepStudioError:
        raise
    except OSError as error:
        raise SepStudioError(f"it cannot be read: {reason(error)}") from error
    except MemoryError:
        raise SepStudioError("it does not fit in this computer's memory") from None
    except _ZIP_ERRORS as error:
        raise SepStudioError(f"it is damaged, or not a SepStudio {kind}") from error


_ZIP_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, struct.error),
    *(EOFError, RuntimeError, ValueError, OverflowError),
)


class _SmallReads(io.BufferedReader):
    """zipfile takes in an archive's index in one read, however large it is."""

    def read(self, size: int | None = -1, /) -> bytes:
        check_size("its list of parts is", size or 0, LARGEST_INDEX)
        return super().read(size)


def _check_sizes(sizes: dict[str, int], description: str) -> None:
    check_size("its description is", sizes.pop(description, 0), LARGEST_JSON)
    check_size("one of its arrays is", max(sizes.values(), default=0), LARGEST_ARRAY)
    check_size("its arrays are", sum(sizes.values()), ALL_ARRAYS)
