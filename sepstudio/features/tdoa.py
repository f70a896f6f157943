"""Time differences of arrival (TDOA), to find people who all talk at once.

No stretch is then one person's, but single bands of single steps still are. They are matched with
*direct paths*: one difference in level and one delay for each pair of channels, taken from the
steps in which somebody prevails. A delay is the peak of a generalised cross-correlation (GCC; Knapp
and Carter, 1976), weighted here towards onsets.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
import scipy

from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature
from sepstudio.features.speech_frames import BAND_HZ, LOWEST_PLACED_HZ

OVERLAPPED = 0.45
"""Turns that barely overlap give up to 0.35, because of the room. Talk at once gives 0.5 up."""

# About this many steps of the recording are examined at most.
_MOST_STEPS = 480
# This many of them, those with the most arrivals, each offer a path.
_CANDIDATES = 160
# No more people than this are found, unless their number is given.
_MOST_PEOPLE = 8
# In seconds: all that bands of that width can tell apart.
_DELAYS = np.arange(-400, 400) / (800 * BAND_HZ)
# One more person must explain a share of what the first does. The share grows as the likeness of
# their path to a known one goes from the first of these to the second, since an echo from the floor
# or the table is much like its source.
_LIKENESSES = (0.2, 0.9)
# The share that is needed at each of those likenesses.
_LEAST_GAINS = (0.07, 0.25)
# A wall's echo keeps its share of the sound, whereas a quiet person's comes and goes. So a steady
# path must explain at least this share.
_STEADY_GAIN = 0.2
# A path is steady if its share's standard deviation is under this multiple of its mean.
_STEADY_SPREAD = 1.2
# A free shape also fits some of what is chance.
_FREER = 1.05


def tdoa_paths(means: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For arrivals (N, bands, 3 * pairs): their paths, and those paths' balances and delays.

    A balance is the first channel's share of the power less the second's, and a delay is the
    second's, in seconds. Both have shape (N, pairs).
    """
    hertz = LOWEST_PLACED_HZ + BAND_HZ * (np.arange(means.shape[1]) + 3 / 8)
    turns = np.exp(2j * np.pi * np.outer(hertz, _DELAYS)).astype(np.complex64)
    cross = (means[..., 1::3] + 1j * means[..., 2::3]).swapaxes(1, 2)
    fits = (cross @ turns.conj()).real
    best, level = fits.argmax(axis=-1), means[..., ::3].sum(axis=1)
    balance = level / (np.hypot(level, np.abs(cross).sum(axis=-1)) + 1e-9)
    phases = turns[:, best].swapaxes(0, 1) * np.sqrt(np.abs(1 - balance**2))[:, None]
    parts = np.broadcast_to(balance[:, None], phases.shape), phases.real, phases.imag
    return np.stack(parts, axis=-1).reshape(means.shape), balance, _DELAYS[best]


def speakers_by_tdoa(arrivals: Arrivals, count: int | None) -> tuple[list[SpatialSignature], float]:
    """The people, and how much they talk at once: 1 if all are always equally loud."""
    arrivals = arrivals.while_all_record()
    runs = np.array_split(np.arange(len(arrivals.steps)), -(-len(arrivals.steps) // 30))
    rows = np.concatenate(runs[:: -(-len(arrivals.steps) // _MOST_STEPS)])
    sums, weights = arrivals.sums[rows].reshape(-1, *arrivals.shape), arrivals.weights[rows]
    cells = (sums / (weights[..., None] + 0.3) * (3 / sums.shape[-1])).swapaxes(0, 1)
    weights = np.sqrt(weights.T)

    def likeness(paths: np.ndarray) -> np.ndarray:
        """Shape (paths, bands, steps)."""
        alike = (paths.swapaxes(0, 1) @ cells.swapaxes(1, 2)).swapaxes(0, 1)
        return np.square(np.square(np.maximum(alike, 0))) * weights

    candidates = tdoa_paths(sums[np.argsort(-arrivals.total[rows])[:_CANDIDATES]])[0]
    offers, paths, first = likeness(candidates), candidates[:0], 0.0
    best = np.zeros_like(weights)
    while len(paths) < (count or _MOST_PEOPLE):
        gains = np.array([np.maximum(offer - best, 0).sum() for offer in offers])
        if len(paths):
            gains /= _least_gains(candidates, paths)
        more = np.concatenate([paths, candidates[gains.argmax(), None]])
        for _ in range(2):
            alike = likeness(more)
            members = alike * (alike == alike.max(axis=0))
            more = tdoa_paths(np.einsum("jbt,btk->jbk", members, cells))[0]
        alike = likeness(more)
        better = alike.max(axis=0)
        first = first or better.sum() + 1e-9
        gain = (better.sum() - best.sum()) / first
        if len(paths) and not count:
            needed = _least_gains(more[-1:], more[:-1])[0]
            if _is_steady((alike * (alike == better)).sum(axis=1)):
                needed = max(needed, _STEADY_GAIN)
            if gain < needed:
                break
        paths, best = more, better
    alike = likeness(paths if count else _joined(paths, cells, weights, likeness))
    won = alike == alike.max(axis=0)
    heard = scipy.ndimage.uniform_filter1d((alike * won).sum(axis=1), 12)
    sizes = np.einsum("jbt,tb->jb", won, arrivals.weights[rows])
    means = np.einsum("jbt,tbk->jbk", won, sums) / (sizes[..., None] + 1e-3)
    people = [SpatialSignature(mean, size) for mean, size in zip(means, sizes, strict=True)]
    others = 1 - heard.max(axis=0).sum() / (heard.sum() + 1e-9)
    return people, float(others * len(people) / (len(people) - 1)) if people[1:] else 0.0


def _joined(
    paths: np.ndarray,
    cells: np.ndarray,
    weights: np.ndarray,
    likeness: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """With one path of free shape for any two that it explains better.

    Real microphones differ from band to band, and their case bends the sound. So one person can fit
    one direct path in some bands and another in the rest, whereas two compete within each band.
    """
    while len(paths) > 1:
        alike, pairs = likeness(paths), list(itertools.combinations(range(len(paths)), 2))
        best, owners = alike.max(axis=0), alike.argmax(axis=0)
        theirs = np.array([np.isin(owners, pair) for pair in pairs])
        means = ((theirs * weights).swapaxes(0, 1) @ cells).swapaxes(0, 1)
        triples = means.reshape(*means.shape[:2], -1, 3)
        free = (triples / (np.linalg.norm(triples, axis=-1)[..., None] + 1e-9)).reshape(means.shape)
        before, after = ((fit * theirs).sum(axis=(1, 2)) for fit in (best, likeness(free)))
        if after[chosen := (after / (before + 1e-9)).argmax()] <= _FREER * before[chosen]:
            break
        paths = np.concatenate([np.delete(paths, pairs[chosen], axis=0), free[chosen, None]])
    return paths


def _least_gains(paths: np.ndarray, known: np.ndarray) -> np.ndarray:
    alike = 3 * np.einsum("nbk,jbk->nj", paths, known) / paths[0].size
    return np.interp(alike.max(axis=1), _LIKENESSES, _LEAST_GAINS)


def _is_steady(explained: np.ndarray) -> bool:
    """For the last of (paths, steps)."""
    whole = explained.sum(axis=0)
    share = explained[-1] / (whole + 0.3 * np.median(whole) + 1e-9)
    return bool(share.std() < _STEADY_SPREAD * share.mean())
