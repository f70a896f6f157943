"""The local Gaussian model: given directions, and variances fitted to the local covariance.

It is Duong et al.'s criterion (their equations 7 and 8) with the spatial covariances held fixed,
or taken from a moving source's path.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sepstudio.core.cues.position import PositionCue, sources_of
from sepstudio.core.method import Arrays, Method, Problem
from sepstudio.core.spectral_model import Observer
from sepstudio.dsp.base import Bins, Tier, radians_per_sample
from sepstudio.dsp.gaussian.consistency import filter_twice, steadied
from sepstudio.dsp.gaussian.matrices import (
    filtered,
    fit_variances,
    floors,
    observed,
    with_unit_trace,
)
from sepstudio.dsp.neighbours import power_of
from sepstudio.families.spatial.gaussian.model import GaussianModel, directions
from sepstudio.features.steering import Aim, Steering
from sepstudio.options import option
from sepstudio.progress import Progress

# The weights of a bin's neighbours in frequency and time. One bin cannot tell three sources apart.
_NEIGHBOURS = (0.3, 0.5)
# The Wiener filter gains from a window a little longer than the sparsest.
_STRETCH = 1.15
# The share of a source that strays from its direction. As for DUET, it is scaled up with the width
# of the peaks.
_LEAK = 1e-4
# Beyond this share the direction would no longer count.
_MOST_LEAK = 0.3
# Where one source passes another, a slight miss of its path would be explained by large multiples
# of both. So both may stray by this further share there.
_CROSSING_LEAK = 3e-3
# Sources count as passing within about this angle.
_CROSSING_DEGREES = 3
# A source keeps this share of every band, for the notes that the sample missed.
_LEAST_SHARE = 0.015


@dataclass(frozen=True)
class LocalSettings:
    """How closely each bin's variances are fitted."""

    variance_steps: int = option(
        5,
        "Steps",
        "How often each bin's variances are improved. Many more make them too sure.",
        limits=(1, 50),
        advanced=True,
    )


def fit(problem: Problem, settings: LocalSettings, progress: Progress) -> GaussianModel:
    """Fix the spatial covariances at the stems' positions, and learn each band's levels."""
    transform = problem.transform_for(stretch=_STRETCH)
    leak = min(_LEAK * problem.scene.spread**3, _MOST_LEAK)
    observer, sources = Observer(problem, transform), sources_of(problem.stems)
    spatial = with_unit_trace(directions(sources, radians_per_sample(transform)) / (1 + leak))
    steering, count = Steering.of(sources, transform), len(sources)
    moves = np.array([bool(source.path) for source in sources])

    def spatial_in(tier: Tier) -> np.ndarray:
        return (
            _by_frame(steering.for_tier(tier), leak, moves) if moves.any() else spatial[tier.bands]
        )

    def split(levels: np.ndarray, tier: Tier) -> Bins:
        covariance, own = observed(tier.values, *_NEIGHBOURS), spatial_in(tier)
        variances = covariance[:, :1] * levels[tier.bands, :, None]
        if steering.has_ranges:
            variances *= steering.for_tier(tier).allowed.swapaxes(0, 1)
        fit_variances(covariance, variances, own, settings.variance_steps)
        return filtered(tier.values, steadied(variances), own, floors(len(own)))

    def learn_levels() -> Arrays:
        """Each source's share of each band. Without it, a quiet one is given others' overlaps."""
        equal = np.full((len(spatial), count), 1 / count, np.float32)
        sums = np.full(equal.shape, 1e-30)
        for span in progress.over(observer.spans_to_fit()):
            for tier in observer.analyse(*span).tiers:
                sums[tier.bands] += power_of(split(equal, tier)).sum(axis=(1, 3)).T
        shares = sums / sums.sum(axis=1, keepdims=True) + _LEAST_SHARE
        return {"levels": (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)}

    learned = problem.recall(learn_levels, levels=(len(spatial), count))
    separate = partial(filter_twice, partial(split, learned["levels"]), spatial_in, transform)
    return GaussianModel(observer, separate, 2 * transform.longest_window, learned=learned)


def _by_frame(aim: Aim, leak: float, moves: np.ndarray) -> np.ndarray:
    """The spatial covariances, shape (F, J, 4, T)."""
    sines = aim.sine[..., None] * aim.cosine[:, None] - aim.cosine[..., None] * aim.sine[:, None]
    passing = np.logical_or.outer(moves, moves) & ~np.eye(len(moves), dtype=bool)
    near = (passing * np.exp(-((sines / np.radians(_CROSSING_DEGREES)) ** 2))).max(axis=-1)
    leaks = leak + _CROSSING_LEAK * near
    cosine, sine = (aim.cosine / np.sqrt(1 + leaks)).T, (aim.sine / np.sqrt(1 + leaks)).T
    spatial = np.empty((*aim.turn.shape, 4, cosine.shape[1]), np.float32)
    spatial[:, :, 0], spatial[:, :, 1] = 1, cosine**2 - sine**2
    for row, part in ((2, aim.turn.real), (3, aim.turn.imag)):
        np.multiply(part[..., None], (2 * cosine * sine).astype("f"), out=spatial[:, :, row])
    return spatial


LOCAL_GAUSSIAN = Method(
    "local-gaussian",
    "Local Gaussian",
    "Wiener filters from each bin's neighbourhood. The best for panned and delayed sources.",
    LocalSettings,
    fit,
    PositionCue,
    pace=0.1,
    follows_paths=True,
    paper="after Duong et al.",
)
