"""Giving each talker that a tracker finds a stem of a `Stream`, and keeping him there."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.streaming import Talker
from sepstudio.features.position import MOST_SOURCES, Source, left_to_right, pair_up

# A talker loses his seat to a newcomer only if that one is so many times as strong.
_STRONGER = 3.0


class Seating:
    """A seating has a seat for each stem. Their number is `count`, or grows if that is None.

    Seats are taken in order, and those who are found together sit from left to right.
    """

    def __init__(self, count: int | None) -> None:
        self._count = count
        seats = range(count or 0)
        self._markers = [Source(90 * (n + 0.5) / len(seats), number=n + 1) for n in seats]
        self._keys: list[int] = []

    @property
    def markers(self) -> tuple[Source, ...]:
        """A marker for each seat. Those that nobody has yet taken are spread from left to right."""
        return tuple(self._markers)

    @property
    def in_use(self) -> tuple[Source, ...]:
        """The markers of the seats that are taken. Until one is, the first takes all the sound."""
        return tuple(self._markers[: max(1, len(self._keys))])

    def update(self, talkers: Sequence[Talker]) -> None:
        """Seat the newcomers among `talkers`, and move each marker to its talker."""
        known = {talker.key: talker for talker in talkers}
        waiting = [talker for talker in talkers if talker.key not in self._keys]
        if self._count is None:
            waiting = [talker for talker in waiting if talker.is_clear]
        room = (self._count or MOST_SOURCES) - len(self._keys)
        newcomers = self._reseat(sorted(waiting, key=_standing, reverse=True), known, room)
        for talker in sorted(newcomers, key=lambda each: left_to_right(each.position)):
            self._keys.append(talker.key)
        for seat, key in enumerate(self._keys):
            if key in known:
                self._markers[seat : seat + 1] = [Source(*known[key].position, number=seat + 1)]

    def _reseat(
        self, newcomers: list[Talker], known: dict[int, Talker], unused: int
    ) -> list[Talker]:
        """Give newcomers, best first, the seats of talkers who have gone or are far weaker.

        Return those who are to have one of the `unused` seats, which nobody ever had.
        """
        held = {seat: known[key] for seat, key in enumerate(self._keys) if key in known}
        vacant = [seat for seat in range(len(self._keys)) if seat not in held]
        for newcomer in newcomers[len(vacant) + unused :]:
            weakest = min(held, key=lambda seat: _standing(held[seat]), default=None)
            if weakest is None or _standing(newcomer, _STRONGER) <= _standing(held.pop(weakest)):
                break
            vacant.append(weakest)
        admitted = newcomers[: len(vacant) + unused]
        if admitted and vacant:
            places = [self._markers[seat] for seat in vacant]
            for index, place in pair_up([each.position for each in admitted], places).items():
                self._keys[vacant[place]] = admitted[index].key
        return [talker for talker in admitted if talker.key not in self._keys]


def _standing(talker: Talker, handicap: float = 1.0) -> tuple[bool, float]:
    """Return a sort key, by which a clear talker beats any who is not."""
    return talker.is_clear, talker.strength / handicap
