"""Telling whoever listens that something has changed."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any


class Signal:
    """Calls its listeners at once, in the order that they connected. It belongs to one thread."""

    def __init__(self) -> None:
        self._listeners: dict[object, tuple[Callable[..., object], bool]] = {}

    def connect(self, listener: Any) -> None:
        """A function, which may ignore the value, or another signal, which may be a toolkit's.

        Only a function written in Python gets the value, so `timer.start` gets no interval.
        A method of an object with a signal `destroyed` is dropped when that fires.
        """
        call = getattr(listener, "emit", listener)
        self._listeners[key := object()] = (call, _takes_a_value(call))
        owner = getattr(getattr(call, "func", call), "__self__", None)
        if destroyed := getattr(owner, "destroyed", None):
            destroyed.connect(lambda: self._listeners.pop(key, None))

    def emit(self, *value: object) -> None:
        """With one value, or none. Whoever connects or is dropped meanwhile is not called.

        A listener's exception goes to `sys.excepthook`, so that the others do not fall behind.
        """
        for key, (call, takes_it) in list(self._listeners.items()):
            try:
                if key in self._listeners:
                    call(*value[:takes_it])
            except Exception:
                sys.excepthook(*sys.exc_info())


def _takes_a_value(call: Callable[..., object]) -> bool:
    if not isinstance(getattr(call, "func", call), FunctionType | MethodType):
        return False
    try:
        inspect.signature(call).bind(None)
    except TypeError:
        return False
    return True
