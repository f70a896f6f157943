"""The wideband Lasso: sparse STFT coefficients, fitted through the exact convolution by FISTA."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.core.cues.filter import Filter, filter_channels
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method, Problem, Trace
from sepstudio.dsp.base import round_size
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.known_filters.convolution import Convolution
from sepstudio.families.known_filters.fista import shrink
from sepstudio.families.known_filters.model import DryModel
from sepstudio.options import option
from sepstudio.progress import Progress

# The window of the paper's comparisons.
_WINDOW_SECONDS = 0.032
# Lambda falls tenfold at each stage, from this share of the value that silences everything.
_STAGES = 10.0 ** -np.arange(1, 6)
# A millionth at each of ten steps, in the logarithm of the objective.
_SETTLED = 10 * 1e-6 / math.log(10)


@dataclass(frozen=True)
class WidebandSettings:
    """How long FISTA may run on the wideband Lasso."""

    most_iterations: int = option(
        1500,
        "Most iterations",
        "It stops sooner if it converges, which takes several thousand.",
        limits=(5, 100_000),
        step=500,
    )


def _solve(
    problem: Problem,
    settings: WidebandSettings,
    mixture: Samples,
    filters: Samples,
    progress: Progress,
) -> Samples:
    rate = problem.clip.rate
    length, mixing = mixture.shape[1], Convolution(filters, mixture.shape[1])
    # With this window, analysis is the adjoint of synthesis but for a constant, and undoes it.
    stft = Stft(rate, StftSettings(max(32, round_size(_WINDOW_SECONDS * rate)), "sine", 50))
    step = np.float32(1 / np.linalg.eigvalsh(mixing.gram()).max())
    grid = stft.analyse(mixing.adjoint(mixture), 0, length)
    silencing = np.abs(grid.tiers[0].values).max()
    scale = stft.longest_window * (stft.window**2).sum() / (2 * stft.hop)
    values, heard = np.zeros_like(grid.tiers[0].values), np.zeros_like(mixture)
    each, objective = settings.most_iterations // len(_STAGES), list[float]()
    most, sources = problem.iterations(settings.most_iterations), stft.synthesise(grid) * 0
    for stage, share in enumerate(_STAGES):
        ahead, heard_ahead, pace = values, heard, 1.0
        thresholds = np.full(values.shape, share * silencing * step, np.float32)
        part = progress.part(stage / len(_STAGES), (stage + 1) / len(_STAGES))
        for iteration in part.over(range(min(each, most - len(objective)))):
            slope = stft.analyse(mixing.adjoint(heard_ahead - mixture), 0, length).tiers[0].values
            new, penalty = ahead - step * slope, np.empty(len(values))
            shrink(new, thresholds, penalty)
            sources = stft.synthesise(replace(grid, tiers=(replace(grid.tiers[0], values=new),)))
            heard_new = mixing.apply(sources)[:, :length]
            misfit = np.square(heard_new - mixture, dtype=float).sum() / 2
            objective.append(math.log10(misfit + penalty.sum() / (step * scale) + 1e-30))
            following = (1 + math.sqrt(1 + 4 * pace**2)) / 2
            pace, momentum = following, np.float32((pace - 1) / following)
            ahead = new + momentum * (new - values)
            heard_ahead = heard_new + momentum * (heard_new - heard)
            values, heard = new, heard_new
            if len(objective) % 25 == 0:
                progress.show(Trace("Objective (log10)", tuple(objective)))
            if iteration > 10 and abs(objective[-1] - objective[-11]) < _SETTLED:
                break
    progress.show(Trace("Objective (log10)", tuple(objective)))
    return sources


def fit(problem: Problem, settings: WidebandSettings, progress: Progress) -> DryModel:
    """Recover the dry sources by the wideband Lasso, block by block."""
    return DryModel(problem, partial(_solve, problem, settings), progress)


WIDEBAND_LASSO = Method(
    "wideband-lasso",
    "Wideband Lasso",
    "With known filters: sparse sources through the exact convolution. Very slow.",
    WidebandSettings,
    fit,
    PositionCue,
    transforms="stft",
    needs=Filter,
    channels=filter_channels,
    pace=100.0,
    paper="in Li et al.",
    iterative=True,
)
