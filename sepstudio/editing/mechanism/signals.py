"""Telling whoever listens that something has happened, without Qt."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any


class Signal:
    """A list of functions to call. It is used on the main thread only."""

    def __init__(self) -> None:
        self._listeners: dict[object, tuple[Callable[..., object], bool]] = {}

    @property
    def has_listeners(self) -> bool:
        return bool(self._listeners)

    def connect(self, listener: Any) -> None:
        """Add a listener: a function, which may ignore the value, or a signal, which may be Qt's.

        Only a function written in Python is given the value, so that `timer.start` does not take it
        for an interval. A method of an object that has a signal named `destroyed`, as every widget
        does, is disconnected when that signal is emitted.
        """
        call = getattr(listener, "emit", listener)
        key = object()
        self._listeners[key] = (call, _takes_a_value(call))
        owner = getattr(getattr(call, "func", call), "__self__", None)
        if destroyed := getattr(owner, "destroyed", None):
            destroyed.connect(lambda: self._listeners.pop(key, None))

    def emit(self, *value: object) -> None:
        """Call the listeners with one value, or with none.

        A listener that is connected or disconnected meanwhile is not called. An exception goes to
        `sys.excepthook`, so that the other listeners do not fall behind.
        """
        for key, (call, takes_a_value) in list(self._listeners.items()):
            if key not in self._listeners:
                continue
            try:
                if takes_a_value:
                    call(*value)
                else:
                    call()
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
