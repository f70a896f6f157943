"""What has been worked out of one signal. It belongs to the clip, and is freed with it."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")
# Cached pieces are dropped while together they take more than this.
_MOST_BYTES = 2**27
# This many are kept, however large they are.
_FEWEST_PIECES = 4


@dataclass
class _Slot:
    making: threading.Lock = field(default_factory=threading.Lock)
    made: list[Any] = field(default_factory=list)
    size: int = 0


class Features:
    """What has been measured of one signal: each on first use, by whichever thread asks."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._whole: dict[Hashable, tuple[object, Any]] = {}
        self._pieces: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._size = 0

    def __reduce__(self) -> tuple[type[Features], tuple[()]]:
        """A copy of a clip starts with none."""
        return Features, ()

    def get(self, key: Hashable, make: Callable[[], T], settings: object = None) -> T:
        """A feature of the whole signal. It is kept until it is wanted with other `settings`.

        Nobody waits for another thread, whose job may be cancelled: the first to finish counts.
        """
        if (known := self._whole.get(key)) is None or known[0] != settings:
            made = (settings, make())
            with self._lock:
                if (known := self._whole.get(key)) is None or known[0] != settings:
                    known = self._whole[key] = made
        return known[1]

    def piece(self, key: Hashable, make: Callable[[], T]) -> T:
        """A chunk of a separation, with `nbytes`, by all that decides it. The latest are kept.

        So an edit redoes only the chunks that it touches. Two threads that want one make it once.
        """
        with self._lock:
            slot = self._pieces.setdefault(key, _Slot())
            self._pieces.move_to_end(key)
        with slot.making:
            if not slot.made:
                slot.made.append(make())
                self._count(key, slot)
        return slot.made[0]

    def _count(self, key: Hashable, slot: _Slot) -> None:
        with self._lock:
            if self._pieces.get(key) is slot:
                slot.size = slot.made[0].nbytes
                self._size += slot.size
            while len(self._pieces) > _FEWEST_PIECES and self._size > _MOST_BYTES:
                self._size -= self._pieces.popitem(last=False)[1].size
