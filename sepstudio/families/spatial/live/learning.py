"""Learning from the recent past how each source reaches the microphones.

The markers first tell who was heard when. The bins are then clustered among those who were heard,
as Room does it, and each source's covariance is taken from the bins that it had nearly alone. That
is blended with what was known before, and a talker who was silent keeps all that he had.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.streaming import LiveModel
from sepstudio.dsp.base import Bins
from sepstudio.dsp.gaussian.matrices import observed
from sepstudio.dsp.neighbours import mean_around, power_of
from sepstudio.families.spatial.gaussian import spectra
from sepstudio.families.spatial.gaussian.clustering import cluster, share_activity
from sepstudio.families.spatial.live.framing import CHANNELS, framing_for
from sepstudio.families.spatial.live.model import Memory, Model, assemble, steer
from sepstudio.families.spatial.live.presence import acoustics_of, presence_of, who_spoke
from sepstudio.features.position import Source
from sepstudio.progress import Progress

RECENT_SECONDS = 6.0
REFIT_SECONDS = 1.0

# Nothing is learned from fewer frames than this, which is half a second.
_FEWEST_FRAMES = 20
# What a source has said counts in full if it was clearly heard in this many frames.
_AMPLE_FRAMES = 70
# Then this share of what was known of it is kept.
_KEPT = 0.5
# The clusters start with odds that are the sources' presence to this power.
_PRESENCE_POWER = 1.2
# At first a marker draws its cluster as firmly as this many bins would.
_FIRST_PULL_BINS = 10.0
# Afterwards it draws less.
_LATER_PULL_BINS = 3.0
# The rounds of sharing activity between the bands.
_SHARED_STEPS = 10
# Further rounds, in which the sources' spectra have a say.
_SPECTRAL_STEPS = 3
# A bin teaches a source by its share of it to this power, so nearly only where that is alone.
_ALONE = 5
# Bins count alike if they are well above this share of their band's mean power, and less below.
_QUIET_SHARE = 0.2
_TINY = np.float32(1e-20)


def fit(
    recent: Samples,
    rate: int,
    sources: Sequence[Source],
    previous: LiveModel | None,
    progress: Progress,
) -> Model:
    """Return a model for the markers, from the latest samples (2, n) and what `previous` knew."""
    framing, model = framing_for(rate), steer(rate, sources, previous)
    enough = len(framing.analysis) + _FEWEST_FRAMES * framing.hop
    if not sources or recent.shape[1] < enough or (peak := np.abs(recent).max()) < _TINY:
        return model
    bins = framing.analyse(recent / peak) / framing.analysis.sum()
    reach = model.reach(bins).swapaxes(0, 1)
    points = observed(bins)
    power = points[:, 0].copy()
    points /= power[:, None] + _TINY
    points[:, 0] *= reach.max(axis=1)  # What nobody takes teaches nobody.
    progress.report(0.1)

    acoustics = acoustics_of(points, power, sources, framing)
    expected = acoustics.shapes(sources, framing.omega[: framing.learned])
    presence = presence_of(points, expected, acoustics.ambience[: framing.learned], reach)
    heard, clear_frames = who_spoke(presence)
    memories = list(model.memories)
    if heard.size:
        anchors, allowed = (each.take(heard, axis=1) for each in (expected, reach))
        shares = _clusters(bins, points, anchors, allowed, presence[heard], rate, progress)
        stack = framing.stacked(bins)
        teaching = _weights(shares, stack) * points[:, 0]
        for index, weights in zip(heard.tolist(), teaching, strict=True):
            memories[index] = _updated(model, index, stack, weights, clear_frames[index])
    progress.report(1.0)
    return assemble(rate, sources, acoustics, memories)


def _clusters(
    bins: Bins,
    points: np.ndarray,
    anchors: np.ndarray,
    reach: np.ndarray,
    presence: np.ndarray,
    rate: int,
    progress: Progress,
) -> np.ndarray:
    """Return the chance that each bin is each source's, shape (L, J, T).

    All bands start from the same `presence` (J, T) and from the markers' `anchors` (L, J, 3). So a
    cluster is the same source in every band, and the bands need no aligning.
    """
    shapes, levels = anchors.copy(), np.ones(anchors.shape[:2], np.float32)
    allowed = reach + np.float32(1e-6)
    priors = np.ascontiguousarray(allowed * (presence + np.float32(0.01)) ** _PRESENCE_POWER)
    shares = np.empty_like(priors)
    cluster(points, shapes, priors, anchors, _FIRST_PULL_BINS, 4, shares)

    def again(bands: slice) -> None:
        arrays = points[bands], shapes[bands], priors[bands], anchors[bands]
        cluster(*arrays, _LATER_PULL_BINS, 2, shares[bands])

    for _ in progress.part(0.3, 0.6).over(range(_SHARED_STEPS)):
        share_activity(shares, levels, True, priors)
        priors *= allowed
        again(slice(None))
    if points.shape[-1] >= spectra.FEWEST_FRAMES:
        low = slice(spectra.modelled_bands(framing_for(rate).omega * rate / (2 * np.pi)))
        sizes = spectra.sizes_of(bins[:, low])
        templates, activity = spectra.first_spectra(shares[low], sizes), priors[low].copy()
        for _ in progress.part(0.6, 0.8).over(range(_SPECTRAL_STEPS)):
            priors[low] = activity
            spectra.lean_on(templates, shares[low], sizes, priors[low], learn=True)
            again(low)
    return shares


def _weights(shares: np.ndarray, stack: Bins) -> np.ndarray:
    """Return how much each bin of `stack` (L, CHANNELS, T) teaches each source: (J, L, T)."""
    power = power_of(stack).mean(axis=1)
    own = mean_around(shares.swapaxes(0, 1) * power, 3, 3)
    alone = np.maximum(own / (own.sum(axis=0) + _TINY), np.float32(0.01)) ** _ALONE
    return alone / (power + _QUIET_SHARE * power.mean(axis=1, keepdims=True) + _TINY)


def _updated(
    model: Model, index: int, stack: Bins, weights: np.ndarray, clear_frames: int
) -> Memory:
    """Return a source's memory after it has heard `stack` (L, CHANNELS, T) with `weights` (L, T).

    A few clear frames may be a mistake. They count for so little that they wear away no memory.
    """
    ample = min(1.0, (clear_frames + 2) / _AMPLE_FRAMES)
    total = (stack * (ample**2 * weights[:, None])) @ stack.conj().swapaxes(1, 2)
    total = np.ascontiguousarray(total.transpose(1, 2, 0))
    evidence = np.trace(total).real / CHANNELS
    if old := model.memories[index]:
        kept = old.evidence * (model.trust(index) * _KEPT ** (ample**3))
        total, evidence = total + old.covariance * kept, evidence + kept
    return Memory(model.sources[index].position, total / (evidence + _TINY), evidence)
