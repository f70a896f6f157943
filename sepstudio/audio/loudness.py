"""Loudness and true peak as in ITU-R BS.1770, and the gain that meets a target for both.

A sound is read once, into a power and a peak for each *cell* of 5 ms. What any gain and limiter
would make of it is then worked out from those alone, which take 6 MB for an hour.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, spans
from sepstudio.audio.surround import loudness_weights
from sepstudio.audio.tracks import Tracks
from sepstudio.progress import Progress

TARGETS = (-60.0, -5.0)
"""The range of loudness that can be asked for, in LUFS."""
CEILINGS = (-20.0, 0.0)
"""The range of true-peak ceilings that can be asked for, in dBTP."""
MARGIN = 0.2
"""In dB under the ceiling, for what a changing gain and another meter's interpolation add."""
_CELL_SECONDS = 0.005
# One of the standard's blocks starts every 100 ms.
_HOP_CELLS = 20
# Each block lasts 400 ms.
_HOPS_IN_A_BLOCK = 4
# The standard's constant, which cancels the K-weighting's gain at 997 Hz.
_OFFSET_DB = -0.691
# Blocks that are quieter than this do not count.
_ABSOLUTE_GATE_LUFS = -70.0
# Nor do blocks that lie this far under the mean of the remaining ones.
_RELATIVE_GATE_LU = -10.0
# A quieter sound is raised to this peak before it is measured, to clear the absolute gate.
_MEASURABLE_PEAK_DB = -20.0
# A sound that stays under the smallest step of a 24-bit file is only the rounding of silence.
_SILENT_PEAK_DB = -140.0
# The limiter's gain falls and rises over this many cells.
_RAMP = 7
# In dB: the most that is added to make up for what the limiter takes.
_MOST_MADE_UP = 12.0
# In samples: what lies between two is worked out from this many on each side.
_REACH = 12
_LONGEST_PIECE = 2**13


@dataclass(frozen=True)
class Target:
    """How loud a file is to be."""

    loudness: float
    """Integrated, in LUFS."""
    true_peak: float = -1.0
    """The most, in dBTP."""


@dataclass(frozen=True, eq=False)
class Gain:
    """A steady gain, and what a limiter takes from it."""

    decibels: float = 0.0
    limiter: np.ndarray | None = None
    """A factor for each cell."""

    @property
    def limited(self) -> float:
        """The most that the limiter takes, in dB."""
        return 0.0 if self.limiter is None else abs(_decibels(self.limiter.min()))

    def over(self, start: int, stop: int, rate: int) -> Samples:
        """The factor for each of those samples."""
        factors = np.full(stop - start, 10 ** (self.decibels / 20), np.float32)
        if self.limiter is not None:
            cells = (np.arange(start, stop) + 0.5) / _cell(rate) - 0.5
            first = max(int(cells[0]), 0)
            near = self.limiter[first : int(cells[-1]) + 2]
            factors *= np.interp(cells - first, np.arange(len(near)), near)
        return factors


