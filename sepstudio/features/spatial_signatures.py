"""Spatial signatures: where speech comes from, with no knowledge of where the microphones are.

A place is known by its *signature*: the mean of its arrivals in each band. That has length 1 for a
dry source, and is shorter the more room or noise there is.
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.mapped import paged_array
from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.progress import Progress

APART = 0.35
"""By `SpatialSignature.distance`. Parts of one person's talk lie 0.05 apart, seats 1 or more."""
MOST_PLACES = 32

# A place needs this many arrivals. A second of speech has about 700.
_LEAST_ARRIVALS = 250
# A new place is seeded from steps that hold twice this many arrivals.
_SEED_ARRIVALS = 120
# A step without speech is used only if it has more arrivals than this.
_CLEAR_ARRIVALS = 10
# A larger array of arrivals lies in a temporary file.
_MOST_VALUES_IN_MEMORY = 2**25
# The weights of a blend of places add up to no more than this.
_LONGEST_BLEND = 1.15
# A place is no blend if the best blend leaves more than this share of its squared length.
_UNEXPLAINED_SHARE = 0.6
# Novelty is averaged over this many steps, to find where to seed a place.
_SEED_STEPS = 9
# The search ends when this many seeds in a row give no new place.
_MOST_FAILURES = 6
# The rounds of giving steps to their nearest places and averaging them.
_ROUNDS = 3
# Two who overlap look like a third, but not for so many steps on end.
_LEAST_RUN = 16
# A pair records without a break if it is on in this share of the steps from its first to its last.
_UNBROKEN_SHARE = 0.95
# The steps in which all microphones record are used alone if they are this share of all steps.
_LEAST_COMMON_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class SpatialSignature:
    """How sound from one place differs between the channels, in level and phase, by band."""

    mean: np.ndarray
    """Shape (bands, 3 * pairs)."""
    weights: np.ndarray
    """For each band."""

    @property
    def trust(self) -> np.ndarray:
        """For each band, from 0 to 1: how much evidence its mean rests on."""
        return self.weights / (self.weights + 10)

    @property
    def coherence(self) -> float:
        """Near 1 for a dry source at one point, and lower with more room or noise."""
        power = (self.mean**2).mean(axis=1) * 3
        return float(self.trust @ power / (self.trust.sum() + 1e-9))

    @property
    def panned(self) -> bool:
        """Whether its channels are in phase, as a mixing desk makes them."""
        real, imaginary = (self.trust @ np.abs(self.mean[:, n::3]).mean(axis=1) for n in (1, 2))
        return bool(imaginary < 0.08 * real)

    @property
    def balance(self) -> float:
        """Of two channels: the first one's share of the power less the second's, from -1 to 1."""
        return float(self.weights @ self.mean[:, 0] / (self.weights.sum() + 1e-9))

    def distance(self, *others: SpatialSignature) -> float:
        """From the nearest blend of the others, in units of a single arrival's scatter.

        What chance adds to the distance between means of few arrivals is taken off.
        """
        every = (self, *others)
        trust = np.min([each.trust for each in every], axis=0)
        trust = trust / (trust.sum() + 1e-9)
        rows = np.array([(each.mean * np.sqrt(trust)[:, None]).ravel() for each in every], float)
        gram = rows @ rows.T * 3 / self.mean.shape[1] + 1e-9 * np.eye(len(every))
        root = np.linalg.cholesky(gram).T
        blend, left = scipy.optimize.nnls(root[:, 1:], root[:, 0])
        # A blend is shorter than its parts. What is longer is a place of its own between them.
        if len(others) > 1 and blend.sum() > _LONGEST_BLEND:
            blend *= _LONGEST_BLEND / blend.sum()
            left = np.linalg.norm(root[:, 1:] @ blend - root[:, 0])
        # Two people who are not yet told apart are short too, but unlike any of the others.
        if len(others) > 1 and left**2 > _UNEXPLAINED_SHARE * gram[0, 0]:
            return min(map(self.distance, others))
        if len(others) == 1:
            left = np.sqrt(2 * abs(np.sqrt(gram[0, 0] * gram[1, 1]) - gram[0, 1]))
        scatter = 1.02 - np.sqrt(gram[0, 0] * gram.diagonal()[1 + blend.argmax()])
        chance = trust @ (1.5 / (self.weights + 1) + 1.5 / (others[blend.argmax()].weights + 1))
        return float(left**2 / scatter - chance)


