"""Li et al.'s narrowband comparisons: DUET masks, l1 minimisation, and fixed covariances."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.filter import Filter, at_their_filters, filter_channels, filters_for
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.method import Method, NoSettings, Problem, two_channels
from sepstudio.core.spectral_model import Observer, SpectralModel
from sepstudio.dsp.base import Bins, round_size
from sepstudio.dsp.ctf import transfer_functions
from sepstudio.dsp.gaussian import kernels
from sepstudio.dsp.gaussian.matrices import filtered, floors, observed, outer
from sepstudio.dsp.gaussian.sparse import nearest_only, sparsest_pair
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.known_filters.dry_level import playback_gain
from sepstudio.progress import Progress

# The window of the paper's comparisons.
_WINDOW_SECONDS = 0.032
_EM_ITERATIONS = 10

Rule = Callable[[Bins, np.ndarray, np.ndarray], Bins]
"""Takes bins (I, F, T), unit mixing vectors (F, J, I) and CTFs, and gives images (J, I, F, T)."""


class NarrowbandModel(SpectralModel):
    """Takes each filter's first half window for an instantaneous mixing vector in every band."""

    def __init__(
        self, rule: Rule, problem: Problem, settings: NoSettings, progress: Progress
    ) -> None:
        known = filters_for(problem.clip, problem.stems)
        filters = known.responses
        size = max(32, round_size(_WINDOW_SECONDS * problem.clip.rate))
        stft = Stft(problem.clip.rate, StftSettings(size, "hamming", 50))
        self._leads = np.maximum(np.abs(filters).max(axis=1).argmax(axis=1) - size // 8, 0).tolist()
        heads = [
            excerpt(f, lead, lead + size // 2) for f, lead in zip(filters, self._leads, strict=True)
        ]
        mixing = np.fft.rfft(heads, size).transpose(2, 0, 1)
        power = (np.abs(mixing) ** 2).sum(axis=-1, keepdims=True)
        unit = mixing / np.sqrt(power + 1e-300)
        ctf = transfer_functions(filters, stft, flat=False)[0]
        self._inverse = (mixing.conj() / (power + 1e-3 * power.mean(axis=0))).astype(np.complex64)
        self._stft = stft
        super().__init__(
            Observer(problem, stft),
            lambda mixture: mixture.map(lambda t: rule(t.values, unit, ctf)),
            size,
        )
        self.stems = at_their_filters(problem.stems, known)
        keys = tuple(stem.number for stem in problem.stems)
        clip = problem.clip
        self.dry = Tracks(keys, clip.rate, 1, clip.length, self._render_dry, self.block)
        self.filter_gains = dict(zip(keys, known.gains.tolist(), strict=True))
        self.dry_playback_gain = playback_gain(self.dry, clip)

    def _render_dry(self, start: int, stop: int) -> Samples:
        images = self._separate(self._observer.analyse(start, stop + max(self._leads)))
        undone = images.map(lambda tier: np.einsum("fjc,jcft->jft", self._inverse, tier.values))
        late = self._stft.synthesise(undone) * self._observer.level
        return np.array(
            [
                row[None, lead:][:, : stop - start]
                for row, lead in zip(late, self._leads, strict=True)
            ]
        )


def _masks(values: Bins, mixing: np.ndarray, ctf: Bins) -> Bins:
    return nearest_only(values, mixing)


def _least_l1(values: Bins, mixing: np.ndarray, ctf: Bins) -> Bins:
    return sparsest_pair(values, mixing, power=1.0)


def _fixed_covariances(values: Bins, mixing: np.ndarray, ctf: Bins) -> Bins:
    spatial = outer(ctf.transpose(0, 2, 3, 1)).sum(axis=2, dtype=np.float64)
    spatial[..., 0] = 1.0001 * spatial[..., 0] + 1e-30
    spatial /= spatial[..., :1]
    covariance, floor = observed(values), floors(len(spatial))
    variances = np.repeat(covariance[:, :1] / spatial.shape[1], spatial.shape[1], axis=1)
    kernels.iterate(covariance, variances, spatial, floor, _EM_ITERATIONS, False, False)
    return filtered(values, variances, spatial, floor)


BASELINES = tuple(
    Method(
        name,
        label,
        f"With known filters: {summary}",
        NoSettings,
        partial(NarrowbandModel, rule),
        PositionCue,
        transforms="stft",
        needs=Filter,
        channels=filter_channels if rule is _masks else two_channels,
        paper="in Li et al.",
    )
    for name, label, summary, rule in (
        ("known-duet", "DUET, known filters", "one source in each bin.", _masks),
        ("known-l1", "L1, known filters", "two sources in each bin.", _least_l1),
        (
            "known-full-rank",
            "Full-rank, known filters",
            "their covariances, held fixed.",
            _fixed_covariances,
        ),
    )
)
