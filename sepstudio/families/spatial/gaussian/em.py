"""Running Duong et al.'s expectation-maximisation (EM), and showing its likelihood."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sepstudio.core.method import Trace
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.matrices import floors, log_likelihood
from sepstudio.kernels import across_bands
from sepstudio.progress import Progress

# The likelihood is only drawn, and costs more than a step, so a few bands stand for all.
_BANDS_TRACED = 24


def learn(
    covariance: np.ndarray,
    variances: np.ndarray,
    spatial: np.ndarray,
    iterations: int,
    progress: Progress,
) -> None:
    """The full-rank EM, in place, showing the likelihood as it goes."""
    floor = floors(len(spatial))
    for _ in traced(covariance, variances, spatial, floor, iterations, progress):
        across_bands(kernels.iterate, covariance, variances, spatial, floor, 1, False, True)


def traced(
    covariance: np.ndarray,
    variances: np.ndarray,
    spatial: np.ndarray,
    floor: np.ndarray,
    iterations: int,
    progress: Progress,
) -> Iterator[int]:
    """Count the iterations, and after each show the likelihood of a few evenly spread bands."""
    some = slice(1, None, max(1, len(spatial) // _BANDS_TRACED))
    values: list[float] = []
    for iteration in progress.over(range(iterations + 1)):
        values.append(log_likelihood(covariance[some], variances[some], spatial[some], floor[some]))
        progress.show(Trace("Log-likelihood per bin", tuple(values)))
        if iteration < iterations:
            yield iteration
