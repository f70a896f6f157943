"""The two baselines of Duong et al.'s table 1."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from sepstudio.progress import Progress
from sepstudio.separation.cues.position import Place
from sepstudio.separation.gaussian.initialisation import Start, StartSettings
from sepstudio.separation.gaussian.matrices import outer, principal
from sepstudio.separation.gaussian.model import GaussianModel
from sepstudio.separation.method import Method, Problem
from sepstudio.transforms.base import Bins, Tier


def nearest_only(values: Bins, mixing: np.ndarray) -> Bins:
    """Binary masking: each bin of (2, F, T) goes whole to the nearest of `mixing` (F, J, 2)."""
    owners = np.abs(np.einsum("fjc,cft->jft", mixing.conj(), values)).argmax(axis=0)
    return (owners == np.arange(mixing.shape[1]).reshape(-1, 1, 1, 1)) * values


def sparsest_pair(values: Bins, mixing: np.ndarray, power: float = 0.0) -> Bins:
    """Each bin is solved by the two sources that make it sparsest.

    Every pair has the same l0 norm, so for `power` 0 the limit of the lp norm decides: the
    product of the two magnitudes.
    """
    if mixing.shape[1] == 1:
        return values[None].copy()
    mixing = mixing.astype(np.complex64)[..., None]
    sources = np.zeros((mixing.shape[1], *values.shape[1:]), np.complex64)
    least = np.full(values.shape[1:], np.inf, np.float32)
    for a, b in combinations(range(mixing.shape[1]), 2):
        det = mixing[:, a, 0] * mixing[:, b, 1] - mixing[:, a, 1] * mixing[:, b, 0]
        usable = np.abs(det) > 1e-3
        det = np.where(usable, det, 1)
        first = (values[0] * mixing[:, b, 1] - values[1] * mixing[:, b, 0]) / det
        second = (values[1] * mixing[:, a, 0] - values[0] * mixing[:, a, 1]) / det
        cost = np.abs(first) ** power + np.abs(second) ** power if power else np.abs(first * second)
        better = usable & (cost < least)
        least[better], sources[:, better] = cost[better], 0
        sources[a, better], sources[b, better] = first[better], second[better]
    return sources[:, None] * mixing.transpose(1, 2, 0, 3)


def _fit_baseline(
    rule: Callable[[Bins, np.ndarray], Bins],
    problem: Problem,
    settings: StartSettings,
    progress: Progress,
) -> GaussianModel:
    start = Start(problem, settings, False, only_stft=True)
    learned = problem.recall(
        lambda: {"spatial": start.prepare(progress).spatial}, spatial=start.shape
    )
    mixing = principal(learned["spatial"])

    def split(tier: Tier) -> Bins:
        return rule(tier.values, mixing)

    return GaussianModel(
        start.observer, lambda mixture: mixture.map(split), 0, outer(mixing), learned
    )


BINARY_MASKING = Method(
    "binary-masking",
    "Binary masking",
    "Duong et al.'s baseline: each bin goes to its nearest cluster.",
    StartSettings,
    partial(_fit_baseline, nearest_only),
    Place,
    transforms="stft",
)
L0 = Method(
    "l0",
    "L0 minimisation",
    "Duong et al.'s baseline: each bin is split between two clusters.",
    StartSettings,
    partial(_fit_baseline, sparsest_pair),
    Place,
    transforms="stft",
)
