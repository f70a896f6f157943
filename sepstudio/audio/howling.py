"""Noticing that a loudspeaker feeds back into the microphones.

Sound takes a quarter of a second to go round, so feedback begins as echoes that grow, and only
later becomes a tone. In a spectrum, a held note that swells looks much the same. What sets
feedback apart is that the input also holds a copy of the output, always equally late.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.tape import Tape

_CHECK_SECONDS = 0.1
_WINDOW_SECONDS = 0.4
_SHORTEST_LAG_SECONDS = 0.07
"""No sound goes round faster. A peak at a shorter lag is the period of a steady note."""
_LONGEST_LAG_SECONDS = 0.7
_LOWEST_HZ = 100
_HIGHEST_HZ = 7000
_BAND_HZ = 25

_LEAST_PROMINENCE = 6.0
"""An echo's peak stands this many times above the correlation's root mean square."""
_SAME_LAG_SECONDS = 0.004
_ECHO_SHARE = 0.75
"""The share of the checks that must find an echo at the same lag."""
_RECENT_CHECKS = 8

_ROUND_CHECKS = 3
"""The sound goes round about once in so many checks."""
_GROWING_ROUNDS = 3
_LEAST_GROWTH = 1.5
"""The factor by which the power of a growing band rises in each round."""
_GROWING_SHARE = 0.6
"""The share of the power that must lie in growing bands."""
_LOUD_POWER = 0.35**2
"""This is 9 dB under full scale, where feedback has no more room to grow."""

_RINGING_CHECKS = 20
_RINGING_BAND_FLOOR = 0.25
"""A ringing band never falls below this share of its first power."""
_RINGING_FLOOR = 0.6
"""Nor does the whole sound fall below this share."""
_RINGING_SHARE = 0.5


class _Check(NamedTuple):
    """What is measured of one window of sound."""

    echo_lag: float
    """The seconds by which the input repeats the output, or NaN if it does not."""
    bands: np.ndarray
    """The input's power in each band."""
    power: float
    """The input's mean square."""
    is_loud: bool


class HowlDetector:
    """Compares what comes in with what goes out, ten times a second.

    There is howling if the input keeps echoing the output, and the sound grows, or is as loud as
    it can be, or rings on. Music made of exactly repeated samples can be mistaken for it.
    """

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._window = np.hanning(round(_WINDOW_SECONDS * rate)).astype(np.float32)
        span = len(self._window) + round(_LONGEST_LAG_SECONDS * rate)
        ramp = np.minimum(np.arange(span), np.arange(span)[::-1]) / (0.05 * span)
        self._taper = (np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2).astype(np.float32)
        self._heard = Tape(rate, _WINDOW_SECONDS)
        self._played = Tape(rate, span / rate)
        self._size = scipy.fft.next_fast_len(span, real=True)
        self._band_bins = round(_BAND_HZ * self._size / rate)
        self._lowest_bin = round(_LOWEST_HZ * self._size / rate)
        highest_bin = round(min(_HIGHEST_HZ, 0.45 * rate) * self._size / rate)
        self._bins = highest_bin - highest_bin % self._band_bins
        self._next_check = 0
        self._checks: deque[_Check] = deque(maxlen=_RINGING_CHECKS)

    def hears_howling(self, heard: Samples, played: Samples) -> bool:
        """Take the next (2, n) samples of the input and the output, and say whether they howl."""
        self._heard.append(heard)
        self._played.append(np.clip(played, -1, 1))
        if self._heard.length < self._next_check:
            return False
        self._next_check = max(
            self._next_check + round(_CHECK_SECONDS * self._rate), self._heard.length
        )
        self._checks.append(self._measure())
        checks = list(self._checks)
        if _echoes(checks, _RECENT_CHECKS) and (_grows(checks) or _stays_loud(checks)):
            return True
        return _echoes(checks, _RINGING_CHECKS) and _rings(checks)

    def _measure(self) -> _Check:
        """Measure the latest window, in the louder channel of the input and of the output."""
        end, length = self._heard.length, len(self._window)
        heard = excerpt(self._heard, end - length, end)
        played = excerpt(self._played, end - len(self._taper), end)
        heard_power = (heard**2).mean(axis=1)
        played_power = (played[:, -length:] ** 2).mean(axis=1)
        spectrum = self._spectrum(heard[heard_power.argmax()] * self._window)
        reference = self._spectrum(played[played_power.argmax()] * self._taper)
        return _Check(
            self._echo_lag(reference * spectrum.conj()),
            (np.abs(spectrum) ** 2).reshape(-1, self._band_bins).sum(axis=1),
            float(heard_power.max()),
            bool(max(heard_power.max(), played_power.max()) > _LOUD_POWER),
        )

    def _spectrum(self, samples: Samples) -> np.ndarray:
        return scipy.fft.rfft(samples, self._size)[: self._bins]

    def _echo_lag(self, cross_spectrum: np.ndarray) -> float:
        """Return the lag in seconds of the peak of GCC-PHAT, or NaN if none stands out.

        Every frequency counts equally in it, so a few strong partials make no peak.
        """
        phases = cross_spectrum / (np.abs(cross_spectrum) + np.float32(1e-20))
        phases[: self._lowest_bin] = 0
        steps = scipy.fft.next_fast_len(2 * self._bins)
        step_seconds = self._size / self._rate / steps
        searched = round(_LONGEST_LAG_SECONDS / step_seconds)
        envelope = np.abs(scipy.fft.ifft(phases, steps)[:searched])
        threshold = max(_LEAST_PROMINENCE * np.sqrt((envelope**2).mean()), envelope.max() / 2)
        peaks = np.flatnonzero(envelope > threshold)
        # Each further round makes a peak too. The first round's lag is the shortest, and is last.
        lag = _LONGEST_LAG_SECONDS - int(peaks[-1]) * step_seconds if len(peaks) else 0.0
        return lag if lag >= _SHORTEST_LAG_SECONDS else math.nan


def _echoes(checks: list[_Check], count: int) -> bool:
    """Whether most of the last `count` checks have found an echo, at one and the same lag."""
    lags = np.array([check.echo_lag for check in checks[-count:]])
    agreeing = (np.abs(lags[:, None] - lags) < _SAME_LAG_SECONDS).sum(axis=1)
    return bool(agreeing.max() >= _ECHO_SHARE * count)


def _grows(checks: list[_Check]) -> bool:
    """Whether most of the power is in bands that have grown in each of the last rounds."""
    newest_first = checks[::-_ROUND_CHECKS][: _GROWING_ROUNDS + 1]
    if len(newest_first) <= _GROWING_ROUNDS:
        return False
    bands = np.array([check.bands for check in newest_first])
    growing = (bands[:-1] > _LEAST_GROWTH * bands[1:]).all(axis=0)
    return bool(bands[0, growing].sum() > _GROWING_SHARE * bands[0].sum())


def _stays_loud(checks: list[_Check]) -> bool:
    return all(check.is_loud for check in checks[-_ROUND_CHECKS:])


def _rings(checks: list[_Check]) -> bool:
    """Whether the same bands have sounded throughout, as when a small loudspeaker overloads."""
    if len(checks) < _RINGING_CHECKS:
        return False
    if min(check.power for check in checks) <= _RINGING_FLOOR * checks[0].power:
        return False
    bands = np.array([check.bands for check in checks])
    ringing = bands.min(axis=0) > _RINGING_BAND_FLOOR * bands[:_ROUND_CHECKS].mean(axis=0)
    return bool(bands[-1, ringing].sum() > _RINGING_SHARE * bands[-1].sum())
