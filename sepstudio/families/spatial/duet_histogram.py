"""The DUET attenuation-delay histogram (Gaddipati et al., sections II and III) and its peaks.

Attenuation is held as the pan angle `arctan(|X2| / |X1|)`, which stays finite when hard-panned.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.dsp.neighbours import vertex
from sepstudio.families.spatial.evidence import Evidence, Floats, Votes
from sepstudio.families.spatial.peaks import Peaks, climb, peaks_above, pick_peaks
from sepstudio.features.position import Position
from sepstudio.options import option
from sepstudio.progress import Progress

_ANGLES = 91
_HARMONICS = 4
# How sharply a vote prefers its own phase, at each pan angle. Towards the edges one channel
# fades, and its phase says less and less.
_CONCENTRATION = np.minimum(4, 200 * np.sin(np.radians(2 * np.arange(_ANGLES))) ** 2)
# Ties, which a steady note produces at every multiple of its period, go to the plainest answer.
_NO_DELAY_BONUS = 0.05
# Half a turn of phase also fits a delay, and anti-phase is the rarer of the two.
_ANTI_PHASE_PENALTY = 0.1
_VOTES_AT_ONCE = 1024


@dataclass(frozen=True)
class HistogramSettings:
    """How the bins vote in the maps, and what counts as a peak."""

    histogram: str = option(
        "wrap-proof",
        "Histograms",
        "The papers' own maps go wrong when the microphones are far apart, since the phase wraps "
        "around. Ours (wrap-proof) let each bin vote for every delay that fits its phase.",
        choices={"wrap-proof": "Wrap-proof", "classic": "Classic (papers)"},
    )
    peak_threshold: float = option(
        20.0,
        "Classic peak threshold",
        "In the classic maps, a peak counts as a source above this share of the highest one.",
        unit="%",
        limits=(1, 100),
        step=5,
        advanced=True,
        only_with=("histogram", "classic"),
    )
    longest_delay: float = option(
        4.0,
        "Longest delay",
        "The largest delay between the channels to look for. Sound travels 34 cm in 1 ms.",
        unit="ms",
        limits=(0.1, 20),
        step=0.5,
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class DuetHistogram:
    """The weight of the bins' votes over pan angle and delay. Sources are its peaks."""

    heights: Floats
    """Shape (91, delays): one row for each degree of pan angle."""
    delays: np.ndarray
    """In samples, evenly spaced around 0."""


def duet_histogram(evidence: Evidence, settings: HistogramSettings) -> DuetHistogram:
    """The histogram that the settings ask for."""
    delays = _delay_grid(evidence.rate, settings)
    if settings.histogram == "classic":
        return DuetHistogram(_classic(evidence, delays), delays)
    return DuetHistogram(_unwrapped(evidence.votes, delays), delays)


def duet_peaks(
    evidence: Evidence, settings: HistogramSettings, count: int | None, progress: Progress
) -> Peaks:
    """The sources in the histogram, refined between its bins."""
    delays = _delay_grid(evidence.rate, settings)
    if settings.histogram == "classic":
        return _classic_peaks(_classic(evidence, delays), delays, settings.peak_threshold, count)
    prior = np.outer([1, 1 - _ANTI_PHASE_PENALTY], 1 + _NO_DELAY_BONUS * np.exp(-4 * delays**2))

    def highest(votes: Votes) -> Position:
        heights = _wrap_proof(votes, delays) * prior[:, None].astype(np.float32)
        inverted, angle, column = np.unravel_index(heights.argmax(), heights.shape)
        return climb(votes, Position(float(-angle if inverted else angle), float(delays[column])))

    return pick_peaks(evidence, highest, count, progress)


def _delay_grid(rate: int, settings: HistogramSettings) -> np.ndarray:
    longest = math.ceil(settings.longest_delay * rate / 1000)
    per_sample = 8 if longest <= 100 else 4 if longest <= 500 else 2
    return np.arange(-longest * per_sample, longest * per_sample + 1) / per_sample


def _classic(evidence: Evidence, delays: np.ndarray) -> Floats:
    """Equation 10, with its missing minus sign, weighted by energy."""
    points = evidence.points
    usable = points.omega > 0
    left, right = points.values[:, usable]
    angle = np.degrees(np.arctan2(np.abs(right), np.abs(left)))
    delay = -np.angle(right * left.conj()) / points.omega[usable]
    energy = (np.abs(left) ** 2 + np.abs(right) ** 2) * points.count[usable]
    step = delays[1] - delays[0]
    extent = [(-0.5, _ANGLES - 0.5), (delays[0] - step / 2, delays[-1] + step / 2)]
    heights, *_ = np.histogram2d(angle, delay, (_ANGLES, len(delays)), extent, weights=energy)
    return scipy.ndimage.gaussian_filter(heights, (1.5, 0.5 / step)).astype(np.float32)


