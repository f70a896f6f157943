"""Arrays that lie in a temporary file, and take memory only while they are read."""

from __future__ import annotations

import math
import mmap
import tempfile

import numpy as np
from numpy.typing import NDArray

_BLOCK = 2**22


def paged_array(shape: tuple[int, ...]) -> NDArray[np.float32]:
    """A memory map. Its file is filled first, since a full disk would later kill the process."""
    size = 4 * math.prod(shape)
    with tempfile.TemporaryFile(prefix="sepstudio-") as file:
        for start in range(0, size, _BLOCK):
            file.write(bytes(min(_BLOCK, size - start)))
        file.flush()
        return np.asarray(np.memmap(file, np.float32, "r+", shape=shape))


def mapping(array: np.ndarray) -> mmap.mmap | None:
    """The memory map that an array is a view of, if any."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return owner if isinstance(owner, mmap.mmap) else None


def let_go(array: np.ndarray) -> None:
    """Give back the memory that reading a paged array has taken. Windows does that by itself."""
    if (owner := mapping(array)) is not None and hasattr(mmap, "MADV_DONTNEED"):
        owner.madvise(mmap.MADV_DONTNEED)
