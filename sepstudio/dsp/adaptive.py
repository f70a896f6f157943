"""The time-adaptive representation (Gaddipati et al., section IV), made invertible.

Each frame's Gaussian window is chosen once, from the mixture, for all channels and for whatever
else is analysed. The transform is then linear, and weighted overlap-add inverts it exactly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, Sliceable, spans
from sepstudio.dsp.base import Coefficients
from sepstudio.dsp.frames import analyse_frames, cut_frames, frames_over, synthesise_frames
from sepstudio.dsp.sparsity import gini, kurtosis, negentropy
from sepstudio.errors import SettingError
from sepstudio.options import option

_MEASURES = {"kurtosis": kurtosis, "gini": gini, "entropy": negentropy}
_MOST_WINDOWS = 64
_MOST_RATIO = 16
_FRAMES_PER_CHOICE = 2
_CHOICES_AT_ONCE = 16


@dataclass(frozen=True)
class AdaptiveSettings:
    """Which window lengths are tried, and how one is chosen."""

    sparsity: str = option(
        "kurtosis",
        "Choose windows by",
        "The measure of sparsity that each frame's window is to make greatest.",
        choices={"kurtosis": "Kurtosis", "gini": "Gini index", "entropy": "Entropy"},
    )
    shortest_window: float = option(
        20.0,
        "Shortest window",
        "Measured where the Gaussian falls to 1 %.",
        unit="ms",
        limits=(4, 500),
        step=4,
    )
    longest_window: float = option(
        64.0,
        "Longest window",
        "The paper's 64 ms suits speech; music likes 200 ms or more.",
        unit="ms",
        limits=(4, 500),
        step=4,
    )
    window_step: float = option(
        4.0,
        "Window step",
        "The difference between the lengths that are tried.",
        unit="ms",
        limits=(1, 250),
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class Choice:
    """How one frame's window was chosen."""

    scores: np.ndarray
    """The sparsity that each window gives."""
    index: int
    window: Samples
    """The chosen one, with a top of 1."""
    sound: Samples
    """The frame, as the mean of its channels."""


class Adaptive:
    """An STFT whose window, frame by frame, is the one that makes the mixture sparsest."""

    def __init__(self, mixture: Clip, settings: AdaptiveSettings) -> None:
        self.durations = _durations(settings)
        """The windows to choose from, in ms."""
        self.rate = mixture.rate
        lengths = self.durations * self.rate / 1000
        size = 2 * scipy.fft.next_fast_len(math.ceil(lengths[-1] / 2), real=True)
        self.frequencies: np.ndarray = np.fft.rfftfreq(size, 1 / self.rate)
        self.longest_window = size
        self._hop = max(1, int(lengths[0] / 3))
        windows = 0.01 ** ((2 * (np.arange(size) - size // 2) / lengths[:, None]) ** 2)
        windows[windows < 1e-12] = 0  # Denormal numbers are slow.
        self._windows = (2 * windows / windows.sum(axis=1, keepdims=True)).astype(np.float32)
        self._measure = _MEASURES[settings.sparsity]
        self._mixture = mixture.samples
        self._is_live = mixture.is_live
        self._stride = self._hop * _FRAMES_PER_CHOICE
        self._choices = np.full(mixture.length // self._stride + 1, -1, np.int8)

    def analyse(self, samples: Sliceable, start: int, stop: int) -> Coefficients:
        """The coefficients of (..., length) between two samples, with the mixture's windows."""
        return analyse_frames(samples, start, stop, self._windows_over(start, stop), self._hop)

    def synthesise(self, coefficients: Coefficients) -> Samples:
        """The samples (..., length) of the span that the coefficients were made from."""
        windows = self._windows_over(coefficients.start, coefficients.stop)
        return synthesise_frames(coefficients, windows)

    def chosen(self, edges: np.ndarray) -> np.ndarray:
        """The mean window in ms between each two sample positions; NaN where not analysed yet."""
        durations = np.append(self.durations, np.nan)[self._choices]
        places = np.clip(np.rint(edges / self._stride).astype(np.intp), 0, len(durations) - 1)
        return np.add.reduceat(durations, places)[:-1] / np.maximum(np.diff(places), 1)

    def choice_at(self, sample: int) -> Choice:
        """For the frame that is nearest to a sample."""
        place = min(max(round(sample / self._hop) // _FRAMES_PER_CHOICE, 0), len(self._choices) - 1)
        places = range(place, place + 1)
        scores = self._scores(places)[0]
        window = self._windows[index := int(scores.argmax())]
        sound = cut_frames(self._mixture, places, self.longest_window, self._stride)[:, 0]
        return Choice(scores, index, window / window.max(), sound.mean(axis=0))

    def _windows_over(self, start: int, stop: int) -> Samples:
        frames = np.array(frames_over(start, stop, self.longest_window, self._hop))
        length = self._mixture.shape[-1]
        if (missing := length // self._stride + 1 - len(self._choices)) > 0:  # It is live.
            self._choices = np.pad(self._choices, (0, missing), constant_values=-1)
        known = self._choices
        places = np.clip(frames // _FRAMES_PER_CHOICE, 0, len(known) - 1)
        aligned = places[0] - places[0] % _CHOICES_AT_ONCE
        for first, _ in spans(aligned, places[-1] + 1, _CHOICES_AT_ONCE):
            choices = known[first : first + _CHOICES_AT_ONCE]
            if choices.min() < 0:
                choices[:] = self._scores(range(first, first + len(choices))).argmax(axis=-1)
        windows = self._windows[known[places]]
        if self._is_live:  # The last frames reach beyond what has been heard, and may choose anew.
            known[max(0, length - self.longest_window // 2) // self._stride :] = -1
        return windows

    def _scores(self, places: range) -> np.ndarray:
        frames = cut_frames(self._mixture, places, self.longest_window, self._stride)
        spectra = scipy.fft.rfft(frames[:, :, None] * self._windows)
        magnitudes = np.sqrt((spectra.real**2 + spectra.imag**2).sum(axis=0))
        return self._measure(magnitudes)


def _durations(settings: AdaptiveSettings) -> np.ndarray:
    shortest, longest = settings.shortest_window, settings.longest_window
    if not shortest <= longest <= _MOST_RATIO * shortest:
        raise SettingError(
            f"the longest window, {longest:g} ms, must be 1 to {_MOST_RATIO} times the shortest, "
            f"{shortest:g} ms"
        )
    durations = np.arange(shortest, longest + 1e-6, settings.window_step)
    if len(durations) > _MOST_WINDOWS:
        raise SettingError(
            f"{len(durations)} window lengths are more than the {_MOST_WINDOWS} that can be "
            "tried; use a larger window step"
        )
    return durations
