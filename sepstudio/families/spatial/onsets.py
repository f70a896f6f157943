"""Finding sources in a room by the TDOA of their onsets, when only the direct sound has arrived.

Each short frame takes a generalised cross-correlation (GCC; Knapp and Carter, 1976) of the channels
over the bins that have just grown louder, and votes for the one delay that fits them best. Echoes
come too late to take part. The microphones' spacing tells which delays are possible, and which are
too alike to be two sources.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, sampled_spans
from sepstudio.dsp.base import Bins, round_size
from sepstudio.dsp.neighbours import power_of, vertex
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.families.spatial.peaks import Peaks
from sepstudio.families.spatial.spacing import decay_sums, travel_time
from sepstudio.features.position import MOST_SOURCES, Position
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

# Window lengths in seconds, each with the growth in power that makes an onset.
WINDOWS = ((0.016, 3.0), (0.032, 2.0), (0.064, 1.5))
_SPACING_WINDOW = 0.032
_SECONDS_SAMPLED = 40
# Higher bins hold little speech, and their phases wrap too often to tell a delay.
HIGHEST_HZ = 7200
# Bands under this say little about a delay, and weigh less.
_KNEE_HZ = 800
CELLS_A_SECOND = 64_000
# Early reflections make peaks of up to 8 % of the highest, in measured and simulated rooms.
_LEAST_PROMINENCE = 0.08
# Off-axis sources have less treble, and frames vote for the brightest source in them.
_LEAST_IF_ALONE = 0.007
# A lower peak at a delay may be chance, and is no sign of spaced microphones.
_LEAST_DELAYED = 0.015
# Peaks under this share of the highest are ripple, and are not counted as arrivals.
_ARRIVAL = 0.1
# As a share of the longest delay possible: a peak this near a higher one is mostly its skirt.
_SKIRT = 0.25
# A delay at least this many cells away is a rival, as the periods of a steady note make them.
_RIVAL_CELLS = 16


@dataclass(frozen=True)
class Onsets:
    """The positions from which direct sound arrives, and how much each stands out."""

    positions: tuple[Position, ...]
    """Most prominent first."""
    prominences: tuple[float, ...]
    """Relative to the first."""
    arrivals: int
    """How many peaks stand out before the spacing has ruled any out."""

    def any_delayed(self, rate: int) -> bool:
        """Whether any source, even a faint one, reaches the channels at different times."""
        found = zip(self.positions, self.prominences, strict=True)
        return any(
            abs(p.delay) > rate / 100_000 and height >= _LEAST_DELAYED for p, height in found
        )

    def peaks(self, count: int | None) -> Peaks:
        """`count` of them, or those that stand out."""
        heights = np.array([*self.prominences, 0, 0, 0])
        clear = int((heights >= _LEAST_PROMINENCE).sum())
        # Weak peaks also count if the rest are weaker by far, for then there are no reflections.
        alone = heights[clear : clear + 2] >= np.maximum(
            _LEAST_IF_ALONE, 4 * heights[clear + 1 : clear + 3]
        )
        clear += 2 if alone[1] else int(alone[0])
        kept = self.positions[: min(clear, MOST_SOURCES) if count is None else count]
        return Peaks(kept, max(0, len(kept) - clear))


def find_onsets(clip: Clip, longest_delay: float, progress: Progress) -> Onsets:
    """Estimate the sources' TDOAs, up to `longest_delay` in ms, and their pan angles."""
    reach = math.ceil(longest_delay / 1000 * CELLS_A_SECOND)
    gain = np.float32(1 / clip.peak)
    chosen = sampled_spans(clip, round_size(5 * clip.rate), _SECONDS_SAMPLED)

    def look(span: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        votes = np.zeros((2, 2 * reach + 1))
        for seconds, growth in WINDOWS:
            size = 2 * round(seconds * clip.rate / 2)
            stft = Stft(clip.rate, StftSettings(size))
            (tier,) = stft.analyse(clip.samples, span[0] - 2 * size, span[1]).tiers
            bands = int(min(HIGHEST_HZ / clip.rate, 0.45) * size)
            values = np.ascontiguousarray(tier.values[:, :bands]) * gain
            votes += seconds * _votes(
                values, tier.frames_in(*span), growth, size / clip.rate, reach
            )
            if seconds == _SPACING_WINDOW:
                decays = decay_sums(values)
        return votes, decays

    votes, decays = (
        np.sum(part, axis=0) for part in zip(*in_parallel(look, chosen, progress), strict=True)
    )
    travel = travel_time(decays, 1 / _SPACING_WINDOW) * CELLS_A_SECOND
    heights, angles = scipy.ndimage.gaussian_filter1d(votes, 0.5)
    tops, rises = _peaks(heights)
    arrivals = int(np.sum(rises >= _ARRIVAL * rises.max(initial=0)))
    prominences = _plausible(tops - reach, rises, travel)
    order = np.argsort(-prominences)[: MOST_SOURCES + 2]
    tops, prominences = tops[order], prominences[order] / prominences.max(initial=1e-30)
    cells = [top + vertex(*heights[top - 1 : top + 2]) - reach for top in tops]
    positions = (
        Position(
            round(math.degrees(angles[top] / heights[top]), 2),
            round(float(-cell * clip.rate / CELLS_A_SECOND), 3) + 0.0,
        )
        for top, cell in zip(tops, cells, strict=True)
    )
    return Onsets(tuple(positions), tuple(prominences.tolist()), arrivals)


def _plausible(cells: np.ndarray, prominences: np.ndarray, travel: float) -> np.ndarray:
    """The peaks' prominences, lowered where a pair `travel` cells apart makes them unlikely."""
    prominences = prominences / np.maximum(np.abs(cells) / (1.1 * travel + 2), 1) ** 3
    nearness = np.minimum(np.abs(cells[:, None] - cells) / (_SKIRT * travel), 1)
    higher = prominences > prominences[:, None]
    return prominences * nearness.min(axis=1, where=higher, initial=1) ** 2


def _votes(values: Bins, frames: slice, growth: float, seconds: float, reach: int) -> np.ndarray:
    """Over the cells of delay: the votes' weight, and that times their pan angle."""
    phases, angles = rising_bins(values, growth, seconds)
    votes = frame_votes(phases[frames], seconds, reach)
    agreeing, sureness = votes.agreeing, votes.sureness
    angle = (agreeing * angles[frames][votes.frames]).sum(axis=1) / (agreeing.sum(axis=1) + 1e-12)
    cells = votes.cells + reach
    return np.array(
        [np.bincount(cells, w, 2 * reach + 1) for w in (sureness, sureness * angle)], float
    )


class FrameVotes(NamedTuple):
    """The delay that fits each frame best, for the V frames that have enough onsets to vote."""

    frames: np.ndarray
    """Their indices, shape (V,)."""
    cells: np.ndarray
    """The cells by which the right channel leads, shape (V,)."""
    sureness: np.ndarray
    """From 0 to 3, shape (V,)."""
    aligned: Bins
    """The weighted phase differences once that delay is undone, shape (V, F)."""
    agreeing: np.ndarray
    """The weights of the bins that agree with the delay, and 0 for the others, shape (V, F)."""


def frame_votes(phases: Bins, seconds: float, reach: int) -> FrameVotes:
    """Find each frame's delay, up to `reach` cells, from phases (T, F) as `rising_bins` gives."""
    weights = np.abs(phases)
    total = weights.sum(axis=1)
    effective = total**2 / ((weights**2).sum(axis=1) + 1e-12)
    voting = np.flatnonzero(effective > 6)
    phases, weights = phases[voting], weights[voting]
    size = round(CELLS_A_SECOND * seconds)
    lags = np.arange(-reach, reach + 1)
    lags = lags[np.abs(lags) < size // 2]
    correlation = scipy.fft.irfft(phases.conj(), size, norm="forward")[:, lags] / 2
    best = lags[correlation.argmax(axis=1)]
    coherence = correlation.max(axis=1) / total[voting]
    # Noise alone reaches a squared coherence of about 6 over the number of bins.
    sureness = np.sqrt(np.clip(coherence**2 * effective[voting] - 6, 0, 9)) * coherence**2
    rival = correlation.max(axis=1, where=np.abs(lags - best[:, None]) > _RIVAL_CELLS, initial=0)
    sureness *= np.maximum(1 - rival / (coherence * total[voting] + 1e-12), 0)
    aligned = phases * _turns(size)[np.outer(best, np.arange(phases.shape[1])) % size]
    return FrameVotes(voting, best, sureness, aligned, weights * (aligned.real > 0.8 * weights))


@functools.lru_cache(4)
def _turns(size: int) -> Bins:
    return np.exp(-2j * np.pi / size * np.arange(size)).astype(np.complex64)


def rising_bins(values: Bins, growth: float, seconds: float) -> tuple[Bins, np.ndarray]:
    """For the bins (2, F, T) that grew: their weighted phase difference and their angle, as (T, F).

    The window lasts `seconds`. The first eight frames serve only to compare the others with.
    """
    knee = _KNEE_HZ * seconds
    power, shape = power_of(values).sum(axis=0), values.shape[:0:-1]
    around = (power[:-2] + power[1:-1] + power[2:]) * np.float32(growth / 3)
    before = functools.reduce(np.maximum, (around[:, 8 - lag : -lag] for lag in (2, 3, 4, 6, 8)))
    rows, columns = np.nonzero(power[1:-1, 8:] > np.maximum(before, 1e-10))
    band, frame = rows + 1, columns + 8
    left, right = values[:, band, frame]
    weight = (1 - before[rows, columns] / power[band, frame]) * np.minimum(band / knee, 1)
    phases, angles = np.zeros(shape, np.complex64), np.zeros(shape, np.float32)
    phases[frame, band] = right * left.conj() * (weight / (np.abs(right * left) + 1e-30))
    angles[frame, band] = np.arctan2(np.abs(right), np.abs(left))
    return phases, angles


def _peaks(heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The peaks and their prominences. SciPy's `find_peaks` would take a second to import."""

    def base(side: np.ndarray) -> float:
        return side[np.maximum.accumulate(side) <= side[0]].min()

    tops = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    rises = np.array([heights[n] - max(base(heights[n::-1]), base(heights[n:])) for n in tops])
    return tops[rises >= 1e-9], rises[rises >= 1e-9]
