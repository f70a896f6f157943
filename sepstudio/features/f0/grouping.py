"""Whose pitch is whose.

A hidden Markov model's state is the way a frame's pitches are dealt to the sources. A source
tends to go on with a like pitch and wave, and to sound like its own mean. The means are learned
by expectation-maximisation from a few starts, and the likeliest result is kept.
"""

from __future__ import annotations

import itertools

import numpy as np

from sepstudio.features.f0.timbre import Timbres
from sepstudio.kernels import kernel
from sepstudio.progress import Progress

# The log odds that equal pitches in adjacent frames are one source's.
_LINK_LOG_ODDS = 3.0
# The log odds that are lost for each octave between them.
_LINK_PER_OCTAVE = 14.0
# The log odds that are won if they have the same waveform.
_LINK_BY_WAVE = 3.0
# The log odds never fall below this.
_WORST_LINK_LOG_ODDS = -4.0
# The scale of the pitch in octaves as a feature, beside an envelope of unit variance.
_OCTAVE_SCALE = 1.8
# The scale of the first phase step between harmonics.
_PHASE_STEP_SCALE = 3.4
# Higher phase steps are noisier, so each is scaled by this against the one below.
_PHASE_STEP_DECAY = 0.85
# The scale of the mean phase step in each band.
_BAND_STEP_SCALE = 2.8
# Added to the features' variance in every direction, so that faint ones are not blown up.
_SHRINKAGE = 0.6
# Frames overlap, so each is less than one observation.
_EVIDENCE = 0.7
# A block is judged by means that leave it and its neighbours out, or it would confirm itself.
_BLOCK = 8
# Draws a source's mean timbre towards the common one, so that a few frames cannot define it.
_PRIOR_FRAMES = 10.0
# Learning starts once from the pitch, and once from each of this many principal axes.
_STARTING_AXES = 5
# The rounds of learning from each start.
_ROUNDS = 5
# A start is only a hint beside the links.
_HINT = 0.15
_LOUD_QUANTILE = 0.8
_BARRED = 100.0


def group(
    pitches: np.ndarray,
    timbres: Timbres,
    allowed: np.ndarray,
    progress: Progress,
    against: np.ndarray | None = None,
) -> np.ndarray:
    """`pitches` (T, K), in Hz or 0, reordered in each frame so that a column is one source.

    `allowed` (T, pitches, sources) says who may have which. `against`, of the same shape, is what
    else speaks against each owner, in log odds. With it, the columns as given are the only start.
    """
    voiced, count = pitches > 0, pitches.shape[1]
    if not voiced.any():
        return pitches
    octaves = np.log2(pitches + 1e-3)
    loud = np.quantile(timbres.levels[voiced], _LOUD_QUANTILE) + 1e-20
    weights = np.sqrt(np.minimum(timbres.levels / loud, 1) + 1e-6, dtype=np.float32) * voiced
    features = _features(octaves, timbres, weights)
    deals = np.array(list(itertools.permutations(range(count))))
    links = np.exp(_links(octaves, voiced, timbres.steps), dtype=float)
    barred = _BARRED * (voiced[..., None] & ~allowed) + (0 if against is None else against)

    def infer(scores: np.ndarray) -> tuple[np.ndarray, float]:
        owners = np.zeros(barred.shape)
        return owners, _forward_backward(scores - barred, links, deals, owners)

    def along(axis: np.ndarray) -> np.ndarray:
        axis = axis / (axis[voiced].std() + 1e-6)
        centres = np.quantile(axis[voiced], (np.arange(count) + 0.5) / count)
        return -((axis[..., None] - centres) ** 2)

    def learn(hint: np.ndarray) -> tuple[np.ndarray, float]:
        owners, likelihood = infer(_HINT * weights[..., None] * hint)
        for _ in progress.silent().over(range(_ROUNDS)):
            owners, likelihood = infer(_EVIDENCE * _likeness(features, weights, owners))
        return owners, likelihood

    axes = [octaves, *(features[..., -1 - index] for index in range(_STARTING_AXES))]
    hints = list(map(along, axes)) if against is None else [np.eye(count)]
    owners, _ = max(map(learn, progress.over(hints)), key=lambda result: result[1])
    best = (owners - barred)[:, np.arange(count), deals].sum(axis=-1).argmax(axis=1)
    return np.take_along_axis(pitches, np.argsort(deals[best], axis=1), axis=1)


