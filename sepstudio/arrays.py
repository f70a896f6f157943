"""Equality for values that hold arrays."""

from __future__ import annotations

import hashlib
from dataclasses import fields
from functools import cached_property

import numpy as np


class SameArrays:
    """Makes a frozen dataclass, declared with `eq=False`, equal to one with the same content.

    So a value that is worked out again, or read from a project, still equals the first. Its arrays
    must not change once it has been compared.
    """

    @cached_property
    def _content(self) -> tuple[object, ...]:
        values = (getattr(self, each.name) for each in fields(self))  # type: ignore[arg-type]
        return type(self), *(_digest(v) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, SameArrays) and self._content == other._content)

    def __hash__(self) -> int:
        return hash(self._content)


def _digest(array: np.ndarray) -> tuple[tuple[int, ...], bytes]:
    """Of the values as a project keeps them."""
    return array.shape, hashlib.sha256(np.ascontiguousarray(array, np.float32).data).digest()
