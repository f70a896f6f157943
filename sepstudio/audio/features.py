"""What the methods that work in chunks keep of a clip, so that an edit redoes only a few."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

from sepstudio.audio.clip import Clip

_MOST_BYTES, _FEWEST = 2**27, 4


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


S = TypeVar("S", bound=Sized)


class Remembered:
    """Results by what made them. Two threads that want the same one make it once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: OrderedDict[object, tuple[threading.Lock, list[Any]]] = OrderedDict()

    def get(self, key: object, make: Callable[[], S]) -> S:
        with self._lock:
            making, made = self._entries.setdefault(key, (threading.Lock(), []))
            self._entries.move_to_end(key)
            while len(self._entries) > _FEWEST and self._size() > _MOST_BYTES:
                self._entries.popitem(last=False)
        with making:
            if not made:
                made.append(make())
        return made[0]

    def _size(self) -> int:
        return sum(each.nbytes for _, made in self._entries.values() for each in made)


_REMEMBERED: WeakKeyDictionary[Clip, Remembered] = WeakKeyDictionary()


def remembered(clip: Clip) -> Remembered:
    return _REMEMBERED.setdefault(clip, Remembered())
