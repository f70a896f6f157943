"""Where direct sound has just come from: a few arrivals for each step of a live recording.

The frames vote as in `onsets.py`, and the votes of one step that agree are joined into an arrival.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of
from sepstudio.families.spatial.onsets import (
    CELLS_A_SECOND,
    HIGHEST_HZ,
    WINDOWS,
    FrameVotes,
    frame_votes,
    rising_bins,
)
from sepstudio.families.spatial.spacing import decay_sums, travel_time

STEP_SECONDS = 0.064
_HOPS_A_STEP = 16
_FRAMES_BACK = 8
_LONGEST_DELAY_SECONDS = 0.0042
_FLOOR_STEPS = 24
_ABOVE_FLOOR = 20
_SPACING_STEPS = 4
_SPACING_KEPT = 0.998
_MOST_ARRIVALS = 4
_LEAST_WEIGHT = 0.02
_HARD_PANNED_DEGREES = 1.5


class Arrival(NamedTuple):
    """Direct sound from one place, in one step."""

    seconds: float
    delay: float
    """The milliseconds by which the right channel lags the left."""
    angle: float
    """The pan in degrees."""
    spread: float
    """By how many degrees the pans of its bins differ: under 1 without echoes, 5 in a room."""
    weight: float


class ArrivalFinder:
    """Turns each step of stereo sound into arrivals."""

    def __init__(self, rate: int) -> None:
        self.step = _HOPS_A_STEP * round(rate * STEP_SECONDS / _HOPS_A_STEP)
        self.travel = 1.0
        self._bands = 4 * int(min(HIGHEST_HZ / rate, 0.45) * self.step / 4)
        self._sound = np.zeros((2, 2 * self.step), np.float32)
        self._strides = [round(STEP_SECONDS / seconds) for seconds, _ in WINDOWS]
        self._tapers = [
            (np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2).astype(np.float32)
            for n in (self.step // stride for stride in self._strides)
        ]
        self._past = [
            np.zeros((2, self._bands // stride, _FRAMES_BACK), np.complex64)
            for stride in self._strides
        ]
        self._levels = np.full((_FLOOR_STEPS, self._bands // 4), np.inf)
        self._decays = np.zeros((2, self._bands // 2))
        self._steps = 0
        self._times = np.concatenate(
            [(np.arange(4 * stride) - 1) / (4 * stride) - 1 for stride in self._strides]
        )
        self._shares = np.concatenate([np.full(4 * s, 0.25 / s) for s in self._strides])

    def hear(self, samples: Samples) -> list[Arrival]:
        """The arrivals in the next step, of shape (2, step), strongest first."""
        self._sound = np.concatenate([self._sound[:, self.step :], samples], axis=1)
        self._steps += 1
        spectra = [self._spectrum(index) for index in range(len(WINDOWS))]
        peak = float(np.abs(spectra[-1]).max())
        if peak < 1e-30 or self._steps == 1:
            return []
        spectra = [values * np.float32(1 / peak) for values in spectra]
        phases, angles = self._onsets(spectra, peak)
        self._measure_spacing(spectra[1])
        reach = round(_LONGEST_DELAY_SECONDS * CELLS_A_SECOND)
        votes = frame_votes(phases, STEP_SECONDS, reach)
        rows = self._described(votes, angles[votes.frames])
        return _joined(rows[:, rows[4] > 0], self.travel)

    def _spectrum(self, index: int) -> Bins:
        taper, past = self._tapers[index], self._past[index]
        hop = len(taper) // 4
        recent = self._sound[:, self.step - 3 * hop :]
        frames = np.lib.stride_tricks.sliding_window_view(recent, len(taper), axis=1)[:, ::hop]
        new = scipy.fft.rfft(frames * taper)[..., : past.shape[1]].swapaxes(1, 2)
        values = np.concatenate([past, new], axis=2)
        self._past[index] = values[..., -_FRAMES_BACK:]
        return values

    def _onsets(self, spectra: list[Bins], peak: float) -> tuple[Bins, np.ndarray]:
        level = power_of(spectra[0][..., _FRAMES_BACK:]).sum(axis=0).mean(axis=1)
        self._levels[self._steps % _FLOOR_STEPS] = level.astype(float) * peak**2
        floor = (self._levels.min(axis=0) * (_ABOVE_FLOOR / peak**2)).astype(np.float32)
        phases = np.zeros((len(self._times), self._bands), np.complex64)
        angles, row = np.zeros(phases.shape, np.float32), 0
        for values, stride, (seconds, growth) in zip(spectra, self._strides, WINDOWS, strict=True):
            rising, pans = rising_bins(values, growth, seconds)
            power = power_of(values[..., _FRAMES_BACK:]).sum(axis=0).T
            audible = power > np.repeat(floor, 4 // stride) * (4 // stride)
            phases[row : row + 4 * stride, ::stride] = rising[_FRAMES_BACK:] * audible
            angles[row : row + 4 * stride, ::stride] = pans[_FRAMES_BACK:]
            row += 4 * stride
        return phases, angles * np.float32(180 / np.pi)

    def _measure_spacing(self, values: Bins) -> None:
        self._decays = _SPACING_KEPT * self._decays + decay_sums(values[..., 4:])
        if self._steps % _SPACING_STEPS == 0:
            self.travel = 1000 * travel_time(self._decays, 2 / STEP_SECONDS)

    def _described(self, votes: FrameVotes, angles: np.ndarray) -> np.ndarray:
        omega = np.arange(self._bands, dtype=np.float32) * np.float32(2e-3 * np.pi / STEP_SECONDS)
        pull = votes.agreeing.copy()
        turn = (votes.aligned.imag * (pull > 0)) @ omega / (pull @ omega**2 + 1e-12)
        delay = -1000 * votes.cells / CELLS_A_SECOND - turn
        total = pull.sum(axis=1) + 1e-12
        mean = angle = (pull * angles).sum(axis=1) / total
        for radius in (16, 8, 4, 2):
            near = pull / (1 + ((angles - angle[:, None]) / radius) ** 2) ** 2
            angle = (near * angles).sum(axis=1) / (near.sum(axis=1) + 1e-12)
        sharp = near.sum(axis=1) / total
        spread = np.where(sharp > 0.55, 1.0, 6.0)
        angle = np.where(sharp > 0.55, angle, mean)
        seconds = (self._steps + self._times[votes.frames]) * STEP_SECONDS
        weight = votes.sureness * self._shares[votes.frames]
        return np.array([seconds, delay, angle, spread, weight])


def delay_tolerance(travel: float) -> float:
    """By how many milliseconds the arrivals of a talker who stands still differ."""
    return min(0.012 + 0.03 * travel, 0.04)


def _joined(votes: np.ndarray, travel: float) -> list[Arrival]:
    _, delay, angle, spread, weight = votes
    alike = np.abs(delay[:, None] - delay) < 2 * delay_tolerance(travel)
    alike &= np.abs(angle[:, None] - angle) < 2 * (spread[:, None] + spread)
    arrivals: list[Arrival] = []
    while len(weight) and len(arrivals) < _MOST_ARRIVALS:
        members = weight * alike[(alike @ weight * (weight > 0)).argmax()]
        total = float(members.sum())
        if total < _LEAST_WEIGHT:
            break
        arrivals.append(Arrival(*(votes[:4] @ members / total).tolist(), total))
        weight = weight - members
    return arrivals
