"""The full-rank spatial covariance model and the rank-1 model, each learned by EM.

Duong, Vincent and Gribonval, "Under-determined reverberant audio source separation using local
observed covariance and auditory-motivated time-frequency representation" (2010).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Arrays, Method, Problem
from sepstudio.dsp.base import Coefficients
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.matrices import floors, full, outer, principal
from sepstudio.families.spatial.gaussian.em import learn, traced
from sepstudio.families.spatial.gaussian.initialisation import Start, StartSettings
from sepstudio.families.spatial.gaussian.model import GaussianModel
from sepstudio.kernels import across_bands
from sepstudio.options import option
from sepstudio.progress import Progress

# The rank-1 model's noise, as a share of each band's power. In a room it stands for the echoes.
# Annealing it from a higher level, as is usual, lets the mixing vectors drift, and costs 3 dB.
_NOISE_IN_A_ROOM = 1e-2
# The same share in a recording that is not reverberant.
_NOISE_WITHOUT_ECHOES = 1e-4


@dataclass(frozen=True)
class PaperSettings(StartSettings):
    """The observed covariance and the length of the EM, for both of the paper's models."""

    covariance: str = option(
        "local",
        "Covariance",
        "Local pools each bin with its neighbours, which tells how many sources are in it.",
        choices={"local": "Local (LOC)", "single": "Single bins"},
    )
    iterations: int = option(10, "EM iterations", "The paper uses 10.", limits=(0, 200))


def _ones(covariance: np.ndarray, spatial: np.ndarray) -> np.ndarray:
    return np.ones((*spatial.shape[:2], covariance.shape[-1]), np.float32)


def fit_full_rank(problem: Problem, settings: PaperSettings, progress: Progress) -> GaussianModel:
    """Learn a full-rank spatial covariance for each source and band by EM."""
    settings = replace(settings, iterations=problem.iterations(settings.iterations))
    start = Start(problem, settings, settings.covariance == "local")

    def em() -> Arrays:
        spatial = start.prepare(progress.part(0, 0.7)).spatial
        variances = _ones(start.covariance, spatial)
        learn(start.covariance, variances, spatial, settings.iterations, progress.part(0.7, 1))
        return {"spatial": spatial}

    learned, frames_of = problem.recall(em, spatial=start.shape), start.frames
    spatial, floor = learned["spatial"], floors(start.shape[0])

    def separate(mixture: Coefficients) -> Coefficients:
        frames = frames_of(mixture)
        variances = _ones(frames.covariance, spatial)
        kernels.iterate(
            frames.covariance, variances, spatial, floor, settings.iterations, False, False
        )
        return frames.images(variances, spatial, floor)

    return GaussianModel(start.observer, separate, start.margin, spatial, learned)


def fit_rank_one(problem: Problem, settings: PaperSettings, progress: Progress) -> GaussianModel:
    """Learn one mixing vector for each source and band by EM: the rank-1 model."""
    settings = replace(settings, iterations=problem.iterations(settings.iterations))
    start = Start(problem, settings, settings.covariance == "local")
    share = _NOISE_IN_A_ROOM if problem.scene.kind == "reverberant" else _NOISE_WITHOUT_ECHOES

    def em() -> Arrays:
        start.prepare(progress.part(0, 0.7))
        mixing = principal(start.spatial) * np.sqrt(2 * start.spatial[..., :1])
        spatial, variances = outer(mixing), _ones(start.covariance, start.spatial)
        noise, stage = share * start.power, progress.part(0.7, 1)
        for _ in traced(start.covariance, variances, spatial, noise, settings.iterations, stage):
            mixing = rank_one_step(start.covariance, variances, mixing, noise)
            spatial[:] = outer(mixing)
        return {"spatial": spatial, "power": start.power}

    learned = problem.recall(em, spatial=start.shape, power=start.shape[:1])
    spatial, level, frames_of = learned["spatial"], share * learned["power"], start.frames
    sums_shape = (*spatial.shape[:2], spatial.shape[1] + 1, 4)

    def separate(mixture: Coefficients) -> Coefficients:
        frames = frames_of(mixture)
        shares = _ones(frames.covariance, spatial)
        for _ in range(settings.iterations):
            kernels.rank_one_sums(frames.covariance, shares, spatial, level, np.empty(sums_shape))
        return frames.images(shares, spatial, level)

    return GaussianModel(start.observer, separate, start.margin, spatial, learned)


def rank_one_step(
    covariance: np.ndarray, variances: np.ndarray, mixing: np.ndarray, noise: np.ndarray
) -> np.ndarray:
    """One EM step for `x = H s + noise`. It updates `variances` and returns the new H (F, J, 2).

    The paper does not spell it out. `H' = Rxs Rss^-1` is `H + noise (sum v G h) Rss^-1`, so
    without noise the mixing vectors could not move.
    """
    bands, count, _ = variances.shape
    before = variances.sum(axis=-1, dtype=np.float64)
    sums = np.empty((bands, count, count + 1, 4))
    across_bands(kernels.rank_one_sums, covariance, variances, outer(mixing), noise, sums)
    sources = np.einsum("fja,fjkab,fkb->fjk", mixing.conj(), full(sums[:, :, :-1]), mixing)
    sources += before[..., None] * np.eye(count) * (1 + 1e-9)
    pull = noise[:, None, None] * np.einsum("fjab,fjb->fja", full(sums[:, :, -1]), mixing)
    return mixing + np.linalg.solve(sources.conj(), pull)


FULL_RANK = Method(
    "full-rank",
    "Full-rank",
    "Duong et al.'s model of reverberant sources, fitted by EM.",
    PaperSettings,
    fit_full_rank,
    PositionCue,
    pace=1.4,
    paper="Duong et al.",
    iterative=True,
)
RANK_ONE = Method(
    "rank-1",
    "Rank-1",
    "Duong et al.'s EM with one mixing vector for each source and band.",
    PaperSettings,
    fit_rank_one,
    PositionCue,
    pace=2.0,
    paper="Duong et al.",
    iterative=True,
)