class Arrivals:
    """Those of the steps in which somebody speaks, or something else clearly sounds."""

    def __init__(self, features: SpeechFeatures, speech: np.ndarray) -> None:
        self.steps = np.flatnonzero(
            features.weights.sum(axis=1) > np.where(speech, 1, _CLEAR_ARRIVALS)
        )
        self.weights = features.weights[self.steps]
        self.shape = features.arrivals.shape[1:]
        size = len(self.steps), math.prod(self.shape)
        large = math.prod(size) > _MOST_VALUES_IN_MEMORY
        self.sums = paged_array(size) if large else np.empty(size, np.float32)
        for row, step in zip(self.sums, self.steps, strict=True):
            row[:] = features.arrivals[step].ravel()
        self.total = self.weights.sum(axis=1)
        self._spans = self._recording_spans()
        # A pair with a microphone that is off says nothing, and counts only if there is no other.
        rows = np.arange(len(self.steps))[:, None]
        off = (rows < self._spans[:, 0]) | (rows >= self._spans[:, 1])
        for row in np.flatnonzero(off.any(axis=1) & ~off.all(axis=1)):
            self.sums[row].reshape(self.shape)[:, np.repeat(off[row], 3)] = 0

    def _recording_spans(self) -> np.ndarray:
        """Shape (pairs, 2): the rows from which and until which both microphones are on."""
        count, spans = len(self.steps), []
        for pair in range(self.shape[1] // 3):
            on = np.flatnonzero(self.sums[:, 3 * pair + 1 :: self.shape[1]].any(axis=1))
            # A gate also silences a channel, but again and again.
            unbroken = len(on) > _LEAST_RUN and len(on) > _UNBROKEN_SHARE * (on[-1] - on[0])
            spans.append((on[0], on[-1] + 1) if unbroken else (0, count))
        return np.reshape(spans, (-1, 2)).astype(int)

    def while_all_record(self) -> Arrivals:
        """Without the start and the end if a microphone is off there, which moves every place."""
        first, last = self._spans[:, 0].max(), self._spans[:, 1].min()
        if last - first < _LEAST_COMMON_SHARE * len(self.steps):
            return self
        part = copy.copy(self)
        part.steps, part.weights = self.steps[first:last], self.weights[first:last]
        part.sums, part.total = self.sums[first:last], self.total[first:last]
        part._spans = np.array([[0, last - first]])
        return part

    def signatures(self, members: np.ndarray) -> list[SpatialSignature]:
        """One for each row of (places, steps)."""
        members = members.astype(np.float32)
        sums, weights = (members @ self.sums).reshape(-1, *self.shape), members @ self.weights
        return [
            SpatialSignature(s / (w[:, None] + 1e-3), w) for s, w in zip(sums, weights, strict=True)
        ]

    def signature(self, rows: np.ndarray) -> SpatialSignature:
        """The mean of the arrivals in some rows."""
        weights = self.weights[rows].sum(axis=0)
        sums = self.sums[rows].sum(axis=0).reshape(self.shape)
        return SpatialSignature(sums / (weights[:, None] + 1e-3), weights)

    def shares(self, places: list[SpatialSignature]) -> np.ndarray:
        """Shape (places, steps): the blend of the signatures that is nearest to each step."""
        means = _shrunk(places)
        evidence = means.reshape(len(places), -1) @ self.sums.T
        products = np.einsum("jbk,ibk->jib", means, means)
        shares = np.zeros_like(evidence)
        for first in range(0, len(self.steps), 4096):
            part = slice(first, first + 4096)
            gram, own = products @ self.weights[part].T, shares[:, part]
            for _ in range(12):
                for j, row in enumerate(gram):
                    step = (evidence[j, part] - (row * own).sum(axis=0)) / (row[j] + 1e-3)
                    own[j] = np.maximum(own[j] + step, 0)
        return shares

    def nearest(self, places: list[SpatialSignature]) -> np.ndarray:
        """Each step's place, with a small say for its neighbours."""
        means = _shrunk(places)
        scores = 2 * means.reshape(len(places), -1) @ self.sums.T
        scores -= (means**2).sum(axis=-1) @ self.weights.T
        return scipy.ndimage.convolve1d(scores, [0.4, 1, 0.4]).argmax(axis=0)

    def novelty(self, places: list[SpatialSignature]) -> np.ndarray:
        """How much of what the places leave unexplained in a step is there again in the next."""
        means, shares = _shrunk(places).swapaxes(0, 1), self.shares(places)
        agreed = np.zeros(len(self.steps))
        for first in range(0, len(self.steps), 2048):
            part = slice(first, first + 2049)
            blend = (shares[:, part].T @ means).swapaxes(0, 1) * self.weights[part, :, None]
            left = self.sums[part] - blend.reshape(len(blend), -1)
            agreed[first : first + len(left) - 1] = np.einsum("tk,tk->t", left[1:], left[:-1])
        overlap = np.append((self.weights[1:] * self.weights[:-1]).sum(axis=1), 0)
        around = scipy.ndimage.uniform_filter1d([agreed, overlap], _SEED_STEPS)
        return around[0] / (around[1] + np.median(overlap) + 1e-6)


def find_places(
    arrivals: Arrivals, progress: Progress, apart: float = APART, most: int = MOST_PLACES
) -> list[SpatialSignature]:
    """Add a place where the known ones explain least, for as long as new ones stay apart."""
    arrivals = arrivals.while_all_record()
    places = arrivals.signatures(np.ones((1, len(arrivals.steps))))
    tried, failures = np.zeros(len(arrivals.steps), bool), 0
    novelty = arrivals.novelty(places)
    for _ in progress.over(range(3 * MOST_PLACES)):
        if failures >= _MOST_FAILURES or tried.all() or len(places) >= most:
            break
        centre = int(np.where(tried, -np.inf, novelty).argmax())
        seed = _around(arrivals, centre)
        tried[seed] = True
        more = _pruned(arrivals, _settled(arrivals, [*places, arrivals.signature(seed)]), apart)
        if len(more) > len(places):
            places, novelty, failures = more, arrivals.novelty(more), 0
        else:
            failures += 1
    return places


def _shrunk(places: list[SpatialSignature]) -> np.ndarray:
    return np.array([p.mean * (p.weights / (p.weights + 2))[:, None] for p in places], np.float32)


def _around(arrivals: Arrivals, centre: int) -> np.ndarray:
    for reach in range(1, 2 * _SEED_STEPS):
        rows = np.arange(max(centre - reach, 0), min(centre + reach + 1, len(arrivals.steps)))
        if arrivals.total[rows].sum() > _SEED_ARRIVALS * 2:
            break
    return rows


def _settled(arrivals: Arrivals, places: list[SpatialSignature]) -> list[SpatialSignature]:
    for _ in range(_ROUNDS):
        places = arrivals.signatures(arrivals.nearest(places) == np.arange(len(places))[:, None])
    return places


def _pruned(
    arrivals: Arrivals, places: list[SpatialSignature], apart: float
) -> list[SpatialSignature]:
    """Without those that are faint, the same as another, or others speaking at once."""
    while len(places) > 1:
        nearest = arrivals.nearest(places)
        distances = [
            min(place.distance(*rest), *map(place.distance, rest))
            if place.weights.sum() > _LEAST_ARRIVALS and _longest_run(nearest == n) >= _LEAST_RUN
            else -1 / (1 + place.weights.sum())
            for n, place in enumerate(places)
            for rest in [places[:n] + places[n + 1 :]]
        ]
        if min(distances) > apart:
            break
        del places[int(np.argmin(distances))]
        places = _settled(arrivals, places)
    return places


def _longest_run(members: np.ndarray) -> int:
    runs = scipy.ndimage.label(scipy.ndimage.median_filter(members, 5))[0]
    return int(np.bincount(runs)[1:].max(initial=0))
