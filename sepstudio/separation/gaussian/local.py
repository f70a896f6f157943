"""The local Gaussian model: fixed directions, and variances fitted to the local covariance."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sepstudio.options import option
from sepstudio.progress import Progress
from sepstudio.separation.cues.position import Place, sources_of
from sepstudio.separation.gaussian import kernels
from sepstudio.separation.gaussian.consistency import filter_twice, steadied
from sepstudio.separation.gaussian.em import floors
from sepstudio.separation.gaussian.matrices import directions, filtered, observed, with_unit_trace
from sepstudio.separation.gaussian.model import GaussianModel, Observer
from sepstudio.separation.method import Method, Problem
from sepstudio.transforms.base import Bins, Tier, radians_per_sample

# The weights of a bin's neighbours in frequency and time. One bin cannot tell three sources apart.
_NEIGHBOURS = (0.3, 0.5)
# The Wiener filter gains from a window a little longer than the sparsest.
_STRETCH = 1.15
# As for DUET, how far a source strays from its direction follows the width of the peaks, up to
# a share at which the direction would no longer count.
_LEAK, _MOST_LEAK = 1e-4, 0.3


@dataclass(frozen=True)
class LocalSettings:
    variance_steps: int = option(
        5,
        "Steps",
        "How often each bin's variances are improved. Many more make them too sure.",
        limits=(1, 50),
        advanced=True,
    )


def fit(problem: Problem, settings: LocalSettings, progress: Progress) -> GaussianModel:
    transform = problem.transform_for(stretch=_STRETCH)
    leak = min(_LEAK * problem.scene.spread**3, _MOST_LEAK)
    spatial = with_unit_trace(
        directions(sources_of(problem.stems), radians_per_sample(transform)) / (1 + leak)
    )

    def split(tier: Tier) -> Bins:
        covariance, own = observed(tier.values, *_NEIGHBOURS), spatial[tier.bands]
        variances = np.repeat(covariance[:, :1] / len(problem.stems), len(problem.stems), 1)
        floor = floors(len(own))
        kernels.iterate(covariance, variances, own, floor, settings.variance_steps, True, False)
        return filtered(tier.values, steadied(variances), own, floor)

    separate = partial(filter_twice, split, spatial, transform)
    return GaussianModel(Observer(problem, transform), separate, 2 * transform.longest_window)


LOCAL_GAUSSIAN = Method(
    "local-gaussian",
    "Local Gaussian",
    "Wiener filters from each bin's neighbourhood. The best for panned and delayed sources.",
    LocalSettings,
    fit,
    Place,
)
