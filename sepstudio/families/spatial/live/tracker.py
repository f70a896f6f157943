"""Finding and following talkers as they are heard. docs/methods/talkers.md tells how.

Each step's arrivals are shared out among the tracks that expect them, and one that nobody expects
starts a candidate. A candidate that gathers evidence is either someone who has moved, or new.
"""

from __future__ import annotations

import copy
import itertools
from collections import defaultdict

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import Talker
from sepstudio.families.spatial.live.arrivals import STEP_SECONDS, Arrival, ArrivalFinder
from sepstudio.families.spatial.live.tracker_scale import Scale
from sepstudio.families.spatial.live.tracker_tracks import Sighting, Track
from sepstudio.features.position import MOST_SOURCES, Position

# The figures are tuned in benchmarks/talkers.py. Distances are the sizes of a `Scale`.
# A power under 1 and a limit let a faint talker count beside a bright one.
_WEIGHT_EXPONENT = 0.7
_MOST_WEIGHT = 1.5
_WEIGHT_KEPT_A_STEP = 0.995
_LATELY_KEPT_A_STEP = 0.85
# The odds that an arrival is nobody's. They are twice as high for one of this weight.
_STRANGER_ODDS = 0.08
_DOUBTFUL_WEIGHT = 0.5
# The odds that a silent track speaks. What was heard lately adds up to 1.
_TALKER_ODDS = 0.2
_CANDIDATE_ODDS = 0.1
_LEAST_SHARE = 0.02
# This near someone who stands, no other talker gets a share, and so cannot be caught there.
_SEAT_DISTANCE = 0.4
# Evidence is a candidate's weight, less what echoes of the others and chance would give it.
_MOST_EVIDENCE_A_STEP = 0.8
_ECHO_SHARE = 0.1
_WALKING_ECHO_SHARE = 0.02
_CHANCE_A_STEP = 0.01
_CLEAR_EVIDENCE = 1.8
_KNOWN_EVIDENCE = 0.6
_LEAST_CLEAR_SECONDS = 0.3
_STANDERS_WALKING_PROBABILITY = 0.3
# A talker with no more than this share of a candidate's recent weight, and a little, is silent.
_SILENT_SHARE = 0.3
_SILENT_WEIGHT = 0.2
# In travels a second: how far an unheard walker is looked for.
_UNHEARD_SPEED = 0.7
_SETTING_OFF_SECONDS = 1.5
_LEAST_LISTED_WEIGHT = 0.4
# An unheard candidate is kept for a second, and this much longer for each unit of its weight.
_KEPT_SECONDS = 10
_HALF_STRENGTH_WEIGHT = 5
_MOST_TRACKS = 2 * MOST_SOURCES


