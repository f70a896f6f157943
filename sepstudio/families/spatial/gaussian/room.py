"""Blind separation in a room.

Each band's bins are clustered by direction, starting from the markers. The bands are aligned by
when their clusters are active, and clustered again with that activity shared, and then with a few
spectra for each source. Duong et al.'s full-rank EM refines the spatial covariances, and a Wiener
filter makes the images. For speech, another over three frames at once then takes in the echoes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Arrays, Method, Problem
from sepstudio.core.spectral_model import Observer
from sepstudio.dsp.base import Bins, Coefficients, Tier, Transform, radians_per_sample
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.consistency import filter_twice
from sepstudio.dsp.gaussian.matrices import filtered, floors, observed, with_unit_trace
from sepstudio.families.spatial.gaussian.alignment import align, marked_share
from sepstudio.families.spatial.gaussian.clustering import cluster, share_activity
from sepstudio.families.spatial.gaussian.em import learn
from sepstudio.families.spatial.gaussian.model import GaussianModel, directions
from sepstudio.families.spatial.gaussian.multiframe import (
    CHANNELS,
    covariances_of,
    filter_again,
    filtered_bands,
)
from sepstudio.families.spatial.gaussian.spectra import (
    FEWEST_FRAMES,
    SPECTRA,
    first_spectra,
    lean_on,
    modelled_bands,
    sizes_of,
)
from sepstudio.kernels import across_bands, in_parallel
from sepstudio.options import option
from sepstudio.progress import Progress

# A window must hold most of a room's response, so it is this many times as long as the sparsest.
_WINDOW_STRETCH = 1.8
# It is also at least this long.
_SHORTEST_WINDOW_SECONDS = 0.16
# The weights of a bin's neighbours. They are small, since the clusters already pool the bins.
_NEIGHBOURS = (0.1, 0.1)
# The share of a source that comes straight from its marker, before anything is learned.
_DIRECT = 0.55
# Until the bands are aligned, a marker draws its cluster as firmly as this many bins would.
_FIRST_PULL_BINS = 10.0
# Afterwards it draws less.
_LATER_PULL_BINS = 3.0
# Steady music calls for long windows, and its activity says less than its direction does. So the
# markers count in the alignment as this many hertz over the width of a band.
_TRUST_HERTZ = 1.9
# The rounds of sharing activity between bands while fitting.
_SHARED_STEPS = 5
# Rendering needs fewer, as its clusters stand still.
_RENDERING_STEPS = 3
# Further rounds while fitting, in which the sources' spectra have a say.
_SPECTRAL_STEPS = 6
# The same further rounds while rendering.
_SPECTRAL_RENDERING_STEPS = 2
# The weight of the marks in aligning the bands.
_MARKS_BIAS = 3.0
# The odds left to a source at a peak where marks deny it. Firmer odds spoil the clusters, since a
# marked box holds other sources too.
_DENIED_ODDS = 0.09
# A peak is measured against the mean power in a band of this width.
_PEAK_HERTZ = 60


@dataclass(frozen=True)
class RoomSettings:
    """How long the full-rank EM runs after the clustering."""

    room_iterations: int = option(
        4,
        "EM iterations",
        "How often the full-rank model is improved after the clustering.",
        limits=(0, 200),
        advanced=True,
    )


def fit(problem: Problem, settings: RoomSettings, progress: Progress) -> GaussianModel:
    """Learn each source's spatial covariances and spectra in a room, from its position."""
    transform = problem.transform_for(_WINDOW_STRETCH, _SHORTEST_WINDOW_SECONDS, only_stft=True)
    observer, size = Observer(problem, transform), (len(transform.frequencies), len(problem.stems))
    sizes = {
        "shapes": (*size, 3),
        "levels": size,
        "spatial": (*size, 4),
        "spectra": (size[1], modelled_bands(transform.frequencies), SPECTRA),
    }
    if "multiframe" in problem.learned:  # A project that was saved without it sounds as it did.
        sizes["multiframe"] = (filtered_bands(transform), size[1], CHANNELS, 2 * CHANNELS)
    learned = problem.recall(partial(_learn, observer, settings, progress), **sizes)
    by_frame = _by_frame(learned, transform)

    def separate(mixture: Coefficients) -> Coefficients:
        images, covariances = by_frame(mixture), learned.get("multiframe")
        return (
            images if covariances is None else filter_again(covariances, transform, mixture, images)
        )

    margin = (3 + ("multiframe" in learned)) * transform.longest_window
    return GaussianModel(observer, separate, margin, learned["spatial"], learned)


def _by_frame(learned: Arrays, transform: Transform) -> Callable[[Coefficients], Coefficients]:
    """The images by the clusters and the spatial covariances of single frames."""
    shapes, levels, spatial = learned["shapes"], learned["levels"], learned["spatial"]

    def split(tier: Tier) -> Bins:
        points = _points(tier.values)
        priors = np.repeat(levels[..., None], points.shape[-1], axis=-1)
        shares = np.empty_like(priors)
        cluster(points, shapes, priors, shapes, 0.0, 0, shares)
        for _ in range(_RENDERING_STEPS):
            share_activity(shares, levels, False, priors)
            cluster(points, shapes, priors, shapes, 0.0, 0, shares)
        low, spectra = slice(learned["spectra"].shape[1]), learned["spectra"]
        sizes = sizes_of(tier.values[:, low])
        for _ in range(_SPECTRAL_RENDERING_STEPS if spectra.any() else 0):
            lean_on(spectra, shares[low], sizes, priors[low], learn=False)
            cluster(points[low], shapes[low], priors[low], shapes[low], 0.0, 0, shares[low])
        local, floor = observed(tier.values, *_NEIGHBOURS), floors(len(spatial))
        variances = _variances(shares, local)
        kernels.iterate(local, variances, spatial, floor, 3, False, False)
        return filtered(tier.values, variances, spatial, floor)

    return partial(filter_twice, split, lambda tier: spatial, transform)


