"""Speaker diarization, or who speaks when: by place where the channels differ, else by voice.

It follows no one paper. Voice activity detection comes first, and then spatial signatures, TDOAs or
agglomerative speaker clustering give the speech to people.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip
from sepstudio.audio.mapped import let_go
from sepstudio.dsp.stretches import bridged, runs, widened
from sepstudio.families.conversation.cue import FAINTEST
from sepstudio.families.conversation.moving import people_at
from sepstudio.families.conversation.speaker_clustering import DIFFERENT, SpeakerClustering
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.features.spatial_signatures import APART, Arrivals, SpatialSignature, find_places
from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.steps import by_step
from sepstudio.features.tdoa import OVERLAPPED, speakers_by_tdoa, tdoa_paths
from sepstudio.features.voice_activity import (
    FEW_LULLS,
    lulls,
    voiced,
)
from sepstudio.progress import Progress

# A turn goes on over a pause of half a second, or of one second where all talk at once.
_PAUSE_STEPS, _OVERLAP_PAUSE_STEPS = 8, 16
# Of the arrivals in 0.3 s: the share that starts a turn, and the share that keeps it going.
_STARTING, _GOING, _GOING_IN_OVERLAP = 0.45, 0.2, 0.05
# A lone step with so many arrivals, of which such a share is from one person, starts a turn too.
_BURST, _BURST_SHARE = 14, 0.6
_LEAST_VOICED = 0.08
# So coherent a place is made by a mixing desk, and may be several people's.
_DRY = 0.93
# Log odds this near to `DIFFERENT` leave the count open.
_OPEN = 10.0
_LEAST_FIT = 0.4


@dataclass(frozen=True, eq=False)
class Diarization:
    """Who speaks when, and how sure the count of people is."""

    activities: np.ndarray
    """Shape (people, steps)."""
    seats: tuple[SpatialSignature | None, ...]
    """Where each stays, if in one place."""
    doubts: tuple[str, ...] = ()
    or_else: int | None = None
    """A count that is nearly as likely."""


class Diarizer:
    """All that is known of a recording's speech before anybody is counted."""

    def __init__(
        self,
        features: SpeechFeatures,
        speech: np.ndarray,
        progress: Progress,
        *,
        music: bool = False,
    ) -> None:
        """`speech` says in which steps somebody speaks, and `music` whether any is heard."""
        self.speech, self._music = speech, music
        self.arrivals = Arrivals(features, self.speech) if features.weights.size else None
        self.features = replace(features, arrivals=np.empty(0))  # They are large, and now copied.
        self.places: list[SpatialSignature] = []
        self.overlapped = False
        if self.arrivals is not None and len(self.arrivals.steps) > _PAUSE_STEPS:
            speakers, at_once = speakers_by_tdoa(self.arrivals, None)
            self.places = find_places(self.arrivals, progress)
            # Whoever has a direct path but no place never speaks alone.
            hidden = len(speakers) > len(self.places) and lulls(features) < FEW_LULLS
            self.overlapped = hidden or (at_once > OVERLAPPED and len(speakers) >= len(self.places))
            self.overlapped &= len(self._voiced(speakers)) > 1  # A rattle has a direct path too.
            self.places = speakers if self.overlapped else self._voiced(self.places)

    def _voiced(self, places: list[SpatialSignature]) -> list[SpatialSignature]:
        """A door or a keyboard has a place too, but no pitch."""
        assert self.arrivals is not None
        nearest, sounding = self.arrivals.nearest(places), by_step(voiced(self.features))
        voicing = np.bincount(nearest, sounding[self.arrivals.steps], len(places))
        shares = voicing / np.maximum(np.bincount(nearest, minlength=len(places)), 1)
        least = min(_LEAST_VOICED, shares.max())
        return [place for place, share in zip(places, shares, strict=True) if share >= least]

    @functools.cached_property
    def voices(self) -> SpeakerClustering:
        """The clustering by sound, for when positions do not tell people apart."""
        return SpeakerClustering(self.features, self.speech)

    def people(self, count: int | None, claims: np.ndarray | None = None) -> Diarization:
        """`claims` (people, steps) are steps known to be theirs alone. Those people come first."""
        claims = np.zeros((0, self.features.steps), bool) if claims is None else claims
        if not self.speech.any():
            return Diarization(claims.astype(np.float32), (None,) * len(claims))
        wanted, lone = max(count or 1, len(claims)), len(self.places) == 1
        # Music under a voice from a mixing desk makes it less coherent, but leaves it in phase.
        desk = lone and (self.places[0].coherence > _DRY or (self._music and self.places[0].panned))
        if self.places and not desk:
            found = self._by_place(count, claims)
            if self.arrivals is not None:
                let_go(self.arrivals.sums)
            if len(found.activities) >= wanted or not lone:
                return found
        return self._by_voice(count, claims)

    def _by_voice(self, count: int | None, claims: np.ndarray) -> Diarization:
        voices = (
            SpeakerClustering(self.features, self.speech, named=True)
            if len(claims)
            else self.voices
        )
        path, odds = voices.people(count and max(count, len(claims)), claims)
        own = (path == np.arange(path.max() + 1)[:, None]) & self.speech
        own[: len(claims)] |= claims
        own = own[own.any(axis=1)]
        turns = own | widened(bridged(own, 2 * _PAUSE_STEPS), 1, 1) & ~own.any(axis=0)
        doubts, other, found = [], None, len(own)
        if count is None and odds[found - 1 :] and odds[found - 1] > DIFFERENT - _OPEN:
            other = found + 1
        elif count is None and found > 1 and odds[found - 2] < DIFFERENT + _OPEN:
            other = found - 1
        if found > 1 or other:
            doubts = [
                "With no places to go by, people are told apart by the sound of their voices"
                + f", and there may be {other} rather than {found}" * bool(other)
                + ". Check the turns; marking a turn of each person helps."
            ]
        return Diarization(turns.astype(np.float32), (None,) * found, tuple(doubts), other)

    def _by_place(self, count: int | None, claims: np.ndarray) -> Diarization:
        arrivals, places, doubts = self.arrivals, self.places, list[str]()
        assert arrivals is not None
        owners, unsure = self._owners(places)
        clear, wanted = owners.max() + 1, count or min(owners.max() + 1, MOST_SOURCES)
        if wanted > clear and self.overlapped:
            places = speakers_by_tdoa(arrivals, wanted)[0]
            owners = np.arange(len(places))
        elif wanted > clear:
            closer = find_places(arrivals, Progress(), APART / 3, wanted)
            places = max(places, closer, key=len)
            owners = np.arange(len(places))
        if wanted > clear:
            doubts.append(
                f"{wanted} people were asked for, but the recording clearly shows {clear}."
            )
        if len(claims):
            places, owners = self._claimed(places, owners, claims[:, arrivals.steps])
        shares = arrivals.shares(places)
        owners = self._fewer(
            owners, shares, max(wanted, len(claims)) if count else MOST_SOURCES, len(claims)
        )
        members = owners == np.arange(max(owners.max() + 1, len(claims)))[:, None]
        activities = self._activities(members @ shares)
        seats = [places[row.argmax()] if row.sum() == 1 else None for row in members]
        kept = activities.any(axis=1) | (np.arange(len(activities)) < len(claims))
        found = Diarization(
            activities[kept], tuple(s for s, k in zip(seats, kept, strict=True) if k)
        )
        if count is None and not len(claims) and (why := self._weakness(found, unsure)):
            return replace(found, doubts=(why,), or_else=len(found.activities) - 1)
        return replace(found, doubts=tuple(doubts))

    def _owners(self, places: list[SpatialSignature]) -> tuple[np.ndarray, bool]:
        assert self.arrivals is not None
        if self.overlapped:
            return np.arange(len(places)), False
        nearest = self.arrivals.nearest(places) == np.arange(len(places))[:, None]
        return people_at(nearest, self.arrivals, self.voices)

    def _weakness(self, found: Diarization, unsure: bool) -> str | None:
        count, seats = len(found.activities), list(filter(None, found.seats))
        may_be = f"so there may be {count - 1} rather than {count}."
        if count < 2:
            return None
        if unsure:
            return f"Two people sound alike and never answer each other, {may_be}"
        if (found.activities > 0.5).sum(axis=1).min() < 3 * _PAUSE_STEPS:
            return f"One person is heard only for a moment, {may_be}"
        near = (a.distance(b) for n, a in enumerate(seats) for b in seats[:n])
        if min(near, default=np.inf) < 2 * APART:
            return f"Two of the people are in nearly the same place, {may_be}"
        return None

    def _claimed(
        self, places: list[SpatialSignature], owners: np.ndarray, claims: np.ndarray
    ) -> tuple[list[SpatialSignature], np.ndarray]:
        """Each claim takes the person who speaks most in it. One that gets none makes a place."""
        arrivals, known = self.arrivals, len(claims)
        assert arrivals is not None
        nearest = arrivals.nearest(places) == np.arange(len(places))[:, None]
        evidence = (claims * arrivals.total) @ nearest.T + 1e-9
        shares = evidence / evidence.sum(axis=1, keepdims=True) * (evidence > 1)
        made = owners + known
        for person in np.unique(owners):
            theirs = shares[:, owners == person].sum(axis=1)
            if theirs.max() > 0.4 or (theirs.max() > 0.2 and shares.max() < 0.6):
                made[owners == person] = theirs.argmax()
        made = np.where(shares.max(axis=0) > 0.4, shares.argmax(axis=0), made)
        homeless = [row for row in range(known) if row not in made and claims[row].any()]
        places = [*places, *arrivals.signatures(claims[homeless])] if homeless else places
        made = np.append(made, homeless).astype(int)
        made[made >= known] = known + np.unique(made[made >= known], return_inverse=True)[1]
        return places, made

    def _fewer(self, owners: np.ndarray, shares: np.ndarray, most: int, known: int) -> np.ndarray:
        """Whoever says least joins the person who sounds most like them."""
        assert self.arrivals is not None
        steps = np.zeros(self.features.steps, int) - 1
        while (count := owners.max() + 1) > most:
            steps[self.arrivals.steps] = owners[shares.argmax(axis=0)]
            least = min(range(known, count), key=lambda row: (steps == row).sum())
            odds = [self.voices.odds(steps == least, steps == row) for row in range(count)]
            odds[least] = np.inf
            owners = np.where(owners == least, np.argmin(odds), owners)
            owners -= owners > least
        return owners

    def _activities(self, shares: np.ndarray) -> np.ndarray:
        arrivals, smooth = self.arrivals, scipy.ndimage.uniform_filter1d
        assert arrivals is not None
        evidence = np.zeros((len(shares), self.features.steps), np.float32)
        evidence[:, arrivals.steps] = shares * np.sqrt(arrivals.total)
        around = smooth(evidence, 5)
        share = around / (around.sum(axis=0) + 0.3)
        bursts = np.zeros(evidence.shape, bool)
        bursts[:, arrivals.steps] = (shares > _BURST_SHARE) & (shares * arrivals.total > _BURST)
        own = bursts | self.speech & (share > (_GOING_IN_OVERLAP if self.overlapped else _GOING))
        sure = 2 * bursts + (self.speech & (share > _STARTING))
        own = bridged(own, _OVERLAP_PAUSE_STEPS if self.overlapped else _PAUSE_STEPS)
        for row, certain in zip(own, sure, strict=True):
            for start, stop in runs(row):
                row[start:stop] = certain[start:stop].sum() >= 2
        if own.any():
            taken = own.any(axis=0)
            nearest = scipy.ndimage.distance_transform_edt(~taken, return_indices=True)[1][0]
            own |= own[:, nearest] & self.speech
        activity = np.square(evidence + 0.2 * around) * own
        activity /= activity.sum(axis=0) + 1e-9
        return (bridged(own, _PAUSE_STEPS) * np.maximum(activity, FAINTEST)).astype(np.float32)


def position(seat: SpatialSignature, clip: Clip) -> Position | None:
    """In a stereo recording, if one level and one delay describe the seat."""
    path, balance, delay = tdoa_paths((seat.mean * seat.trust[:, None])[None])
    fit = (path[0] * seat.mean).sum(axis=1) @ seat.trust / (seat.trust.sum() + 1e-9)
    if clip.channels != 2 or fit < _LEAST_FIT:
        return None
    angle = math.degrees(math.acos(np.clip(balance[0, 0], -1, 1))) / 2
    return Position(round(angle, 1), round(float(delay[0, 0]) * clip.rate, 1) + 0.0)