class TalkerTracker:
    """Lists the talkers in stereo sound as it comes, however that is cut into blocks."""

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
        """The talkers so far, the strongest first. Any thread may read them.

        A clear talker's strength is between 0.5 and 1, and a candidate's is under 0.5.
        """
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
                track.restart(self._scale)
        gains: defaultdict[Track, float] = defaultdict(float)
        for arrival in arrivals:
            weight = min(arrival.weight**_WEIGHT_EXPONENT, _MOST_WEIGHT)
            sighting = Sighting(arrival.seconds, complex(arrival.delay, arrival.angle), weight)
            for track, share in self._share_out(sighting).items():
                gains[track] += share * weight
        for track in list(self._tracks):
            rival = max((gain for other, gain in gains.items() if other is not track), default=0)
            self._weigh(track, gains.get(track, 0), rival)
        self._tracks.sort(key=lambda track: (not track.is_clear, -track.weight))
        del self._tracks[_MOST_TRACKS:]
        self._talkers = self._listed()

    def _share_out(self, sighting: Sighting) -> dict[Track, float]:
        """Teach the tracks that may own a sighting, and give each one's probability of that."""
        scale = self._scale
        claims = {t: claim for t in self._tracks if (claim := t.claim(sighting, scale))}
        seated = (t for t in claims if t.is_clear and not t.has_walked and not t.speed)
        for owner in seated:
            if scale.size(sighting.place - owner.place) < _SEAT_DISTANCE:
                claims = {t: each for t, each in claims.items() if t is owner or not t.is_clear}
                break
        odds = {track: claim.density * _odds_of_speaking(track) for track, claim in claims.items()}
        stranger = _STRANGER_ODDS * (1 + _DOUBTFUL_WEIGHT / sighting.weight)
        total = stranger + sum(odds.values())
        shares = {t: each / total for t, each in odds.items() if each > _LEAST_SHARE * total}
        for track, share in shares.items():
            track.take(sighting, claims[track], share, scale)
        if stranger > total / 2:
            self._tracks.append(Track(next(self._keys), sighting, scale))
            shares[self._tracks[-1]] = 1.0
        return shares

    def _weigh(self, track: Track, own: float, rival: float) -> None:
        """Add the weights that a track and its strongest rival got in this step to its account."""
        track.weight = _WEIGHT_KEPT_A_STEP * track.weight + own
        track.lately = _LATELY_KEPT_A_STEP * track.lately + own
        if track.is_clear:
            if not track.speed and track.lately > 1:
                self._longest_delay = max(self._longest_delay, abs(track.place.real))
            return
        # An echo is heard with its talker, and stays where it is while they stand.
        echo = rival * (_WALKING_ECHO_SHARE if track.speed else _ECHO_SHARE)
        track.evidence += min(own, _MOST_EVIDENCE_A_STEP) - echo - _CHANCE_A_STEP
        if track.evidence <= 0:
            track.evidence, track.born = 0, self._seconds
        is_stale = self._seconds - track.heard > 1 + _KEPT_SECONDS * track.weight
        if own and track.evidence > _KNOWN_EVIDENCE:
            self._identify(track)
        elif is_stale or (track.is_lost(self._seconds) and track.was_walking):
            self._tracks.remove(track)

    def _identify(self, candidate: Track) -> None:
        """Decide, if it is time, whether a candidate is someone known or a new talker."""
        size = self._scale.size
        talkers = [track for track in self._tracks if track.is_clear]
        near = [talker for talker in talkers if size(talker.place - candidate.place) < 1]
        stands = candidate.walking_probability < _STANDERS_WALKING_PROBABILITY
        if stands and not near:
            for talker in talkers:
                if talker.seat is not None and size(talker.seat - candidate.place) < 0.5:
                    self._seat_again(talker, candidate)
                    return
        if stands and len(near) == 1 and _is_silent(near[0], candidate):  # They have only shifted.
            if candidate.evidence > _CLEAR_EVIDENCE:
                near[0].become(candidate, near[0].has_walked)
                self._tracks.remove(candidate)
            return
        costs = {talker: self._cost_of_being(talker, candidate) for talker in talkers}
        known = min((t for t in talkers if costs[t] < 1), key=costs.__getitem__, default=None)
        if any(talker is not known for talker in near):
            return
        if known:
            known.become(candidate, has_walked=True)
            self._tracks.remove(candidate)
            return
        # One who may be walking may yet prove to be someone known, so that takes longer.
        is_plain = stands or candidate.speed != 0 or not talkers
        candidate.is_clear = (
            candidate.evidence > _CLEAR_EVIDENCE * (1 if is_plain else 2)
            and candidate.heard - candidate.born > _LEAST_CLEAR_SECONDS
            and len(talkers) < MOST_SOURCES
        )

    def _cost_of_being(self, talker: Track, candidate: Track) -> float:
        """How far-fetched it is that a talker has walked to a candidate. Under 1 is credible."""
        scale, step = self._scale, candidate.place - talker.place
        if not _is_silent(talker, candidate) or scale.across(step) > 1.5:
            return 1.0
        unheard = max(candidate.heard - talker.heard, 0)
        reach = 1 + _UNHEARD_SPEED * unheard * scale.size(scale.ruler.travel * scale.direction)
        cost = scale.size(step) / reach
        if talker.was_walking:
            return 0.5 * cost
        if talker.has_walked and candidate.speed:
            return 0.7 * cost
        leaves = candidate.speed * scale.along(step) > 0
        return cost if leaves and candidate.born - talker.heard < _SETTING_OFF_SECONDS else 1.0

    def _seat_again(self, talker: Track, candidate: Track) -> None:
        """Give a talker their seat back. If someone still speaks where they went, it is another."""
        other = copy.copy(talker)
        talker.become(candidate, has_walked=False)
        self._tracks.remove(candidate)
        if other.lately > 2 * _SILENT_WEIGHT:
            other.key, other.is_clear, other.seat = next(self._keys), False, None
            other.evidence = _KNOWN_EVIDENCE
            self._tracks.append(other)

    def _listed(self) -> tuple[Talker, ...]:
        """The clear talkers, and the candidates that are not in the skirt of a stronger track."""
        samples_a_millisecond = self._finder.step / STEP_SECONDS / 1000
        places: list[complex] = []
        talkers = []
        for track in self._tracks:
            if not track.is_clear and track.weight < _LEAST_LISTED_WEIGHT:
                continue
            place = track.shown_at(self._seconds, self._scale)
            if not track.is_clear and any(self._scale.size(place - each) < 1 for each in places):
                continue
            places.append(place)
            delay = round(place.real * samples_a_millisecond, 2) + 0.0
            position = Position(round(place.imag, 1) + 0.0, delay)
            strength = (track.is_clear + track.weight / (track.weight + _HALF_STRENGTH_WEIGHT)) / 2
            silent = max(self._seconds - track.heard - STEP_SECONDS, 0.0)
            talkers.append(Talker(track.key, position, strength, track.is_clear, silent))
        return tuple(talkers[:MOST_SOURCES])


def _is_silent(talker: Track, candidate: Track) -> bool:
    return talker.lately < _SILENT_SHARE * candidate.lately + _SILENT_WEIGHT


def _odds_of_speaking(track: Track) -> float:
    return (_TALKER_ODDS if track.is_clear else _CANDIDATE_ODDS) + min(track.lately, 1)
