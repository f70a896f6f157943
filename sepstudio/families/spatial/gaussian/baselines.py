"""The two baselines of Duong et al.'s table 1."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method, Problem
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.gaussian.matrices import outer, principal
from sepstudio.dsp.gaussian.sparse import nearest_only, sparsest_pair
from sepstudio.families.spatial.gaussian.initialisation import Start, StartSettings
from sepstudio.families.spatial.gaussian.model import GaussianModel
from sepstudio.progress import Progress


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
    PositionCue,
    transforms="stft",
    paper="in Duong et al.",
)
L0 = Method(
    "l0",
    "L0 minimisation",
    "Duong et al.'s baseline: each bin is split between two clusters.",
    StartSettings,
    partial(_fit_baseline, sparsest_pair),
    PositionCue,
    transforms="stft",
    paper="in Duong et al.",
)
