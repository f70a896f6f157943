"""Telling whoever listens that something has changed."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any


class Signal:
    """Calls its listeners at once, in the order that they connected. It belongs to one thread."""

    def __init__(self) -> None:
        self._listeners: list[tuple[Callable[..., object], bool]] = []

    def connect(self, listener: Any) -> None:
        """A function, which may ignore the value, or another signal, which may be a toolkit's.

        A method of an object with a signal `destroyed` is dropped when that fires.
        """
        call = getattr(listener, "emit", listener)
        self._listeners.append(entry := (call, _takes_a_value(call)))
        owner = getattr(getattr(call, "func", call), "__self__", None)
        if destroyed := getattr(owner, "destroyed", None):
            destroyed.connect(lambda: self._drop(entry))

    def emit(self, *value: object) -> None:
        """With one value, or none."""
        for call, takes_it in self._listeners:
            call(*value[:takes_it])

    def _drop(self, entry: object) -> None:
        self._listeners = [each for each in self._listeners if each is not entry]


def _takes_a_value(call: Callable[..., object]) -> bool:
    if not isinstance(getattr(call, "func", call), FunctionType | MethodType):
        return False
    try:
        inspect.signature(call).bind(None)
    except TypeError:
        return False
    return True
