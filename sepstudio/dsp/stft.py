"""The short-time Fourier transform."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sepstudio.audio.clip import Samples, Sliceable
from sepstudio.dsp.base import Coefficients, round_size
from sepstudio.dsp.frames import analyse_frames, synthesise_frames
from sepstudio.options import option

_AUTOMATIC_SECONDS = 0.096

# NumPy's windows are symmetric; one point longer and cut, they are the periodic ones.
_WINDOWS: dict[str, Callable[[int], np.ndarray]] = {
    "hann": np.hanning,
    "hamming": np.hamming,
    "blackman": np.blackman,
    "sine": lambda points: np.sqrt(np.hanning(points)),
}


@dataclass(frozen=True)
class StftSettings:
    """The length, shape and overlap of the STFT's window."""

    window_length: int = option(
        0,
        "Window length",
        "Long windows tell close pitches apart and suit music; short ones follow fast changes. "
        "Auto is about 96 ms, or what suits the recording for the methods that choose.",
        unit="samples",
        limits=(32, 65536),
        step=256,
        automatic=True,
    )
    window: str = option(
        "hann",
        "Window shape",
        "The taper applied to each frame. Blackman leaks least, sine has the narrowest peaks.",
        choices={name: name.capitalize() for name in _WINDOWS},
        advanced=True,
    )
    overlap: float = option(
        75.0,
        "Overlap",
        "How much consecutive frames share. More overlap sounds smoother and takes longer.",
        unit="%",
        limits=(25, 95),
        step=12.5,
        advanced=True,
    )


class Stft:
    """Equally spaced bands from 0 Hz to half the sample rate."""

    def __init__(self, rate: int, settings: StftSettings) -> None:
        size = settings.window_length or round_size(max(32, _AUTOMATIC_SECONDS * rate))
        window = _WINDOWS[settings.window](size + 1)[:-1]
        self.settings = settings
        self.rate = rate
        self.frequencies: np.ndarray = np.fft.rfftfreq(size, 1 / rate)
        self.longest_window = size
        self.hop = round(size * (1 - settings.overlap / 100))
        self.window = (window * (2 / window.sum())).astype(np.float32)

    def analyse(self, samples: Sliceable, start: int, stop: int) -> Coefficients:
        """The coefficients of (..., length) between two samples, as one tier (..., F, T)."""
        return analyse_frames(samples, start, stop, self.window, self.hop)

    def synthesise(self, coefficients: Coefficients) -> Samples:
        """The samples (..., length) of the coefficients' span, by weighted overlap-add."""
        return synthesise_frames(coefficients, self.window)
