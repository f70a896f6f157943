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
from sepstudio.families.conversation.recorders import Recorders
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.features.spatial_signatures import APART, Arrivals, SpatialSignature, find_places
from sepstudio.features.speaker_embedding import EmbeddingError, vectors_of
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
# People seldom share a place, so there a second voice needs these log odds.
_SHARED = 2.0
# A claim with fewer arrivals than this says nothing of its place.
_PLACED_WEIGHT = 100
_LEAST_FIT = 0.4
# If all the recorders run during so much of the speech, the places serve for the rest of it too.
_NEARLY_ALWAYS = 0.9
# If they all run during less than this, not even the number of places can be trusted.
_SELDOM = 0.3
_BY_MICROPHONE = (
    "The recorders do not all run at once, so each was taken to be one person's. "
    "Check the turns of anybody whose recorder is off."
)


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
        recorders: Recorders | None = None,
    ) -> None:
        """`speech` says in which steps somebody speaks, and `music` whether any is heard."""
        self.speech, self._music, self._recorders = speech, music, recorders
        self.arrivals = Arrivals(features, self.speech) if features.weights.size else None
        self.features = replace(features, arrivals=np.empty(0))  # They are large, and now copied.
        self.deaf: str | None = None
        """Why voices cannot be told apart, if so."""
        try:
            self._vectors = vectors_of(features.mel)
        except EmbeddingError as error:
            self._vectors = np.ones((features.steps, 1), np.float32)
            self.deaf = f"Voices were not told apart, because {error}."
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
        """The clustering of all the speech by its sound."""
        return self._voices_in(self.speech)

    def _voices_in(self, steps: np.ndarray, claims: np.ndarray | None = None) -> SpeakerClustering:
        return SpeakerClustering(self._vectors, by_step(self.features.level), steps, claims)

    def people(self, count: int | None, claims: np.ndarray | None = None) -> Diarization:
        """`claims` (people, steps) are steps known to be theirs alone. Those people come first."""
        claims = np.zeros((0, self.features.steps), bool) if claims is None else claims
        if not self.speech.any():
            return Diarization(claims.astype(np.float32), (None,) * len(claims))
        if by_microphone := self._by_microphone(count, claims):
            return by_microphone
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

    def _by_microphone(self, count: int | None, claims: np.ndarray) -> Diarization | None:
        """A person for each recorder, if some are often off and nothing shows other people."""
        recorders = self._recorders
        if recorders is None or recorders.shared >= _NEARLY_ALWAYS:
            return None
        people = len(recorders.own)
        more_places = recorders.shared >= _SELDOM and len(self.places) > people
        if count not in (None, people) or len(claims) > people or (more_places and not count):
            return None
        turns = recorders.turns(self.voices, claims).astype(np.float32)
        return Diarization(turns, (None,) * people, (_BY_MICROPHONE,))

    def _by_voice(self, count: int | None, claims: np.ndarray) -> Diarization:
        voices = self._voices_in(self.speech, claims) if len(claims) else self.voices
        grouping, other = (voices.among(count), None) if count else voices.counted()
        path, found = voices.throughout(grouping), grouping.count
        own = (path == np.arange(found)[:, None]) & self.speech
        own[: len(claims)] |= claims
        turns = own | widened(bridged(own, 2 * _PAUSE_STEPS), 1, 1) & ~own.any(axis=0)
        doubts = (_by_ear("With no places to go by", found, other),) if found > 1 or other else ()
        return Diarization(turns.astype(np.float32), (None,) * found, doubts, other)

    def _by_place(self, count: int | None, claims: np.ndarray) -> Diarization:
        """First by place, and then by voice within each place."""
        homes = self._homes(claims)
        joint = (homes == np.unique(homes)[:, None]) @ claims
        places = count and max(count - len(claims) + len(joint), 1)
        seated = self._seated(places, joint, closer=False)
        found = self._parted(seated, count, claims, homes)
        if count and places and (missing := count - len(found.activities)) > 0:
            seated = self._seated(len(seated.activities) + missing, joint, closer=True)
            doubt = f"{count} people were asked for, but the recording clearly shows"
            doubts = (f"{doubt} {count - missing}.",)
            return replace(self._parted(seated, count, claims, homes), doubts=doubts)
        return found

    def _homes(self, claims: np.ndarray) -> np.ndarray:
        """A number for each claim, from 0 in their order. Those from one place share one."""
        assert self.arrivals is not None
        if self.overlapped or len(claims) < 2:
            return np.arange(len(claims))
        seats = self.arrivals.signatures(claims[:, self.arrivals.steps])
        heard = [seat.weights.sum() > _PLACED_WEIGHT for seat in seats]
        near = np.array([[a.distance(b) < APART / 3 for a in seats] for b in seats])
        return scipy.sparse.csgraph.connected_components(near & np.outer(heard, heard))[1]

    def _parted(
        self, seated: Diarization, count: int | None, claims: np.ndarray, homes: np.ndarray
    ) -> Diarization:
        """With a row for each voice at each place. Row n has the claims whose home is n."""
        if self.overlapped or (self.deaf and not len(claims)):
            return seated
        turns = seated.activities > 0
        alone = turns & self.speech & (widened(turns, 2, 4).sum(axis=0) == 1)
        spare = (count or MOST_SOURCES) - len(turns) - len(homes) + len(set(homes))
        voices = [self._voices_in(own, claims[homes == row]) for row, own in enumerate(alone)]
        counts = [
            each.counted(0 if count else _SHARED) if spare > 0 and len(each.steps) else (None, None)
            for each in voices
        ]
        people, change = [], 0
        for row in np.argsort([-each.odds if each else 0 for each, _ in counts]):
            (grouping, other), known = counts[row], np.flatnonzero(homes == row).tolist()
            least = max(len(known), 1)
            wanted = min(grouping.count, least + spare) if grouping else least
            spare, change = spare - wanted + least, change or (other or wanted) - wanted
            path = np.zeros(self.features.steps, int)
            if wanted > 1:
                path = voices[row].throughout(voices[row].among(wanted))
            ranks = [*known, *[len(claims) + row] * wanted]
            people += [(ranks[n], row, path == n) for n in range(path.max() + 1)]
        people.sort(key=lambda person: person[0])
        found = replace(
            seated,
            activities=np.array([seated.activities[row] * own for _, row, own in people], "f"),
            seats=tuple(seated.seats[row] for _, row, _ in people),
            or_else=seated.or_else and len(people) - 1,
        )
        if len(people) == len(turns) and (count or not change):
            return found if len(people) else seated
        other = None if count or not change else len(people) + change
        doubt = _by_ear("Within one place", len(people), other)
        return replace(found, doubts=(doubt,), or_else=other)

    def _seated(self, count: int | None, claims: np.ndarray, *, closer: bool) -> Diarization:
        """A row for each person's place or places. To reach the count, they may be `closer`."""
        arrivals, places = self.arrivals, self.places
        assert arrivals is not None
        owners, unsure = self._owners(places)
        clear, wanted = owners.max() + 1, count or min(owners.max() + 1, MOST_SOURCES)
        if closer and wanted > clear and self.overlapped:
            places = speakers_by_tdoa(arrivals, wanted)[0]
            owners = np.arange(len(places))
        elif closer and wanted > clear:
            places = max(places, find_places(arrivals, Progress(), APART / 3, wanted), key=len)
            owners = np.arange(len(places))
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
        return found

    def _owners(self, places: list[SpatialSignature]) -> tuple[np.ndarray, bool]:
        assert self.arrivals is not None
        if self.overlapped or self.deaf:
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
            own = [np.flatnonzero(steps == row) for row in range(count)]
            odds = [self.voices.apart(own[least], each) for each in own]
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


def _by_ear(where: str, found: int, other: int | None) -> str:
    return (
        f"{where}, people are told apart by the sound of their voices"
        + f", and there may be {other} rather than {found}" * bool(other)
        + ". Check the turns; marking a turn of each person helps."
    )


def position(seat: SpatialSignature, clip: Clip) -> Position | None:
    """In a stereo recording, if one level and one delay describe the seat."""
    path, balance, delay = tdoa_paths((seat.mean * seat.trust[:, None])[None])
    fit = (path[0] * seat.mean).sum(axis=1) @ seat.trust / (seat.trust.sum() + 1e-9)
    if clip.channels != 2 or fit < _LEAST_FIT:
        return None
    angle = math.degrees(math.acos(np.clip(balance[0, 0], -1, 1))) / 2
    return Position(round(angle, 1), round(float(delay[0, 0]) * clip.rate, 1) + 0.0)
