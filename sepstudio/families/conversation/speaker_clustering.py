"""Agglomerative speaker clustering: telling people apart by how they sound.

A stretch is described by its mean MFCCs and its pitch, in units of how much those vary within
stretches. Each person is taken to have a true mean, drawn from a Gaussian. That gives the odds that
two sets of stretches are two people, and the likeliest pair is joined until none is likely. A
Viterbi search then places the changes of speaker. It follows no one paper.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.viterbi import best_path
from sepstudio.features.position import MOST_SOURCES
from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.steps import FRAMES_PER_STEP
from sepstudio.features.voice_activity import voiced

DIFFERENT = 18.0
"""The log odds above which two voices are counted as two."""

_STRETCH_STEPS, _LEAST_WEIGHT = 20, 2.0
# Frames count less if unvoiced, near the noise, or far under the loudest of their second.
_UNVOICED, _RANGE_DB = 0.5, 25
# Neighbouring frames say nearly the same, and no amount of speech pins a voice down for good.
_PER_FRAME, _MOST_EVIDENCE = 0.15, 150.0
_BETWEEN_PEOPLE, _PER_OCTAVE = 0.3, 2.0
# What a change of speaker costs, in the units of `_PER_FRAME`.
_CHANGE = 6.0
_NEVER = 1e9
# Who has spoken much is likely to speak more: the weight of that, and the evidence of one turn.
_HABIT, _TURN = 2.0, 6.0


class SpeakerClustering:
    """Groups a recording's speech by voice. `speech` (steps,) says where there is any."""

    def __init__(
        self, features: SpeechFeatures, speech: np.ndarray, *, named: bool = False
    ) -> None:
        """Once the people are `named`, each is allowed to vary more without being split."""
        self.speech, sounding = speech, voiced(features)
        under = scipy.ndimage.maximum_filter1d(features.level, 63) - features.level
        weights = np.clip((_RANGE_DB - under) / 10, 0, 1) * np.clip(features.excess / 4, 0, 1)
        weights = _PER_FRAME * weights * np.where(sounding, 1, _UNVOICED)
        weights = weights.reshape(-1, FRAMES_PER_STEP) * speech[:, None]
        mfcc = features.mfcc.reshape(*weights.shape, -1).astype(float)
        self.weights = weights.sum(axis=1) + 1e-9
        sums = np.einsum("tf,tfc->tc", weights, mfcc)
        self.stretches = _stretches(speech)
        members = self._members(self.stretches)
        means = members @ sums / (members @ self.weights + 1e-9)[:, None]
        apart = (mfcc - means[self.stretches, None]) * np.sqrt(weights)[..., None]
        apart = apart.reshape(-1, apart.shape[-1])
        within = apart.T @ apart / self.weights.sum() + 1e-3 * np.eye(apart.shape[-1])
        if named:
            within += _drift(means, members @ self.weights > _LEAST_WEIGHT, within)
        self._habit = _HABIT * named
        pitch = _lasting_pitch(features, sounding) * self.weights
        self.sums = np.c_[np.linalg.solve(np.linalg.cholesky(within), sums.T).T, pitch]
        self.sums -= np.outer(self.weights, self.sums.sum(axis=0) / self.weights.sum())

    def odds(self, one: np.ndarray, other: np.ndarray) -> float:
        """The log odds that two sets of steps are two people's."""
        masks = np.array([one, other], float)
        return float(_odds(masks @ self.sums, masks @ self.weights, 0, 0)[1])

    def people(self, count: int | None, claims: np.ndarray) -> tuple[np.ndarray, list[float]]:
        """Each step's person, and the odds that spoke for a second person, a third, and so on.

        `claims` (people, steps) are known, and those people come first. Each has a step.
        """
        groups = self.stretches + len(claims)
        for person, claimed in enumerate(claims):
            groups[claimed] = person
        members = self._members(groups)
        sums, weights = members @ self.sums, members @ self.weights
        kept = (weights > _LEAST_WEIGHT) | (np.arange(len(weights)) < len(claims))
        kept[weights.argmax()] = True
        sums, weights = sums[kept], weights[kept]
        joins = _joins(sums.copy(), weights.copy(), len(claims), self._habit)
        odds = [np.inf] * (len(weights) - len(joins) - 1) + [each for *_, each in reversed(joins)]
        count = count or 1 + next((n for n, each in enumerate(odds) if each < DIFFERENT), len(odds))
        owners = np.arange(len(weights))
        for first, second, _ in joins[: max(len(weights) - min(count, MOST_SOURCES), 0)]:
            owners[owners == second] = first
        people = self._members(np.unique(owners, return_inverse=True)[1])
        return self._followed(people @ sums, people @ weights, claims), odds

    def _followed(self, sums: np.ndarray, weights: np.ndarray, claims: np.ndarray) -> np.ndarray:
        """The likeliest person for every step, with few changes."""
        for _ in range(2):
            unknown = 1 / (weights + 1 / _BETWEEN_PEOPLE)
            means = sums * unknown[:, None]
            costs = (means**2 + unknown[:, None]).sum(axis=1) / 2
            scores = self.sums @ means.T - np.outer(self.weights, costs)
            scores[:, : len(claims)] += 1e3 * claims.T
            path = best_path(scores, np.where(self.speech, _CHANGE, 0.8 * _CHANGE))
            members = (path == np.arange(len(means))[:, None]).astype(float)
            sums, weights = members @ self.sums, members @ self.weights
        return path

    @staticmethod
    def _members(groups: np.ndarray) -> scipy.sparse.csr_array:
        return scipy.sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))


