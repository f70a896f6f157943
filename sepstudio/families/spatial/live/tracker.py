"""Finding and following talkers as they are heard."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import Talker
from sepstudio.families.spatial.live.arrivals import (
    STEP_SECONDS,
    Arrival,
    ArrivalFinder,
    delay_tolerance,
)
from sepstudio.features.position import MOST_SOURCES, Position


@dataclass
class _Track:
    key: int
    delay: float
    angle: float
    spread: float
    heard: float
    weight: float = 0.0
    is_clear: bool = False


class TalkerTracker:
    """Lists the talkers in stereo sound as it comes."""

    def __init__(self, rate: int) -> None:
        self._finder = ArrivalFinder(rate)
        self._waiting = np.zeros((2, 0), np.float32)
        self._tracks: list[_Track] = []
        self._talkers: tuple[Talker, ...] = ()
        self._seconds = 0.0
        self._keys = 0

    @property
    def talkers(self) -> tuple[Talker, ...]:
        """The talkers so far, strongest first."""
        return self._talkers

    def hear(self, samples: Samples) -> None:
        """Take in the next samples, of shape (2, n)."""
        sound = np.concatenate([self._waiting, samples], axis=1, dtype=np.float32)
        step = self._finder.step
        whole = sound.shape[1] // step * step
        for start in range(0, whole, step):
            self._seconds += STEP_SECONDS
            for arrival in self._finder.hear(sound[:, start : start + step]):
                self._take(arrival)
            self._publish()
        self._waiting = sound[:, whole:].copy()

    def _take(self, arrival: Arrival) -> None:
        reach = 2 * delay_tolerance(self._finder.travel)
        for track in self._tracks:
            pans = 2 * (track.spread + arrival.spread)
            if abs(track.delay - arrival.delay) < reach and abs(track.angle - arrival.angle) < pans:
                break
        else:
            self._keys += 1
            track = _Track(self._keys, arrival.delay, arrival.angle, arrival.spread, 0.0)
            self._tracks.append(track)
        track.weight += arrival.weight
        share = arrival.weight / min(track.weight, 20)
        track.delay += share * (arrival.delay - track.delay)
        track.angle += share * (arrival.angle - track.angle)
        track.spread += share * (arrival.spread - track.spread)
        track.heard = self._seconds

    def _publish(self) -> None:
        self._tracks.sort(key=lambda track: (not track.is_clear, -track.weight))
        del self._tracks[MOST_SOURCES:]
        most = max((track.weight for track in self._tracks), default=0)
        for track in self._tracks:
            track.is_clear |= track.weight > max(1.5, 0.15 * min(most, 20))
        samples = self._finder.step / STEP_SECONDS / 1000
        self._talkers = tuple(
            Talker(
                t.key,
                Position(round(t.angle, 1), round(t.delay * samples, 2)),
                t.weight / most,
                t.is_clear,
                self._seconds - t.heard,
            )
            for t in self._tracks
            if t.weight > 0.2
        )
