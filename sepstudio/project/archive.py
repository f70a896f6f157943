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

LARGEST_JSON_BYTES = 8 * 2**20
LARGEST_ARRAY_BYTES = 256 * 2**20
"""The most bytes that one array may take."""
ALL_ARRAYS_BYTES = 512 * 2**20
"""The most that the arrays may take together."""
LARGEST_INDEX_BYTES = 2**21
"""The limit on the archive's list of its parts, which allows about 25,000 of them."""

_CHUNK_BYTES = 2**20
_NPY_MAGIC = b"\x93NUMPY\x01\x00"
"""The first bytes of a NumPy file of version 1.0. Two more give the length of its header."""
_ARRAY_HEADER = re.compile(
    rb"\{'descr': '([<>]f[48])', 'fortran_order': False, 'shape': \(((?:\d{1,18},? ?)*+)\), \}\s*"
)
"""The only headers that are read: those of floats in C order. It captures the type and shape."""
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
)
"""What `zipfile` may raise on a damaged file."""


class ArchiveWriter:
    """A writer that gathers arrays, and then writes them with the JSON as one ZIP file.

    `kind` is "project" or "lesson", and names the JSON part.
    """

    def __init__(self, kind: str = "project") -> None:
        self._json_name = f"{kind}.json"
        self._arrays: dict[str, bytes] = {}

    def keep(self, array: np.ndarray) -> str:
        """Add an array to the archive, and return its name there, which hashes its content."""
        dtype = "<f8" if array.dtype == np.float64 else "<f4"
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(array, dtype), allow_pickle=False)
        content = buffer.getvalue()
        name = f"arrays/{hashlib.sha256(content).hexdigest()[:16]}.npy"
        self._arrays[name] = content
        return name

    def keep_if_possible(self, arrays: Mapping[str, np.ndarray]) -> dict[str, str]:
        """Add all of these optional arrays and return their names, or add none and return none.

        They must be finite. They get only half of the room, since other arrays are essential.
        """
        kept_bytes = sum(map(len, self._arrays.values()))
        new_bytes = sum(array.nbytes for array in arrays.values())
        if kept_bytes + new_bytes > ALL_ARRAYS_BYTES // 2:
            return {}
        if not all(np.isfinite(array).all() for array in arrays.values()):
            return {}
        return {key: self.keep(array) for key, array in arrays.items()}

    def write(self, path: Path, data: object) -> None:
        """Write `data` as JSON, with the arrays. An archive too large to open again is refused."""
        text = json.dumps(data, indent=1, default=Path.as_posix)
        parts = {self._json_name: text.encode(), **self._arrays}
        _check_sizes({name: len(content) for name, content in parts.items()}, self._json_name)
        with replacing(path) as (draft,), zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in parts.items():
                file.writestr(name, content, compresslevel=1)


class ArchiveReader:
    """A reader of the JSON and the arrays in a ZIP file, which enforces limits on their size."""

    def __init__(self, archive: zipfile.ZipFile, kind: str = "project") -> None:
        self._archive = archive
        self._json_name = f"{kind}.json"
        self._array_bytes_read = 0
        sizes = {part.filename: part.file_size for part in archive.infolist()}
        _check_sizes(sizes, self._json_name)

    def data(self) -> Field:
        """Return the parsed content of `project.json` or `lesson.json`."""
        with self._open(self._json_name) as member:
            content = b"".join(iter(lambda: member.read(_CHUNK_BYTES), b""))
        return parse_json(content.decode("utf-8-sig", "replace"))

    def array(self, name: str, dimensions: int | None) -> np.ndarray:
        """Read an array of finite floats with that many dimensions, or with any number for None.

        Its header is believed only if the archive holds as many bytes as the header claims.
        """
        with self._open(name) as member:
            dtype, shape = _read_array_header(member, name)
            size = self._archive.getinfo(name).file_size - member.tell()
            count = math.prod(shape)
            size_is_wrong = count * dtype.itemsize != size or max(shape, default=0) > size
            if size_is_wrong or dimensions not in (None, len(shape)):
                raise damaged(f"{name} does not have the shape that it should")
            self._array_bytes_read += size
            check_size("its arrays are", self._array_bytes_read, ALL_ARRAYS_BYTES)
            array = np.empty(count, dtype.type)
            step = _CHUNK_BYTES // dtype.itemsize
            for first in range(0, count, step):
                values = np.frombuffer(member.read(_CHUNK_BYTES), dtype)
                if not (np.abs(values) <= np.finfo(np.float32).max).all():
                    raise damaged(f"{name} holds values that are not numbers")
                array[first : first + step] = values
        return array.reshape(shape)

    def _open(self, name: str) -> zipfile.ZipExtFile:
        if name not in self._archive.namelist():
            raise damaged(f"its part {name[:60]} is missing")
        # ZIP's other methods of compression unpack any amount at once, whatever is asked for.
        compression = self._archive.getinfo(name).compress_type
        if compression not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(f"its part {name} is packed in an unknown way")
        return self._archive.open(name)  # type: ignore[return-value]


def _read_array_header(member: zipfile.ZipExtFile, name: str) -> tuple[np.dtype, tuple[int, ...]]:
    """Read the start of a NumPy file, and return the type and the shape that it claims."""
    preamble = member.read(len(_NPY_MAGIC) + 2)
    header_bytes = int.from_bytes(preamble[len(_NPY_MAGIC) :], "little")
    header = _ARRAY_HEADER.fullmatch(member.read(header_bytes))
    if header is None or not preamble.startswith(_NPY_MAGIC):
        raise damaged(f"{name} is not an array of numbers")
    return np.dtype(header[1].decode()), tuple(map(int, re.findall(rb"\d+", header[2])))


def is_archive(path: Path, kind: str) -> bool:
    """Return whether a file begins as a ZIP archive whose first part is the JSON of that kind."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        zip_header = file.read(30)
        first_name = file.read(32)
        is_zip = zip_header.startswith(b"PK\x03\x04")
        return is_zip and first_name.startswith(f"{kind}.json".encode())
    return False


@contextlib.contextmanager
def open_archive(path: Path, kind: str = "project") -> Iterator[ArchiveReader]:
    """Open an archive for reading. Failures to read it in the block become `SepStudioError`."""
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


class _SmallReads(io.BufferedReader):
    """A file that refuses large reads. `zipfile` reads an index at once, however large it is."""

    def read(self, size: int | None = -1, /) -> bytes:
        check_size("its list of parts is", size or 0, LARGEST_INDEX_BYTES)
        return super().read(size)


def _check_sizes(sizes: Mapping[str, int], json_name: str) -> None:
    """Raise `SepStudioError` if an archive's parts, given in bytes by name, are too large."""
    array_sizes = [size for name, size in sizes.items() if name != json_name]
    check_size("its description is", sizes.get(json_name, 0), LARGEST_JSON_BYTES)
    check_size("one of its arrays is", max(array_sizes, default=0), LARGEST_ARRAY_BYTES)
    check_size("its arrays are", sum(array_sizes), ALL_ARRAYS_BYTES)