def _learn(observer: Observer, settings: RoomSettings, progress: Progress) -> Arrays:
    (values, seconds), transform = observer.sample(), observer.transform
    markers = directions(sources_of(observer.problem.stems), radians_per_sample(transform))
    shapes, levels, spectra, posteriors = _clusters(
        values, markers, transform.frequencies, observer.denied(seconds), progress.part(0, 0.4)
    )
    spatial, covariance = with_unit_trace(shapes), observed(values, *_NEIGHBOURS)
    variances = _variances(posteriors, covariance)
    learn(covariance, variances, spatial, settings.room_iterations, progress.part(0.4, 0.55))
    spatial /= spatial[..., :1].copy()
    learned = {"shapes": shapes, "levels": levels, "spectra": spectra, "spatial": spatial}
    if (bands := filtered_bands(transform)) and len(seconds) >= FEWEST_FRAMES:
        learned["multiframe"] = _across_frames(observer, learned, bands, progress.part(0.55, 1))
    return learned


def _across_frames(
    observer: Observer, learned: Arrays, bands: int, progress: Progress
) -> np.ndarray:
    """The covariances of three frames, from the images that single frames give, and then anew."""
    transform, separate = observer.transform, _by_frame(learned, observer.transform)
    mixtures = [observer.analyse(*span) for span in observer.spans_to_fit()]
    images = list(in_parallel(separate, mixtures, progress.part(0, 0.5)))
    first = covariances_of(images, transform, bands)
    pairs, again = list(zip(mixtures, images, strict=True)), partial(filter_again, first, transform)
    better = in_parallel(lambda pair: again(*pair), pairs, progress.part(0.5, 1))
    return covariances_of(better, transform, bands)


def _clusters(
    values: Bins,
    markers: np.ndarray,
    frequencies: np.ndarray,
    denied: np.ndarray | None,
    progress: Progress,
) -> tuple[np.ndarray, ...]:
    """Each source's shape (F, J, 3), level (F, J), spectra (J, F, K) and posterior (F, J, T)."""
    points, band_hertz = _points(values), frequencies[1]
    heard = points[:, 0].sum(axis=-1)[:, None, None]
    diffuse = 0.999 * points[:, 1:].sum(axis=-1)[:, None] / np.maximum(heard, 1)
    anchors = (_DIRECT * markers + (1 - _DIRECT) * diffuse).astype(np.float32)
    shapes, levels = anchors.copy(), np.ones(anchors.shape[:2], np.float32)
    priors = np.ones((*levels.shape, points.shape[-1]), np.float32)
    posteriors = np.empty_like(priors)
    across_bands(cluster, points, shapes, priors, anchors, _FIRST_PULL_BINS, 4, posteriors)
    trust = _TRUST_HERTZ / band_hertz
    whitened_anchors = _whitened(anchors, diffuse).swapaxes(1, 2)
    bias = trust * _whitened(shapes, diffuse) @ whitened_anchors
    doubt = None
    if denied is not None:
        power = (np.abs(values) ** 2).sum(axis=0)
        bias -= _MARKS_BIAS * marked_share(posteriors, power, denied)
        doubt = _doubt(power, denied, band_hertz)
    order = np.arange(len(shapes))[:, None], align(posteriors, bias, band_hertz)
    shapes, posteriors = shapes[order], posteriors[order]

    def again(bands: slice) -> None:
        if doubt is not None:
            priors[bands] *= doubt[bands]
        arrays = (each[bands] for each in (points, shapes, priors, anchors))
        across_bands(cluster, *arrays, _LATER_PULL_BINS, 2, posteriors[bands])

    for _ in progress.part(0, 0.6).over(range(_SHARED_STEPS)):
        share_activity(posteriors, levels, True, priors)
        again(slice(None))
    low = slice(modelled_bands(frequencies))
    sizes, spectra = sizes_of(values[:, low]), np.zeros((*levels[low].T.shape, SPECTRA), "f")
    if points.shape[-1] >= FEWEST_FRAMES:
        spectra, activity = first_spectra(posteriors[low], sizes), priors[low].copy()
        for _ in progress.part(0.6, 1).over(range(_SPECTRAL_STEPS)):
            priors[low] = activity
            lean_on(spectra, posteriors[low], sizes, priors[low], learn=True)
            again(low)
    return shapes, levels, spectra, posteriors


def _doubt(power: np.ndarray, denied: np.ndarray, band_hertz: float) -> np.ndarray:
    """Factors (F, J, T) for the priors. A mark is about its peaks, not the faint bins between."""
    around = scipy.ndimage.uniform_filter(power, (int(_PEAK_HERTZ / band_hertz) | 1, 9))
    prominence = power / (power + np.abs(around) + np.float32(1e-20))
    return _DENIED_ODDS ** (denied * prominence[:, None])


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
    PositionCue,
    pace=0.6,
    learns_from_marks=True,
    transforms="stft",
    paper="after Duong et al.",
)