def _classic_peaks(
    heights: Floats, delays: np.ndarray, threshold: float, count: int | None
) -> Peaks:
    rows, columns = np.nonzero(
        (heights == scipy.ndimage.maximum_filter(heights, 5)) & (heights > 0)
    )
    kept, doubtful = peaks_above(heights[rows, columns], threshold, count)
    padded = np.pad(heights, 1, "reflect")
    step = float(delays[1] - delays[0])
    positions = [
        Position(
            float(row) + vertex(*padded[row : row + 3, column + 1]),
            float(delays[column]) + step * vertex(*padded[row + 1, column : column + 3]),
        )
        for row, column in zip(rows[kept], columns[kept], strict=True)
    ]
    return Peaks(tuple(positions), doubtful)


def _unwrapped(votes: Votes, delays: np.ndarray) -> Floats:
    """For the eye: each bin is counted once, at the best supported of the delays that fit it.

    The votes themselves make stripes, since a bin fits a delay every half turn of its phase.
    """
    votes = votes.where(votes.omega > 0)
    support = _wrap_proof(replace(votes, weight=votes.weight * np.sqrt(votes.omega)), delays)
    support[1] *= 1 - _ANTI_PHASE_PENALTY
    angle = np.degrees(np.arccos(np.clip(votes.direction[0], -1, 1))) / 2
    phase = np.arctan2(votes.direction[2], votes.direction[1])
    row, step = np.rint(angle).astype(np.intp), delays[1] - delays[0]
    column = np.empty(len(votes), np.intp)
    rising = np.argsort(votes.omega)  # Low bins fit few delays, so like ones are taken together.
    for first in range(0, len(votes), _VOTES_AT_ONCE):
        some = rising[first : first + _VOTES_AT_ONCE]
        column[some] = _best_columns(support, delays, row[some], phase[some], votes.omega[some])
    # With one channel all but empty the phase is noise, and the source is shown at no delay.
    column[np.abs(angle - 45) > 44] = len(delays) // 2
    seen = column >= 0
    cells = row[seen] * len(delays) + column[seen]
    heights = np.bincount(cells, votes.weight[seen], _ANGLES * len(delays))
    blur = (0.8, max(1, 0.15 / step))
    return scipy.ndimage.gaussian_filter(heights.reshape(_ANGLES, -1), blur).astype(np.float32)


def _best_columns(
    support: Floats, delays: np.ndarray, row: np.ndarray, phase: Floats, omega: Floats
) -> np.ndarray:
    """For each bin, the index of the best supported delay that fits its phase, or else -1."""
    most_half_turns = int(omega.max() * delays[-1] / np.pi) + 1
    half_turns = np.array(sorted(range(-most_half_turns, most_half_turns + 1), key=abs))
    delay = ((np.pi * half_turns).astype(np.float32) - phase[:, None]) / omega[:, None]
    longest, step = np.float32(delays[-1]), np.float32(delays[1] - delays[0])
    columns = np.rint((np.clip(delay, -longest, longest) + longest) / step).astype(np.intp)
    heights = support.take((half_turns % 2 * _ANGLES + row[:, None]) * len(delays) + columns)
    heights *= np.abs(delay) < longest
    best = np.arange(len(row)), heights.argmax(axis=1)
    return np.where(heights[best] > 0, columns[best], -1)


def _wrap_proof(votes: Votes, delays: np.ndarray) -> Floats:
    """Every bin's vote for every delay: shape (2, 91, delays), in phase and in anti-phase.

    A bin votes `exp(k (cos(phase + w d) - 1))` for delay `d`. Written as a Fourier series in the
    phase, that is a sum of sinusoids in `d`, so one FFT per pan angle counts all the votes.
    """
    per_sample = round(1 / (delays[1] - delays[0]))
    period = 2 ** math.ceil(math.log2(max(256, 8 * delays[-1])))
    size = period * per_sample
    row = np.rint(np.degrees(np.arccos(np.clip(votes.direction[0], -1, 1))) / 2).astype(np.intp)
    turn = np.exp(1j * np.arctan2(votes.direction[2], votes.direction[1]))
    series = np.zeros((2, _ANGLES * size), np.complex64)  # Even and odd harmonics.
    term = votes.weight.astype(np.complex64)
    for harmonic in range(_HARMONICS + 1):
        strength = (scipy.special.ive(harmonic, _CONCENTRATION) * (2 if harmonic else 1)).astype(
            np.float32
        )
        cell = np.rint(votes.omega * (harmonic * period / (2 * np.pi))).astype(np.intp) % size
        np.add.at(series[harmonic % 2], row * size + cell, term * strength[row])
        term *= turn
    summed = scipy.fft.ifft(series.reshape(2, _ANGLES, size), norm="forward", overwrite_x=True)
    even, odd = summed.take(np.rint(delays * per_sample).astype(np.intp), axis=-1).real
    return scipy.ndimage.gaussian_filter1d(np.maximum([even + odd, even - odd], 0), 1, axis=1)
