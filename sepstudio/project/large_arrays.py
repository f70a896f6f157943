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

_NAME = re.compile(r"[0-9a-f]{16}\.npy")
_PIECE = 2**22


class LargeArrays:
    """The folder beside a project that holds the arrays too large for its archive."""

    def __init__(self, project: Path) -> None:
        self.folder = project.with_name(f"{project.name}-data")
        self._kept: set[str] = set()

    def keep_if_possible(self, arrays: Mapping[str, np.ndarray]) -> dict[str, str]:
        """The name of each. A full disk must not keep the project itself from being saved."""
        try:
            return {key: self._keep(array) for key, array in arrays.items()}
        except SepStudioError:
            return {}

    def _keep(self, array: np.ndarray) -> str:
        """Write it unless it is there, and give its name, which is a hash of its content."""
        flat = np.ascontiguousarray(array, "<f4").reshape(-1)
        digest = hashlib.sha256(repr(array.shape).encode())
        for start, stop in spans(0, flat.size, _PIECE):
            digest.update(flat[start:stop].data)
            let_go(flat)
        self._kept.add(name := f"{digest.hexdigest()[:16]}.npy")
        if self.read(name) is None:
            with replacing(self.folder / name) as (draft,), draft.open("wb") as file:
                np.save(file, flat.reshape(array.shape), allow_pickle=False)
        return name

    def read(self, name: str) -> np.ndarray | None:
        """None if it is missing or damaged."""
        with contextlib.suppress(OSError, ValueError, EOFError, OverflowError):
            if _NAME.fullmatch(name):
                array = np.lib.format.open_memmap(self.folder / name, "c")
                return np.asarray(array) if array.dtype == "<f4" else None
        return None

    def drop_others(self) -> None:
        """Once the project is written: remove the arrays that only its earlier version had."""
        for path in self.folder.glob("*.npy"):
            if _NAME.fullmatch(path.name) and path.name not in self._kept:
                with contextlib.suppress(OSError):
                    path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()  # Only an empty one goes.
