"""Finding and following talkers as they are heard. docs/methods/talkers.md tells how."""

from __future__ import annotations

import copy
import itertools
import math

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import Talker
from sepstudio.families.spatial.live.arrivals import STEP_SECONDS, Arrival, ArrivalFinder
from sepstudio.families.spatial.live.tracker_motion import Motion
from sepstudio.families.spatial.live.tracker_tracks import Scale, Track
from sepstudio.features.position import MOST_SOURCES, Position

_EXPONENT = 0.7
_CAP = 1.5
_CLUTTER = 0.08
_CLUTTER_WEIGHT = 0.3
_IDLE = 0.3
_CANDIDATE = 0.1
_LEAST_SHARE = 0.02
_CLEAR_EVIDENCE = 1.8
_MOST_A_STEP = 0.7
_HAND_EVIDENCE = 0.8
_ECHO_SHARE = 0.1
_LEAK_A_STEP = 0.01
_LEAST_CLEAR_SECONDS = 0.3
_LEAST_LISTED_WEIGHT = 0.4
_WEIGHT_KEPT_A_STEP = 0.995
_LATELY_KEPT_A_STEP = 0.85
_QUIET = 0.3
_REACH_SPEED = 0.7
_JUST_SECONDS = 1.5
_WALKED_SECONDS = 2.0
_OWN = 0.4
_WALKER_ECHO = 0.3
_UNSURE = 0.2
_MOST_TRACKS = 2 * MOST_SOURCES


