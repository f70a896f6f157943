"""The folder beside a project, for learned arrays that are too large to unpack on opening.

They are mapped into memory instead. The project opens without them, and learns them again.
"""

from __future__ import annotations

import contextlib
import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import spans
from sepstudio.audio.mapped import let_go
from sepstudio.errors import SepStudioError
from sepstudio.files import replacing

_FILE_NAME = re.compile(r"[0-9a-f]{16}\.npy")
"""The form of an array's name. No other file in the folder is read or removed."""
_VALUES_HASHED_AT_ONCE = 2**22


class LargeArrays:
    """The folder beside a project that holds the arrays too large for its archive."""

    def __init__(self, project: Path) -> None:
        self.folder = project.with_name(f"{project.name}-data")
        self._kept: set[str] = set()

    def keep_if_possible(self, arrays: Mapping[str, np.ndarray]) -> dict[str, str]:
        """Write the arrays and return each one's file name, or no names if writing fails.

        A full disk must not keep the project itself from being saved.
        """
        try:
            return {key: self._keep(array) for key, array in arrays.items()}
        except SepStudioError:
            return {}

    def _keep(self, array: np.ndarray) -> str:
        """Write an array unless it is there, and return its name, which hashes its content."""
        flat = np.ascontiguousarray(array, "<f4").reshape(-1)
        digest = hashlib.sha256(repr(array.shape).encode())
        for start, stop in spans(0, flat.size, _VALUES_HASHED_AT_ONCE):
            digest.update(flat[start:stop].data)
            let_go(flat)
        name = f"{digest.hexdigest()[:16]}.npy"
        self._kept.add(name)
        if self.read(name) is None:
            with replacing(self.folder / name) as (draft,), draft.open("wb") as file:
                np.save(file, flat.reshape(array.shape), allow_pickle=False)
        return name

    def read(self, name: str) -> np.ndarray | None:
        """Map an array into memory, or return None if its file is missing or damaged."""
        with contextlib.suppress(OSError, ValueError, EOFError, OverflowError):
            if _FILE_NAME.fullmatch(name):
                array = np.lib.format.open_memmap(self.folder / name, "c")
                return np.asarray(array) if array.dtype == "<f4" else None
        return None

    def drop_others(self) -> None:
        """Remove the arrays that only an earlier save had. Call it once the project is written."""
        for path in self.folder.glob("*.npy"):
            if _FILE_NAME.fullmatch(path.name) and path.name not in self._kept:
                with contextlib.suppress(OSError):
                    path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()  # This fails unless the folder is empty.
