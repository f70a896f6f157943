"""Giving each talker that a tracker finds a stem of a `Stream`, and keeping him there."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.streaming import Talker
from sepstudio.features.position import MOST_SOURCES, Source, left_to_right, pair_up

# A talker loses his seat to a newcomer only if that one is so many times as strong.
_STRONGER = 3.0


class Seating:
    """A seating has a seat for each stem. Their number is `count`, or grows if that is None."""

    def __init__(self, count: int | None) -> None:
        self._count = count
        seats = range(count or 0)
        self._markers = [Source(90 * (n + 0.5) / len(seats), number=n + 1) for n in seats]
        self._keys: list[int | None] = [None] * len(seats)

    @property
    def markers(self) -> tuple[Source, ...]:
        """A marker for each seat. Those that nobody has yet taken are spread from left to right."""
        return tuple(self._markers)

    @property
    def in_use(self) -> tuple[Source, ...]:
        """The markers of the seats that are taken, or all of them until one is."""
        pairs = zip(self._markers, self._keys, strict=True)
        return tuple(marker for marker, key in pairs if key is not None) or self.markers

    def update(self, talkers: Sequence[Talker]) -> None:
        """Seat the newcomers among `talkers`, strongest first, and move each marker to its own."""
        known = {talker.key: talker for talker in talkers}
        waiting = [talker for talker in talkers if talker.key not in self._keys]
        clear = [talker for talker in waiting if talker.is_clear]
        if self._count is None:
            self._grow(clear, known)
        else:
            self._fill([*clear, *(talker for talker in waiting if not talker.is_clear)], known)
        for seat, key in enumerate(self._keys):
            if key in known:
                self._markers[seat] = Source(*known[key].position, number=seat + 1)

    def _grow(self, newcomers: Sequence[Talker], known: dict[int, Talker]) -> None:
        """Add a seat for each newcomer."""
        room = MOST_SOURCES - len(self._keys)
        for talker in sorted(newcomers[:room], key=lambda talker: left_to_right(talker.position)):
            self._keys.append(talker.key)
            self._markers.append(Source(*talker.position, number=len(self._keys)))

    def _fill(self, newcomers: Sequence[Talker], known: dict[int, Talker]) -> None:
        """Give the newcomers, best first, the nearest of the seats that they have a right to."""
        held = {seat: known[key] for seat, key in enumerate(self._keys) if key in known}
        free = [seat for seat in range(len(self._keys)) if seat not in held]
        for newcomer in newcomers[len(free) :]:
            weakest = min(held, key=lambda seat: _standing(held[seat]), default=None)
            if weakest is None or _standing(newcomer, _STRONGER) <= _standing(held.pop(weakest)):
                break
            free.append(weakest)
        if admitted := newcomers[: len(free)]:
            places = [self._markers[seat] for seat in free]
            for index, place in pair_up([each.position for each in admitted], places).items():
                self._keys[free[place]] = admitted[index].key


def _standing(talker: Talker, handicap: float = 1.0) -> tuple[bool, float]:
    """Return a sort key, by which a clear talker beats any who is not."""
    return talker.is_clear, talker.strength / handicap