class TalkerTracker:
    """Lists the talkers in stereo sound as it comes."""

    def __init__(self, rate: int) -> None:
        self._finder = ArrivalFinder(rate)
        self._waiting = np.zeros((2, 0), np.float32)
        self._scale = Scale.of(self._finder.acoustics, 0)
        self._tracks: list[Track] = []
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
        before, self._scale = self._scale, Scale.of(self._finder.acoustics, self._longest_delay)
        if self._scale.direction != before.direction:
            for track in self._tracks:
                track.motion = Motion.first_heard(self._scale.along(track.place), self._scale.ruler)
        gains: dict[Track, float] = {}
        for arrival in arrivals:
            for track, weight in self._share_out(arrival).items():
                gains[track] = gains.get(track, 0) + weight
        for track in list(self._tracks):
            self._weigh(track, gains.get(track, 0), sum(gains.values()))
        self._tracks.sort(key=lambda track: (not track.is_clear, -track.weight))
        del self._tracks[_MOST_TRACKS:]
        self._publish()

    def _share_out(self, arrival: Arrival) -> dict[Track, float]:
        place, seconds = complex(arrival.delay, arrival.angle), arrival.seconds
        weight = min(arrival.weight**_EXPONENT, _CAP)
        claims = {t: c for t in self._tracks if (c := t.claim(place, seconds, self._scale))}
        size = self._scale.size
        seats = [t.place for t in claims if t.is_clear and not t.has_walked and not t.speed]
        claims = {
            t: c
            for t, c in claims.items()
            if not t.has_walked or not any(size(place - seat) < _OWN for seat in seats)
        }
        odds = {
            t: c.density * ((_IDLE if t.is_clear else _CANDIDATE) + min(t.lately, 1))
            for t, c in claims.items()
        }
        stranger = _CLUTTER * (1 + _CLUTTER_WEIGHT / weight)
        total = stranger + sum(odds.values())
        gains = {}
        for track, claim in claims.items():
            if (share := odds[track] / total) > _LEAST_SHARE:
                track.take(claim, share, place, weight, seconds, self._scale)
                gains[track] = share * weight
        if stranger > total / 2:
            self._tracks.append(Track(next(self._keys), place, seconds, self._scale))
            gains[self._tracks[-1]] = self._tracks[-1].settled = weight
        return gains

    def _weigh(self, track: Track, own: float, total: float) -> None:
        track.weight = _WEIGHT_KEPT_A_STEP * track.weight + own
        track.lately = _LATELY_KEPT_A_STEP * track.lately + own
        if track.is_clear:
            if track.speed == 0 and track.lately > 1:
                self._longest_delay = max(self._longest_delay, abs(track.place.real))
            return
        track.evidence += (
            min(own, _MOST_A_STEP)
            - _ECHO_SHARE * (total - own) * (_WALKER_ECHO if track.speed else 1)
            - _LEAK_A_STEP
        )
        if track.evidence <= 0:
            track.evidence, track.born, track.first_place = 0, self._seconds, track.place
        if not own:
            if self._seconds - track.heard > (1.2 if track.speed else 1 + 10 * track.weight):
                self._tracks.remove(track)
            return
        scale = self._scale
        for other in self._tracks:
            if (
                other.is_clear
                and other.seat is not None
                and not track.speed
                and scale.size(other.seat - track.place) < 0.5
                and scale.size(other.place - track.place) > 1
                and track.motion.walking.probability < _UNSURE
                and not any(
                    t.is_clear and scale.size(t.place - track.place) < 1 for t in self._tracks
                )
            ):
                if track.evidence > _HAND_EVIDENCE:
                    left = copy.copy(other)
                    other.become(track)
                    other.has_walked, other.walked = False, -math.inf
                    self._tracks.remove(track)
                    if left.lately > 0.5:
                        left.key, left.is_clear, left.seat = next(self._keys), False, None
                        left.evidence = _HAND_EVIDENCE
                        self._tracks.append(left)
                return
        earlier = self._earlier_self(track)
        clear = [t for t in self._tracks if t.is_clear and t is not earlier]
        if any(scale.size(t.place - track.place) < 1 for t in clear):
            return
        if earlier:
            if track.evidence > _HAND_EVIDENCE:
                earlier.become(track)
                self._tracks.remove(track)
        elif track.evidence > _CLEAR_EVIDENCE and track.heard - track.born > _LEAST_CLEAR_SECONDS:
            unsure = _UNSURE < track.motion.walking.probability and not track.speed
            track.is_clear = len(clear) < MOST_SOURCES and not (
                unsure and clear and track.evidence < 2 * _CLEAR_EVIDENCE
            )

    def _earlier_self(self, track: Track) -> Track | None:
        scale, best, least = self._scale, None, 1.0
        for other in self._tracks:
            if not other.is_clear or other.lately > _QUIET * track.lately + 0.2:
                continue
            gap = max(track.heard - other.heard, 0)
            step = track.place - other.place
            was_walking = other.speed or other.heard - other.walked < _WALKED_SECONDS
            reach = scale.size(scale.ruler.travel * scale.direction) * _REACH_SPEED * gap + 1
            cost = scale.size(step) / reach
            leaves = track.speed * scale.along(step) > 0
            if was_walking:
                cost *= 0.5
            elif track.speed and other.has_walked:
                cost *= 0.7
            elif not (leaves and track.born - other.heard < _JUST_SECONDS):
                continue
            if cost < least and scale.across(step) < 1.5:
                best, least = other, cost
        return best

    def _publish(self) -> None:
        samples = self._finder.step / STEP_SECONDS / 1000
        places: list[complex] = []
        talkers = []
        for track in self._tracks:
            place = track.shown_at(self._seconds, self._scale)
            if not track.is_clear and (
                track.weight < _LEAST_LISTED_WEIGHT
                or any(self._scale.size(place - each) < 1 for each in places)
            ):
                continue
            places.append(place)
            position = Position(round(place.imag, 1), round(place.real * samples, 2))
            strength = (track.is_clear + track.weight / (track.weight + 5)) / 2
            silent = max(self._seconds - track.heard - STEP_SECONDS, 0)
            talkers.append(Talker(track.key, position, strength, track.is_clear, silent))
        self._talkers = tuple(talkers[:MOST_SOURCES])