def _links(octaves: np.ndarray, voiced: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Log odds (T, before, now) that two pitches are one source's."""
    apart = np.abs(octaves[:-1, :, None] - octaves[1:, None])
    alike = (steps[:-1] @ steps[1:].conj().swapaxes(1, 2)).real / steps.shape[-1]
    odds = np.maximum(
        _LINK_LOG_ODDS - _LINK_PER_OCTAVE * apart + _LINK_BY_WAVE * alike, _WORST_LINK_LOG_ODDS
    )
    return np.pad(odds * (voiced[:-1, :, None] & voiced[1:, None]), ((1, 0), (0, 0), (0, 0)))


def _features(octaves: np.ndarray, timbres: Timbres, weights: np.ndarray) -> np.ndarray:
    """Shape (T, K, features): centred and nearly white, with the principal axes last."""
    shares = weights / weights.sum()
    envelopes = timbres.envelopes - np.tensordot(shares, timbres.envelopes, 2)
    envelopes /= np.sqrt(np.tensordot(shares, envelopes**2, 2).mean() + 1e-4)
    steps = (
        timbres.steps
        * _PHASE_STEP_SCALE
        * _PHASE_STEP_DECAY ** np.arange(timbres.steps.shape[-1], dtype="f4")
    )
    bands = timbres.band_steps * _BAND_STEP_SCALE
    parts = [
        _OCTAVE_SCALE * octaves[..., None],
        envelopes,
        steps.real,
        steps.imag,
        bands.real,
        bands.imag,
    ]
    features = np.concatenate(parts, axis=-1, dtype=np.float32)
    features -= np.tensordot(shares, features, 2)
    covariance = np.tensordot(features * shares[..., None], features, ((0, 1), (0, 1)))
    variances, axes = np.linalg.eigh(covariance)
    return features @ (axes / np.sqrt(variances + _SHRINKAGE))


def _likeness(features: np.ndarray, weights: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Log-likelihoods (T, pitches, sources) under the means that `owners` gives the sources."""
    frames, count = weights.shape

    def blocks(array: np.ndarray) -> np.ndarray:
        padded = np.pad(array, ((0, -frames % _BLOCK), (0, 0), (0, 0)))
        return padded.reshape(-1, _BLOCK * count, array.shape[-1])

    def elsewhere(sums: np.ndarray) -> np.ndarray:
        padded = np.pad(sums, ((1, 1), (0, 0), (0, 0)))
        return sums.sum(axis=0) - padded[:-2] - sums - padded[2:]

    seen, shares = blocks(features), blocks((owners * weights[..., None]).astype(np.float32))
    means = elsewhere(seen.swapaxes(1, 2) @ shares)
    means /= elsewhere(shares.sum(axis=1, keepdims=True)) + _PRIOR_FRAMES
    scores = seen @ means - (means**2).sum(axis=1, keepdims=True) / 2
    return weights[..., None] * scores.reshape(-1, count, count)[:frames]


@kernel
def _forward_backward(
    scores: np.ndarray, links: np.ndarray, deals: np.ndarray, owners: np.ndarray
) -> float:
    """The log-likelihood. `owners` (T, pitches, sources) gets each pitch's chance of each source.

    `scores` are logarithms and `links` are odds. A row of `deals` gives each pitch's source.
    """
    frames, (states, count) = len(scores), deals.shape
    held = np.empty_like(deals)
    for state in range(states):
        for pitch in range(count):
            held[state, deals[state, pitch]] = pitch
    fits, forward, total = np.zeros((frames, states)), np.ones((frames + 1, states)), 0.0
    for t in range(frames):
        for now in range(states):
            for pitch in range(count):
                fits[t, now] += scores[t, pitch, deals[now, pitch]]
        best = fits[t].max()
        for now in range(states):
            fits[t, now], arriving = np.exp(fits[t, now] - best), 0.0
            for before in range(states):
                odds = forward[t, before]
                for source in range(count):
                    odds *= links[t, held[before, source], held[now, source]]
                arriving += odds
            forward[t + 1, now] = arriving * fits[t, now]
        reached, fitting = forward[t + 1], fits[t]
        scale = reached.sum()
        reached /= scale
        fitting /= scale
        total += best + np.log(scale)
    backward, earlier = np.ones(states), np.empty(states)
    for t in range(frames - 1, -1, -1):
        earlier[:] = 0.0
        for now in range(states):
            for pitch in range(count):
                owners[t, pitch, deals[now, pitch]] += forward[t + 1, now] * backward[now]
            for before in range(states):
                odds = fits[t, now] * backward[now]
                for source in range(count):
                    odds *= links[t, held[before, source], held[now, source]]
                earlier[before] += odds
        backward, earlier = earlier, backward
    return total
