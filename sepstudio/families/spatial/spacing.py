"""How far apart the microphones are, from the reverberation that they share."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.base import Bins

_TRAVEL_SECONDS = np.geomspace(3e-5, 2e-2, 90)
_FRAMES_BACK = 4
# Some direct sound and noise always remain, so the coherence never quite reaches the theory's.
_MOST_COHERENCE = 0.9


def decay_sums(values: Bins) -> np.ndarray:
    """For each band of (2, F, T): the summed cosine of its fading bins' phase, and their number."""
    power = (values.real**2 + values.imag**2).sum(axis=0)
    fading = power[:, _FRAMES_BACK:] < power[:, :-_FRAMES_BACK] / 2
    cross = values[1, :, _FRAMES_BACK:] * values[0, :, _FRAMES_BACK:].conj()
    cosine = cross.real / (np.abs(cross) + np.float32(1e-30))
    return np.array([(cosine * fading).sum(axis=1), fading.sum(axis=1)])


def travel_time(sums: np.ndarray, band_hertz: float) -> float:
    """The seconds that sound takes from one microphone to the other, from `decay_sums`.

    Reverberation comes from all sides, which makes its coherence `sinc(2 f seconds)`.
    """
    bands = np.arange(2, sums.shape[1])
    coherence = sums[0, bands] / (sums[1, bands] + 1)
    expected = _MOST_COHERENCE * np.sinc(2 * band_hertz * np.outer(_TRAVEL_SECONDS, bands))
    return float(_TRAVEL_SECONDS[((coherence - expected) ** 2 / (bands + 3)).sum(axis=1).argmin()])
