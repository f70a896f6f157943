"""The position that a pair of impulse responses gives to a source."""

from __future__ import annotations

import math

import numpy as np

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.features.position import Position

# Kept around a response's peak: enough for the way round a head, and before most echoes.
_DIRECT_SECONDS = 0.001
_FINENESS = 32


def direct_position(responses: Samples, rate: int) -> Position:
    """The level and delay between the first arrivals in (channels, taps)."""
    reach = max(8, round(_DIRECT_SECONDS * rate))
    onsets = [int((row >= 0.5 * row.max()).argmax()) for row in np.abs(responses[:2])]
    left, right = (
        excerpt(row, onset - reach, onset + reach)
        for row, onset in zip(responses, onsets, strict=False)
    )
    angle = math.degrees(math.atan2(np.linalg.norm(right), np.linalg.norm(left)))
    if not (left.any() and right.any()):
        return Position(angle)
    size = 4 * reach
    cross = np.fft.rfft(right, size) * np.fft.rfft(left, size).conj()
    lag = np.fft.fftshift(np.fft.irfft(cross, size * _FINENESS)).argmax() / _FINENESS - size / 2
    return Position(round(angle, 2), float(onsets[1] - onsets[0] + lag))
