"""Reading a safetensors file with NumPy, once it is known to hold just what a graph needs."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sepstudio.errors import SepStudioError
from sepstudio.families.trained.configuration import NETWORK_CLASSES, OtherNetwork

Shapes = dict[str, tuple[int, ...]]
"""The shape of each tensor, by its name."""

_NUMBER_TYPES = ("F16", "F32", "F64")


class UnreadableWeights(SepStudioError):
    """A file is not what its suffix says, or does not hold what it says that it does."""


def read_metadata(path: Path) -> dict[str, str]:
    """What the file says of the network that it is for, which must be one of Demucs's."""
    with _opened(path) as file:
        metadata: dict[str, str] = file.metadata() or {}
    if metadata.get("klass") not in NETWORK_CLASSES:
        raise UnreadableWeights(f"{path.name} holds no network of Demucs's")
    return metadata


def read_weights(path: Path, shapes: Shapes) -> dict[str, NDArray[np.float32]]:
    """All the file's tensors, which must be exactly those in `shapes`."""
    with _opened(path) as file:
        names = set(file.keys())
        if lacking := sorted(shapes.keys() - names):
            raise UnreadableWeights(f"{path.name} lacks the tensor {lacking[0]}")
        if spare := sorted(names - shapes.keys()):
            raise UnreadableWeights(f"{path.name} has a tensor too many, {spare[0]}")
        for name, shape in shapes.items():
            stored = file.get_slice(name)
            if (found := tuple(stored.get_shape())) != shape:
                raise UnreadableWeights(f"in {path.name}, {name} is {found} and not {shape}")
            if stored.get_dtype() not in _NUMBER_TYPES:
                raise OtherNetwork(f"its numbers are of the type {stored.get_dtype()}")
        weights = _in_one_block(shapes)
        for name, tensor in weights.items():
            tensor[...] = file.get_tensor(name)
            if not np.isfinite(tensor).all():
                raise UnreadableWeights(f"in {path.name}, {name} holds values that are no numbers")
    return weights


def _in_one_block(shapes: Shapes) -> dict[str, NDArray[np.float32]]:
    """Empty arrays in one block, which the system gets back. Hundreds of small ones it does not."""
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
    pieces = np.split(np.empty(ends[-1], np.float32), ends[:-1])
    return {name: piece.reshape(shapes[name]) for name, piece in zip(shapes, pieces, strict=True)}


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from safetensors import SafetensorError, safe_open

    try:
        with safe_open(str(path), framework="numpy") as file:
            yield file
    except (SafetensorError, OSError) as error:
        raise UnreadableWeights(f"{path.name} cannot be loaded ({error})") from error
