"""CTF-Lasso: sparse sources through convolutive transfer functions.

Li, Girin and Horaud, "Audio source separation based on convolutional transfer function and
frequency-domain Lasso optimization" (2017).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sepstudio.audio.clip import Samples, spans
from sepstudio.core.cues.filter import Filter, filter_channels
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method, Problem, Trace
from sepstudio.core.preset import preset
from sepstudio.dsp.base import Bins, round_size
from sepstudio.dsp.ctf import transfer_functions
from sepstudio.dsp.gaussian.consistency import steadied
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.known_filters.convolution import Convolution
from sepstudio.families.known_filters.ctf import Mixing
from sepstudio.families.known_filters.fista import solve
from sepstudio.families.known_filters.model import DryModel
from sepstudio.families.known_filters.noise import hiss, without_hiss
from sepstudio.families.known_filters.refinement import refine
from sepstudio.kernels import in_parallel
from sepstudio.options import option
from sepstudio.progress import Progress

_BANDS_AT_ONCE = 16
# The paper's lambda of 1e-3 is for its own signals' scale. Here it is relative to the mixture's
# RMS coefficient, one value for all bands.
_PAPER_LAMBDA = 1e-2
_PAPER_TOLERANCE = 1e-6
_PAPER_MOST_ITERATIONS = 3000
# Falling strengths: each solution starts the next, and gives it its weights.
_LAMBDAS = (0.3, 0.1, 0.03)
# Filters are trusted to this multiple of their noise.
_HISS_DOUBT = 6


@dataclass(frozen=True)
class LassoSettings:
    """Whether CTF-Lasso runs as in the paper, and how it is refined if not."""

    preset: str = preset()
    exact_steps: int = option(
        40,
        "Exact steps",
        "With Best: steps through the true convolution. 0 keeps to the CTF.",
        limits=(0, 500),
        step=10,
        advanced=True,
    )
    filter_noise: float = option(
        -33.0,
        "Trust filters to",
        "With Best: raise this for rough filters. Steady noise, in them or in the recording, is "
        "measured and allowed for.",
        unit="dB",
        limits=(-80, 0),
        step=5,
        advanced=True,
    )


def fit(problem: Problem, settings: LassoSettings, progress: Progress) -> DryModel:
    """Recover the dry sources by CTF-Lasso, on the paper's STFT or on the user's."""
    rate = problem.clip.rate
    if settings.preset == "paper":
        stft = Stft(rate, StftSettings(max(32, round_size(0.032 * rate)), "hamming", 50))
    else:
        chosen = (
            problem.transform.settings.window_length if isinstance(problem.transform, Stft) else 0
        )
        stft = Stft(rate, StftSettings(chosen))
    return DryModel(problem, partial(_separate, stft, settings, problem.stop_after), progress)


def _separate(
    stft: Stft,
    settings: LassoSettings,
    stop_after: int | None,
    mixture: Samples,
    filters: Samples,
    progress: Progress,
) -> Samples:
    paper = settings.preset == "paper"
    steps, noise = 0 if paper else settings.exact_steps, 10 ** (settings.filter_noise / 10)
    if not paper and (error := float(hiss(filters).mean() * filters.shape[-1])) > noise:
        filters, noise = without_hiss(filters, stft.rate), _HISS_DOUBT * error
    rounds = [_PAPER_MOST_ITERATIONS] if paper else [15 if steps else 100] * len(_LAMBDAS)
    if stop_after is not None:
        rounds, steps = np.diff(np.minimum(np.cumsum([0, *rounds]), stop_after)).tolist(), 0
    sources = _by_ctf(stft, mixture, filters, paper, rounds, progress.part(0, 0.4 if steps else 1))
    if not steps:
        # Dropping the filters between bands biases the gain. The true convolution tells it.
        heard = Convolution(filters, mixture.shape[1]).apply(sources)[:, : mixture.shape[1]]
        return sources * ((heard * mixture).sum() / ((heard**2).sum() + 1e-20))
    better = refine(mixture, filters, sources, stft, steps, noise)
    for _ in progress.part(0.4, 1).over(range(steps)):
        sources = next(better)
    return sources


def _by_ctf(
    stft: Stft,
    mixture: Samples,
    filters: Samples,
    paper: bool,
    rounds: list[int],
    progress: Progress,
) -> Samples:
    """`rounds` has the most iterations at each strength of the penalty."""
    grid = stft.analyse(mixture, 0, mixture.shape[1])
    observed = grid.tiers[0].values.swapaxes(0, 1)
    observed = observed * (gain := np.float32(1 / np.sqrt((np.abs(observed) ** 2).mean())))
    ctf, first_tap = transfer_functions(filters, stft, flat=not paper)
    frames, watching = observed.shape[-1], progress.silent()

    def solve_bands(span: tuple[int, int]) -> tuple[Bins, np.ndarray]:
        mixing = Mixing(ctf[slice(*span)], first_tap, frames)
        target = np.pad(observed[slice(*span)], [(0, 0), (0, 0), (0, mixing.length - frames)])
        sources = np.repeat(target[:, :1], len(filters), axis=1)
        lipschitz = mixing.lipschitz(sources)
        if paper:
            limits = (_PAPER_TOLERANCE, rounds[0])
            return solve(
                mixing, target, sources, np.array(_PAPER_LAMBDA), lipschitz, *limits, watching
            )
        sources, weights, histories = np.zeros_like(sources), np.array(1.0), []
        for strength, iterations in zip(_LAMBDAS, rounds, strict=True):
            sources, history = solve(
                mixing, target, sources, strength * weights, lipschitz, 0, iterations, watching
            )
            weights = np.minimum(steadied(np.abs(sources) + np.float32(0.3 * strength)) ** -0.5, 3)
            histories.append(history)
        return sources, np.concatenate(histories)

    solved, total = [], np.zeros(1)
    for sources, history in in_parallel(solve_bands, spans(0, len(ctf), _BANDS_AT_ONCE), progress):
        solved.append(sources[..., :frames])
        history = history if len(history) else np.zeros(1)
        longest = max(len(total), len(history))
        total = np.sum(
            [np.pad(each, (0, longest - len(each)), "edge") for each in (total, history)], axis=0
        )
        progress.show(Trace("Objective (log10)", tuple(np.log10(total + 1e-30))))
    return stft.synthesise(grid.map(lambda _: np.concatenate(solved).swapaxes(0, 1) / gain))


CTF_LASSO = Method(
    "ctf-lasso",
    "CTF-Lasso",
    "With known filters: recovers the dry sources, without the room.",
    LassoSettings,
    fit,
    PositionCue,
    transforms="stft",
    needs=Filter,
    reason_if_cue_is_given="The filters are known, so CTF-Lasso can recover the dry sources.",
    channels=filter_channels,
    pace=3.0,
    paper="Li et al.",
    iterative=True,
)
