"""Finding and following talkers as they are heard. docs/methods/talkers.md tells how."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import Talker
from sepstudio.families.spatial.live.arrivals import STEP_SECONDS, Arrival, ArrivalFinder
from sepstudio.families.spatial.live.tracker_motion import (
    Scale,
    Sighting,
    Walk,
    best_walk,
    followed,
)
from sepstudio.features.position import MOST_SOURCES, Position

# The figures are tuned in benchmarks/talkers.py. Distances are those of a `Scale`.
_RECENT_SECONDS = 2.0
_CORE = 0.5
_CLEAR_EVIDENCE = 1.5
_ECHO_SHARE = 0.1
_LEAK_A_STEP = 0.01
_LEAST_CLEAR_SECONDS = 0.3
_LEAST_LISTED_WEIGHT = 0.3
_WEIGHT_KEPT_A_STEP = 0.995
_LEAST_WALK_GAIN = 0.35
_FEWEST_WALK_SIGHTINGS = 4
_COASTING_SECONDS = 0.5
_LOST_SECONDS = 1.0
_SLOWEST_WALK = 0.06
_RESTED_SECONDS = 1.5
_SETTLED_WEIGHT = 15
_LATELY_WEIGHT = 2.5
_SHIFT = 0.15
_STEADY = 0.04
_GATE = 0.7
_MOST_TRACKS = 2 * MOST_SOURCES


@dataclass(eq=False)
class _Track:
    key: int
    place: complex
    born: float
    heard: float
    shown: complex
    lately: complex
    speed: complex = 0j
    walked: float = -math.inf
    weight: float = 0.0
    settled: float = 0.0
    evidence: float = 0.0
    is_clear: bool = False
    home: complex | None = None

    def place_at(self, seconds: float) -> complex:
        return self.place + self.speed * min(seconds - self.heard, _COASTING_SECONDS)

    def walks_at(self, seconds: float) -> bool:
        return self.speed != 0 and seconds - self.heard < _LOST_SECONDS


class TalkerTracker:
    """Lists the talkers in stereo sound as it comes."""

    def __init__(self, rate: int) -> None:
        self._finder = ArrivalFinder(rate)
        self._waiting = np.zeros((2, 0), np.float32)
        self._scale = Scale.of(self._finder.acoustics, 0)
        self._tracks: list[_Track] = []
        self._recent: list[Sighting] = []
        self._talkers: tuple[Talker, ...] = ()
        self._seconds = 0.0
        self._longest_delay = 0.0
        self._keys = itertools.count(1)

    @property
    def talkers(self) -> tuple[Talker, ...]:
        """The talkers so far, the strongest first."""
        return self._talkers

    def hear(self, samples: Samples) -> None:
        """Take the next samples, of shape (2, n) for any n."""
        sound = np.concatenate([self._waiting, samples], axis=1, dtype=np.float32)
        step = self._finder.step
        whole = sound.shape[1] // step * step
        for start in range(0, whole, step):
            self._step(self._finder.hear(sound[:, start : start + step]))
        self._waiting = sound[:, whole:].copy()

    def _step(self, arrivals: list[Arrival]) -> None:
        self._seconds += STEP_SECONDS
        self._scale = Scale.of(self._finder.acoustics, self._longest_delay)
        self._recent = [s for s in self._recent if self._seconds - s.seconds < _RECENT_SECONDS]
        new = [
            Sighting(a.seconds, complex(a.delay, a.angle), a.weight / (1 + a.weight) * 2)
            for a in arrivals
        ]
        for sighting in new:
            self._recent.append(sighting)
            self._assign(sighting)
        for track in list(self._tracks):
            self._weigh(track, new)
        self._tracks.sort(key=lambda track: (not track.is_clear, -track.weight))
        del self._tracks[_MOST_TRACKS:]
        self._publish()

    def _distance(self, track: _Track, sighting: Sighting) -> float:
        if not track.walks_at(sighting.seconds):
            return self._scale.size(sighting.place - track.place_at(sighting.seconds))
        gap = max(sighting.seconds - track.heard, 0)
        miss = self._scale.size(sighting.place - track.place - track.speed * gap)
        doubt = gap * self._scale.size(0.4 * track.speed) + gap**2 * self._scale.size(
            0.3 * self._scale.brisk
        )
        return miss / (_GATE + doubt)

    def _assign(self, sighting: Sighting) -> None:
        now = sighting.seconds
        distances = {track: self._distance(track, sighting) for track in self._tracks}
        near = sorted((t for t in distances if distances[t] < 1), key=distances.__getitem__)
        standing = next((t for t in near if t.is_clear and t.speed == 0), None)
        walker = next((t for t in near if t.walks_at(now)), None)
        if standing and distances[standing] < _CORE:
            self._stand(standing, sighting)
            return
        if walker:
            self._follow(walker, sighting)
            return
        walk = best_walk(sighting, self._loose(), self._scale)
        if walk.gain > _LEAST_WALK_GAIN and len(walk.sightings) >= _FEWEST_WALK_SIGHTINGS:
            self._start_walk(walk, sighting)
            return
        track = (
            standing or next((t for t in near if t.speed == 0), None) or self._new_track(sighting)
        )
        self._stand(track, sighting)

    def _new_track(self, sighting: Sighting) -> _Track:
        place, now = sighting.place, sighting.seconds
        self._tracks.append(_Track(next(self._keys), place, now, now, place, place))
        return self._tracks[-1]

    def _loose(self) -> list[Sighting]:
        clear = {t.key: t for t in self._tracks if t.is_clear}
        return [
            s
            for s in self._recent
            if (t := clear.get(s.key)) is None
            or (t.speed == 0 and self._scale.size(s.place - t.place) > _CORE)
        ]

    def _stand(self, track: _Track, sighting: Sighting) -> None:
        size = self._scale.size
        sighting.key = track.key
        miss = size(sighting.place - track.lately)
        weight = sighting.weight / (1 + (miss / 0.3) ** 2)
        if not track.is_clear or miss < _CORE:
            track.heard = max(track.heard, sighting.seconds)
        track.settled = min(track.settled + weight, _SETTLED_WEIGHT)
        track.place += weight / track.settled * (sighting.place - track.place)
        track.lately += (
            weight / min(track.settled, _LATELY_WEIGHT) * (sighting.place - track.lately)
        )
        shift = self._scale.along(track.lately - track.place) * self._scale.brisk
        if size(shift) > _SHIFT:
            track.place += shift * (1 - _SHIFT / size(shift))

    def _follow(self, track: _Track, sighting: Sighting) -> None:
        sighting.key = track.key
        own = [s for s in self._recent if s.key == track.key]
        guess = track.place + track.speed * (sighting.seconds - track.heard)
        track.place, track.speed = followed(own, guess, track.speed, self._scale)
        track.heard = sighting.seconds
        if abs(self._scale.along(track.speed)) > _SLOWEST_WALK:
            track.walked = track.heard
        elif track.heard - track.walked > _RESTED_SECONDS:
            track.speed, track.lately, track.settled = 0j, track.place, _LATELY_WEIGHT

    def _start_walk(self, walk: Walk, newest: Sighting) -> None:
        keys = {s.key for s in walk.sightings}
        trail = [t for t in self._tracks if t.key in keys and not t.is_clear]
        track = self._new_track(newest)
        track.born = walk.sightings[0].seconds
        track.speed, track.walked = walk.speed, newest.seconds
        track.weight = track.evidence = sum(s.weight for s in walk.sightings[:-1])
        self._tracks = [t for t in self._tracks if t not in trail]
        for sighting in walk.sightings:
            sighting.key = track.key
        self._follow(track, newest)

    def _weigh(self, track: _Track, new: list[Sighting]) -> None:
        own = sum(s.weight for s in new if s.key == track.key)
        others = sum(s.weight for s in new) - own
        track.weight = _WEIGHT_KEPT_A_STEP * track.weight + own
        if track.is_clear:
            if own:
                self._longest_delay = max(self._longest_delay, abs(track.place.real))
            return
        track.evidence = max(
            track.evidence + min(own, 0.7) - _ECHO_SHARE * others - _LEAK_A_STEP, 0
        )
        if not own:
            if track.weight < 0.02 or (track.speed and not track.walks_at(self._seconds)):
                self._tracks.remove(track)
            return
        lasted = track.heard - track.born > _LEAST_CLEAR_SECONDS
        earlier = self._earlier_self(track)
        if earlier and track.evidence > (0.5 if earlier.speed else 1) * _CLEAR_EVIDENCE:
            self._hand_over(track, earlier)
        elif lasted and track.evidence > _CLEAR_EVIDENCE:
            clear = [t for t in self._tracks if t.is_clear]
            apart = all(self._scale.size(t.place_at(track.heard) - track.place) > 1 for t in clear)
            track.is_clear = apart and len(clear) < MOST_SOURCES

    def _earlier_self(self, track: _Track) -> _Track | None:
        own = [s for s in self._recent if s.key == track.key]
        first, scale = own[0], self._scale
        best, least = None, 1.0
        for other in self._tracks:
            if not other.is_clear:
                continue
            since = sum(
                s.weight
                for s in self._recent
                if s.key == other.key and s.seconds > first.seconds + 0.2
            )
            if since > 0.3 * sum(s.weight for s in own):
                continue
            gap, step = max(first.seconds - other.heard, 0), first.place - other.place
            if other.speed:
                cost = 0.5 * scale.size(step) / (1 + scale.size(scale.brisk) * gap * 0.6)
            elif track.speed and (gap < 1 or other.walked > -math.inf):
                cost = 0.3 + scale.size(step - track.speed * min(gap, 2) / 2) / (
                    2 + scale.size(track.speed) * gap
                )
            elif track.speed:
                cost = 0.3 + scale.size(step) / 3
            else:
                continue
            if cost < least:
                best, least = other, cost
        return best

    def _hand_over(self, track: _Track, earlier: _Track) -> None:
        for sighting in self._recent:
            if sighting.key == track.key:
                sighting.key = earlier.key
        earlier.place = earlier.lately = track.place
        earlier.speed, earlier.heard, earlier.settled = track.speed, track.heard, track.settled
        earlier.walked = track.heard
        self._tracks.remove(track)

    def _publish(self) -> None:
        samples = self._finder.step / STEP_SECONDS / 1000
        clear = [t.place_at(self._seconds) for t in self._tracks if t.is_clear]
        talkers = []
        for track in self._tracks:
            place = track.place_at(self._seconds)
            if not track.is_clear and (
                track.weight < _LEAST_LISTED_WEIGHT
                or any(self._scale.size(place - each) < 1 for each in clear)
            ):
                continue
            if self._scale.size(place - track.shown) > _STEADY:
                track.shown = place
            position = Position(round(track.shown.imag, 1), round(track.shown.real * samples, 2))
            strength = (track.is_clear + track.weight / (track.weight + 5)) / 2
            silent = max(self._seconds - track.heard - STEP_SECONDS, 0)
            talkers.append(Talker(track.key, position, strength, track.is_clear, silent))
        self._talkers = tuple(talkers[:MOST_SOURCES])
