"""Setting Qt properties where an object is made."""

from __future__ import annotations

from enum import Enum
from typing import TypeVar

from PySide6.QtCore import QObject

Q = TypeVar("Q", bound=QObject)


def having(made: Q, **properties: object) -> Q:
    """The object with these properties. PySide's own keywords type-check only if not inherited."""
    for name, value in properties.items():
        # PySide 6.8 refuses some enumerations, and every version takes their numbers.
        if not made.setProperty(name, value.value if isinstance(value, Enum) else value):
            raise AttributeError(f"{type(made).__name__} cannot take {name}={value!r}")
    return made
