"""Where direct sound has just come from: a few arrivals for each step of a live recording.

The frames vote for a delay as in `onsets.py`, and the votes of one step that agree are joined into
an arrival. All windows share the longest one's grid of bands, so one correlation serves them all.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of
from sepstudio.families.spatial.live.arrivals_panned import PanFinder
from sepstudio.families.spatial.onsets import (
    CELLS_A_SECOND,
    HIGHEST_HZ,
    WINDOWS,
    FrameVotes,
    frame_votes,
    rising_bins,
)
from sepstudio.families.spatial.spacing import decay_sums, travel_time

STEP_SECONDS = WINDOWS[-1][0]
"""The length of a step, and of the longest window. It is rounded to suit the rate."""
# For each window: how many of the longest window's bands go to one of its own.
_STRIDES = tuple(round(STEP_SECONDS / seconds) for seconds, _ in WINDOWS)
_HOPS_A_WINDOW = 4
_FRAMES_BACK = 8
_REACH_CELLS = round(0.0042 * CELLS_A_SECOND)
# A band's noise floor is its lowest power in this many steps.
_FLOOR_STEPS = 24
_TIMES_THE_FLOOR = 20
_QUIETEST = 1e-30
_STEPS_A_SPACING = 4
_SPACING_KEPT_A_STEP = 0.998
_SHARPNESS_KEPT_A_STEP = 0.98
# In degrees: wide at first to reach the commonest pan, then narrow to stand on it.
_CLIMB_RADII = (16, 8, 4, 2)
_DRY_SHARPNESS = 0.6
# A vote from bands under this is less precise, and weighs less.
_PRECISE_HZ = 1500
_SAME_MILLISECONDS = 0.03
_MOST_ARRIVALS = 4
_LEAST_WEIGHT = 0.02


class Arrival(NamedTuple):
    """An arrival is direct sound from one place, in one step."""

    seconds: float
    delay: float
    """The milliseconds by which the right channel lags the left."""
    angle: float
    """The pan, in degrees."""
    sharpness: float
    """The share of its bins that have that very pan: near 1 without echoes, 0.3 in a room."""
    weight: float
    """About 1 for the start of a syllable that is heard well."""


class Acoustics(NamedTuple):
    """This is what the sound so far tells of the microphones and the room."""

    travel: float = 1.0
    """The milliseconds that sound takes between the microphones. It is only a rough guess."""
    is_dry: bool = False
    """Whether the pans are as sharp as they are without echoes."""
    is_panned: bool = False


class ArrivalFinder:
    """Turns each step of stereo sound into arrivals."""

    def __init__(self, rate: int) -> None:
        hops = _HOPS_A_WINDOW * _STRIDES[0]
        self.step = hops * scipy.fft.next_fast_len(round(rate * STEP_SECONDS / hops))
        """The samples in a step."""
        self.acoustics = Acoustics()
        self._bands = _STRIDES[0] * int(min(HIGHEST_HZ / rate, 0.45) * self.step / _STRIDES[0])
        self._sound = np.zeros((2, 2 * self.step), np.float32)
        self._tapers = [np.hanning(self.step // n + 1)[:-1].astype(np.float32) for n in _STRIDES]
        self._past = [np.zeros((2, self._bands // n, _FRAMES_BACK), np.complex64) for n in _STRIDES]
        self._levels = np.full((_FLOOR_STEPS, self._bands // _STRIDES[0]), np.inf)
        self._decays = np.zeros((2, self._bands // _STRIDES[1]))
        self._sharpness = np.zeros(2)
        self._pans = PanFinder()
        self._steps = 0
        counts = [_HOPS_A_WINDOW * stride for stride in _STRIDES]
        # For each frame of a step: its centre in steps from the step's end, and its vote's weight.
        self._centres = np.concatenate([(np.arange(n) - 1) / n - 1 for n in counts])
        self._shares = np.concatenate([np.full(n, 1 / n) for n in counts])

    def hear(self, samples: Samples) -> list[Arrival]:
        """The arrivals in the next step, which has shape (2, step), the strongest first."""
        self._sound = np.concatenate([self._sound[:, self.step :], samples], axis=1)
        self._steps += 1
        spectra = [self._spectrum(index) for index in range(len(WINDOWS))]
        peak = float(np.abs(spectra[-1]).max())
        if not _QUIETEST < peak < math.inf:
            return []
        spectra = [values * np.float32(1 / peak) for values in spectra]
        floor = self._noise_floor(spectra[0], peak)
        phases, levels = self._onsets(spectra, floor)
        votes = frame_votes(phases, STEP_SECONDS, _REACH_CELLS)
        arrivals = _joined(self._described(votes, levels[:, :, votes.frames]))
        pans = self._pans.hear(spectra[-1][..., -_HOPS_A_WINDOW - 2 :], _on_bands(floor, 1))
        self._learn_acoustics(spectra[1], arrivals)
        if self.acoustics.is_panned:
            seconds = (self._steps - 1) * STEP_SECONDS
            arrivals = [each for each in arrivals if abs(each.delay) > _SAME_MILLISECONDS]
            arrivals += [Arrival(seconds, 0.0, angle, 1.0, weight) for angle, weight in pans]
        arrivals.sort(key=lambda arrival: -arrival.weight)
        return [each for each in arrivals[:_MOST_ARRIVALS] if each.weight > _LEAST_WEIGHT]

    def _spectrum(self, index: int) -> Bins:
        """One window's bins (2, F, T): `_FRAMES_BACK` earlier frames, and then this step's."""
        taper, past = self._tapers[index], self._past[index]
        hop = len(taper) // _HOPS_A_WINDOW
        recent = self._sound[:, self.step + hop - len(taper) :]
        frames = np.lib.stride_tricks.sliding_window_view(recent, len(taper), axis=1)[:, ::hop]
        new = scipy.fft.rfft(frames * taper)[..., : past.shape[1]].swapaxes(1, 2)
        values = np.concatenate([past, new], axis=2)
        self._past[index] = values[..., -_FRAMES_BACK:]
        return values

    def _noise_floor(self, values: Bins, peak: float) -> np.ndarray:
        """The power that each band of the shortest window must exceed, relative to `peak`."""
        level = power_of(values[..., _FRAMES_BACK:]).sum(axis=0).mean(axis=1, dtype=float)
        self._levels[self._steps % _FLOOR_STEPS] = level * peak**2
        return (self._levels.min(axis=0) * (_TIMES_THE_FLOOR / peak**2)).astype(np.float32)

    def _onsets(self, spectra: list[Bins], floor: np.ndarray) -> tuple[Bins, np.ndarray]:
        """The weighted phases (T, F) of the bins that grew, and the levels (2, 2, T, F) of all.

        The levels are each channel's magnitudes, and then their growth in a millisecond.
        """
        phases = np.zeros((len(self._centres), self._bands), np.complex64)
        levels, rows = np.zeros((2, 2, *phases.shape), np.float32), slice(0, 0)
        for values, stride, (seconds, growth) in zip(spectra, _STRIDES, WINDOWS, strict=True):
            rising, _ = rising_bins(values, growth, seconds)
            sizes = np.abs(values[..., _FRAMES_BACK - 1 :]).swapaxes(1, 2)
            audible = np.square(sizes[:, 1:]).sum(axis=0) > _on_bands(floor, stride)
            rows = slice(rows.stop, rows.stop + len(audible))
            phases[rows, ::stride] = rising[_FRAMES_BACK:] * audible
            levels[0, :, rows, ::stride] = sizes[:, 1:]
            levels[1, :, rows, ::stride] = np.diff(sizes, axis=1) * (_HOPS_A_WINDOW / seconds / 1e3)
        return phases, levels

    def _described(self, votes: FrameVotes, levels: np.ndarray) -> np.ndarray:
        """The votes as rows that hold the fields of an `Arrival`, shape (5, votes)."""
        hertz = np.arange(self._bands, dtype=np.float32) / np.float32(STEP_SECONDS)
        agreeing, off_phase = votes.agreeing, votes.aligned.imag
        squares = agreeing @ hertz**2 + 1e-12
        # The slope of the phase that is left gives the delay between the cells.
        slope = (off_phase * (agreeing > 0)) @ hertz / squares / (2 * np.pi)
        delay = -1000 * (votes.cells / CELLS_A_SECOND + slope)
        # An onset is louder where it arrives first, so that channel is taken back by its lead.
        leads = np.maximum([delay, -delay], 0, dtype=np.float32)[..., None]
        left, right = np.maximum(levels[0] - leads * levels[1], 0)
        angles = np.arctan2(right, left) * np.float32(180 / np.pi)
        # The bins that grew most hold the least of other sounds, and so have the truest pan.
        pull = np.square(np.square(agreeing))
        total = pull.sum(axis=1) + 1e-12
        angle = (pull * angles).sum(axis=1) / total
        for radius in _CLIMB_RADII:
            near = pull / np.square(1 + np.square((angles - angle[:, None]) / radius))
            angle = (near * angles).sum(axis=1) / (near.sum(axis=1) + 1e-12)
        seconds = (self._steps + self._centres[votes.frames]) * STEP_SECONDS
        precision = np.minimum(squares / (agreeing.sum(axis=1) + 1e-12) / _PRECISE_HZ**2, 1)
        weight = votes.sureness * self._shares[votes.frames] * precision
        return np.array([seconds, delay, angle, near.sum(axis=1) / total, weight])

    def _learn_acoustics(self, values: Bins, arrivals: list[Arrival]) -> None:
        travel = self.acoustics.travel
        self._decays = _SPACING_KEPT_A_STEP * self._decays + decay_sums(values[..., 4:])
        if self._steps % _STEPS_A_SPACING == 0:
            travel = 1000 * travel_time(self._decays, 1 / WINDOWS[1][0])
        if arrivals:
            self._sharpness *= _SHARPNESS_KEPT_A_STEP
            self._sharpness += np.multiply(arrivals[0].weight, (arrivals[0].sharpness, 1))
        is_dry = bool(self._sharpness[0] > _DRY_SHARPNESS * self._sharpness[1])
        self.acoustics = Acoustics(travel, is_dry, self._pans.is_panned)


def _on_bands(floor: np.ndarray, stride: int) -> np.ndarray:
    """The shortest window's noise floor, as it is in the window with that stride."""
    times = _STRIDES[0] // stride
    return np.repeat(floor, times) * times


def _joined(votes: np.ndarray) -> list[Arrival]:
    """Join the votes (5, n) that have nearly one delay, from the heaviest group down."""
    delay, weight = votes[1], votes[4]
    alike = np.abs(delay[:, None] - delay) < _SAME_MILLISECONDS
    arrivals: list[Arrival] = []
    while len(weight) and len(arrivals) < _MOST_ARRIVALS:
        members = weight * alike[(alike @ weight * (weight > 0)).argmax()]
        total = float(members.sum())
        if total < _LEAST_WEIGHT:
            break
        seconds, mean_delay, angle, sharpness = (votes[:4] @ members / total).tolist()
        arrivals.append(Arrival(seconds, mean_delay, angle, sharpness, total))
        weight = weight - members
    return arrivals