@dataclass(frozen=True, eq=False)
class Reading:
    """What a meter saw of one sound, cell by cell."""

    powers: np.ndarray
    """K-weighted, and summed over the channels with their weights."""
    peaks: np.ndarray

    @property
    def loudness(self) -> float:
        """Integrated, in LUFS. It is minus infinity if all is under the absolute gate."""
        hops = (
            self.powers[: len(self.powers) // _HOP_CELLS * _HOP_CELLS]
            .reshape(-1, _HOP_CELLS)
            .mean(1, dtype=float)
        )
        if len(hops) < _HOPS_IN_A_BLOCK:
            hops = np.full(_HOPS_IN_A_BLOCK, self.powers.mean(dtype=float))
        blocks = np.convolve(hops, np.full(_HOPS_IN_A_BLOCK, 1 / _HOPS_IN_A_BLOCK), "valid")
        blocks = blocks[blocks > 10 ** ((_ABSOLUTE_GATE_LUFS - _OFFSET_DB) / 10)]
        if not len(blocks):
            return -math.inf
        blocks = blocks[blocks > blocks.mean() * 10 ** (_RELATIVE_GATE_LU / 10)]
        return _OFFSET_DB + 10 * math.log10(blocks.mean())

    @property
    def true_peak(self) -> float:
        """In dBTP."""
        return _decibels(self.peaks.max())

    @property
    def is_silent(self) -> bool:
        """Whether no gain could make a sound of it."""
        return self.true_peak < _SILENT_PEAK_DB

    @property
    def measuring_gain(self) -> Gain:
        """The gain that lifts a very quiet sound above the absolute gate. Silence gets none."""
        return Gain() if self.is_silent else Gain(max(_MEASURABLE_PEAK_DB - self.true_peak, 0.0))

    def after(self, gain: Gain) -> Reading:
        """What the meter would see of the sound with that gain."""
        factors = np.float32(10 ** (gain.decibels / 20))
        factors = factors if gain.limiter is None else factors * gain.limiter
        return Reading(self.powers * factors**2, self.peaks * factors)

    def gain_for(self, target: Target) -> Gain:
        """The one that comes nearest to the loudness within the ceiling. Silence gets none."""
        lift = self.measuring_gain
        loudness = self.after(lift).loudness - lift.decibels
        if loudness == -math.inf:
            return Gain()
        decibels = target.loudness - loudness
        most = decibels + _MOST_MADE_UP
        for _ in range(30):
            gain = self._limited(decibels, target.true_peak - MARGIN)
            missing = target.loudness - self.after(gain).loudness
            if abs(missing) < 0.01 or decibels == most:
                break
            decibels = min(decibels + missing, most)
        return gain

    def _limited(self, decibels: float, ceiling: float) -> Gain:
        """The dip is widened before it is smoothed, so that it is at its deepest for the peak."""
        if self.true_peak + decibels <= ceiling:
            return Gain(decibels)
        highest = np.float32(10 ** ((ceiling - decibels) / 20))
        needed = highest / np.maximum(self.peaks, highest)
        widened = scipy.ndimage.minimum_filter1d(needed, _RAMP + 2, mode="nearest")
        return Gain(decibels, scipy.ndimage.uniform_filter1d(widened, _RAMP, mode="nearest"))


class Meter:
    """Is given one sound from start to end, in pieces of shape (channels, samples)."""

    def __init__(
        self, rate: int, channels: int, speakers: Sequence[str] = (), *, peaks: bool = True
    ) -> None:
        """Without `peaks` it is quicker, and misses those between the samples."""
        self._weights = loudness_weights(speakers, channels)
        self._sections = _k_weighting(rate)
        self._state = np.zeros((len(self._sections), channels, 2))
        self._powers, self._peaks = _Cells(_cell(rate), np.mean), _Cells(_cell(rate), np.max)
        self._phases = _interpolators((4 if rate > 40_000 else 8) if peaks else 1)
        self._recent = np.zeros((channels, _REACH), np.float32)

    def add(self, samples: Samples) -> None:
        for start, stop in spans(0, samples.shape[1], _LONGEST_PIECE):
            piece = samples[:, start:stop]
            # Left to decay in digital silence, the filter would reach slow, denormal numbers.
            weighted, self._state = scipy.signal.sosfilt(
                self._sections, piece.astype(float) + 1e-20, zi=self._state
            )
            self._powers.add(np.einsum("c,cn,cn->n", self._weights, weighted, weighted))
            self._add_peaks(piece)

    def reading(self) -> Reading:
        """Once all has been added."""
        self._add_peaks(np.zeros((len(self._recent), _REACH), np.float32))
        return Reading(self._powers.all(), self._peaks.all())

    def _add_peaks(self, piece: Samples) -> None:
        """The largest value between each sample and the next, once all around them is known."""
        known = np.concatenate([self._recent, piece], axis=1, dtype=np.float32)
        self._recent = known[:, -2 * _REACH :]
        if known.shape[1] > 2 * _REACH:
            for_each = np.lib.stride_tricks.sliding_window_view(
                known, known.shape[1] - 2 * _REACH, 1
            )
            values = self._phases @ np.ascontiguousarray(for_each)
            self._peaks.add(np.abs(values).max(axis=(0, 1)))


def measured(
    tracks: Tracks, progress: Progress, speakers: Sequence[str] = (), *, peaks: bool = True
) -> list[Reading]:
    """A reading of each track. Surround sound is weighted by its `speakers`."""
    meters = [Meter(tracks.rate, tracks.channels, speakers, peaks=peaks) for _ in tracks.keys]
    for _, block in tracks.blocks(progress):
        for meter, samples in zip(meters, block, strict=True):
            meter.add(samples)
    return [meter.reading() for meter in meters]


def amplified(tracks: Tracks, gains: Sequence[Gain]) -> Tracks:
    """Each track with its gain."""

    def render(start: int, stop: int) -> Samples:
        factors = np.array([gain.over(start, stop, tracks.rate) for gain in gains])
        return tracks.render(start, stop) * factors[:, None]

    return replace(tracks, render=render)


class _Cells:
    """Reduces a stream of values to one for each cell."""

    def __init__(self, size: int, reduce: Callable[..., np.ndarray]) -> None:
        self._size, self._reduce = size, reduce
        self._done: list[np.ndarray] = []
        self._left = np.zeros(0, np.float32)

    def add(self, values: np.ndarray) -> None:
        values = np.concatenate([self._left, values])
        whole = len(values) // self._size * self._size
        self._done.append(self._reduce(values[:whole].reshape(-1, self._size), axis=1).astype("f"))
        self._left = values[whole:]

    def all(self) -> np.ndarray:
        self.add(np.zeros(-len(self._left) % self._size, np.float32))
        return np.concatenate(self._done)


def _cell(rate: int) -> int:
    return round(_CELL_SECONDS * rate)


def _decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude) if amplitude > 0 else -math.inf


def _interpolators(count: int) -> np.ndarray:
    """Windowed sincs, for so many even steps from one sample to the next: shape (count, taps)."""
    away = np.arange(-_REACH, _REACH + 1) - np.arange(count)[:, None] / count
    return (np.sinc(away) * np.cos(np.pi / 2 * away / (_REACH + 1)) ** 2).astype(np.float32)


def _k_weighting(rate: int) -> np.ndarray:
    """The standard's shelf and high-pass, which it gives for 48 kHz, as sections at any rate."""

    def poles(hertz: float, quality: float) -> tuple[float, np.ndarray]:
        k = math.tan(math.pi * hertz / rate)
        return k, np.array([1 + k / quality + k * k, 2 * (k * k - 1), 1 - k / quality + k * k])

    _, below = poles(38.135471, 0.500327)
    sections = [[1, -2, 1, *below / below[0]]]
    if rate > 4000:  # Or the shelf lies above the sound.
        k, below = poles(1681.974451, quality := 0.707175)
        high, middle = 1.584865, 1.258721 * k / quality
        above = np.array([high + middle + k * k, 2 * (k * k - high), high - middle + k * k])
        sections.append([*above / below[0], *below / below[0]])
    return np.array(sections)
