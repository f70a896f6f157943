"""Blind separation in a room.

Each band's bins are clustered by direction, starting from the markers. The bands are aligned by
when their clusters are active, and clustered again with that activity shared. The paper's
full-rank EM then refines the spatial covariances, and a Wiener filter makes the images.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sepstudio.kernels import across_bands
from sepstudio.options import option
from sepstudio.progress import Progress
from sepstudio.separation.gaussian import kernels
from sepstudio.separation.gaussian.alignment import align
from sepstudio.separation.gaussian.consistency import filter_twice
from sepstudio.separation.gaussian.em import floors, learn
from sepstudio.separation.gaussian.matrices import directions, filtered, observed, with_unit_trace
from sepstudio.separation.gaussian.mixture import cluster, share_activity
from sepstudio.separation.gaussian.model import GaussianModel, Observer
from sepstudio.separation.method import Method, Problem
from sepstudio.transforms.base import Bins, Tier, radians_per_sample

_NEIGHBOURS = (0.1, 0.1)
# The share of a source that comes straight from its marker, before anything is learned.
_DIRECT = 0.55
_SHARED_STEPS = 5
_RENDERING_STEPS = 3


@dataclass(frozen=True)
class RoomSettings:
    room_iterations: int = option(
        4,
        "EM iterations",
        "How often the full-rank model is improved after the clustering.",
        limits=(0, 200),
        advanced=True,
    )


def fit(problem: Problem, settings: RoomSettings, progress: Progress) -> GaussianModel:
    transform = problem.transform_for(stretch=1.8, shortest=0.16, only_stft=True)
    observer = Observer(problem, transform)
    values = observer.sample()
    markers = directions(problem.sources, radians_per_sample(transform))
    shapes, levels, posteriors = _clusters(
        values, markers, transform.frequencies[1], progress.part(0, 0.7)
    )
    spatial, covariance = with_unit_trace(shapes), observed(values, *_NEIGHBOURS)
    learn(
        covariance,
        _variances(posteriors, covariance),
        spatial,
        settings.room_iterations,
        progress.part(0.7, 1),
    )
    spatial /= spatial[..., :1]

    def split(tier: Tier) -> Bins:
        points = _points(tier.values)
        priors = np.repeat(levels[..., None], points.shape[-1], axis=-1)
        shares = np.empty_like(priors)
        cluster(points, shapes, priors, shapes, 0.0, 0, shares)
        for _ in range(_RENDERING_STEPS):
            share_activity(shares, levels, False, priors)
            cluster(points, shapes, priors, shapes, 0.0, 0, shares)
        local, floor = observed(tier.values, *_NEIGHBOURS), floors(len(spatial))
        variances = _variances(shares, local)
        kernels.iterate(local, variances, spatial, floor, 3, False, False)
        return filtered(tier.values, variances, spatial, floor)

    separate = partial(filter_twice, split, spatial, transform)
    return GaussianModel(observer, separate, 3 * transform.longest_window, spatial)


def _clusters(
    values: Bins, markers: np.ndarray, band_hertz: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each source's shape (F, J, 3), level (F, J) and posterior (F, J, T)."""
    points = _points(values)
    heard = points[:, 0].sum(axis=-1)[:, None, None]
    diffuse = 0.999 * points[:, 1:].sum(axis=-1)[:, None] / np.maximum(heard, 1)
    anchors = (_DIRECT * markers + (1 - _DIRECT) * diffuse).astype(np.float32)
    shapes, levels = anchors.copy(), np.ones(anchors.shape[:2], np.float32)
    priors = np.ones((*levels.shape, points.shape[-1]), np.float32)
    posteriors = np.empty_like(priors)
    across_bands(cluster, points, shapes, priors, anchors, 10.0, 4, posteriors)
    # Steady music calls for long windows, and its activity says less than its direction does.
    trust = 1.9 / band_hertz
    whitened_anchors = _whitened(anchors, diffuse).swapaxes(1, 2)
    bias = trust * _whitened(shapes, diffuse) @ whitened_anchors
    order = np.arange(len(shapes))[:, None], align(posteriors, bias, band_hertz)
    shapes, posteriors = shapes[order], posteriors[order]
    for _ in progress.over(range(_SHARED_STEPS)):
        share_activity(posteriors, levels, True, priors)
        across_bands(cluster, points, shapes, priors, anchors, 3.0, 2, posteriors)
    return shapes, levels, posteriors


def _points(values: Bins) -> np.ndarray:
    """For each bin a weight, 1 unless it is silent, and its direction: shape (F, 4, T)."""
    points = observed(values)
    points /= points[:, :1] + np.float32(1e-18)
    return points


def _whitened(shapes: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The shapes once the channels are whitened so that `centre` becomes 0: a Lorentz boost."""
    shrink = np.sqrt(1 - (centre**2).sum(axis=-1, keepdims=True))
    along = (shapes * centre).sum(axis=-1, keepdims=True)
    return (shrink * shapes + (along / (1 + shrink) - 1) * centre) / (1 - along)


def _variances(posteriors: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return (posteriors + np.float32(5e-3)) * covariance[:, :1] + np.float32(1e-19)


ROOM = Method(
    "room",
    "Room",
    "Learns how each source reaches the microphones, echoes and all. The best for real rooms.",
    RoomSettings,
    fit,
    only_stft=True,
)