def _stretches(speech: np.ndarray) -> np.ndarray:
    """A number for each step: speech is cut at its pauses, and then into even pieces."""
    numbers, count = np.zeros(len(speech), int), 1
    phrases = scipy.ndimage.label(speech | scipy.ndimage.binary_closing(speech, np.ones(3)))[0]
    for (span,) in scipy.ndimage.find_objects(phrases):
        size = span.stop - span.start
        pieces = max(1, round(size / _STRETCH_STEPS))
        numbers[span], count = count + np.arange(size) * pieces // size, count + pieces
    return numbers


def _drift(means: np.ndarray, usable: np.ndarray, within: np.ndarray) -> np.ndarray | float:
    """The covariance of changes from one stretch to the next, but for the largest."""
    changes = np.diff(means, axis=0)[usable[1:] & usable[:-1]]
    sizes = (changes * np.linalg.solve(within, changes.T).T).sum(axis=1)
    small = changes[sizes.argsort()[: int(0.7 * len(sizes))]]
    return small.T @ small / max(len(small), 1)


def _lasting_pitch(features: SpeechFeatures, sounding: np.ndarray) -> np.ndarray:
    """For each step, the median of the voiced frames around it."""
    if not sounding.any():
        return np.zeros(features.steps)
    pitch = scipy.ndimage.median_filter(np.log2(features.pitch[sounding]), 21)
    middles = FRAMES_PER_STEP * (np.arange(features.steps) + 0.5)
    return _PER_OCTAVE * np.interp(middles, np.flatnonzero(sounding), pitch)


def _odds(sums: np.ndarray, weights: np.ndarray, row: int, habit: float) -> np.ndarray:
    """That `row` and each row are two people."""
    scale = 1 / (1 + weights / _MOST_EVIDENCE)
    sums, weights = sums * scale[:, None], weights * scale

    def evidence(total: np.ndarray, weight: np.ndarray) -> np.ndarray:
        fit = (total**2).sum(axis=-1) / (weight + 1 / _BETWEEN_PEOPLE)
        prior = habit * scipy.special.gammaln(1 + weight / _TURN)
        return (fit - total.shape[-1] * np.log1p(weight * _BETWEEN_PEOPLE)) / 2 + prior

    alone = evidence(sums, weights)
    return alone + alone[row] - evidence(sums + sums[row], weights + weights[row])


def _joins(
    sums: np.ndarray, weights: np.ndarray, known: int, habit: float
) -> list[tuple[int, int, float]]:
    """Which row takes in which, against what odds. The first `known` never join each other."""
    odds = np.array([_odds(sums, weights, row, habit) for row in range(len(sums))], np.float32)
    odds[:known, :known], gone, joins = _NEVER, np.zeros(len(sums), bool), []
    np.fill_diagonal(odds, _NEVER)
    rows, partners = np.arange(len(odds)), odds.argmin(axis=1)
    for _ in range(len(sums) - max(known, 1)):
        best = int(odds[rows, partners].argmin())
        first, second = sorted((best, int(partners[best])))
        joins.append((first, second, float(odds[first, second])))
        sums[first], weights[first] = sums[first] + sums[second], weights[first] + weights[second]
        gone[second] = True
        row = np.where(gone, _NEVER, _odds(sums, weights, first, habit))
        row[: known if first < known else 0] = row[first] = _NEVER
        odds[first], odds[:, first], odds[second], odds[:, second] = row, row, _NEVER, _NEVER
        stale = ~gone & ((partners == first) | (partners == second) | (rows == first))
        partners[stale] = odds[stale].argmin(axis=1)
    return joins
