"""Estimating an impulse response from what was played and what was recorded."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.reading import read_clip
from sepstudio.audio.resampling import resampled
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.errors import SepStudioError, about

_LEAD_SECONDS = 0.005
# Below this share, the recording is probably not of what was played.
_LEAST_EXPLAINED = 0.5


def read_pair(played: Path, recorded: Path) -> tuple[Clip, Clip]:
    """Read the sound that was played, and every channel of what was recorded of it."""
    with about(played.name):
        sound = read_clip(played)
    with about(recorded.name):
        return sound, read_clip(recorded, pair=None)


def from_a_pair(played: Path, recorded: Path, rate: int, channels: int) -> Filters:
    """One source's filter at `rate` in Hz, from a sound and a recording of it."""
    sound, heard = read_pair(played, recorded)
    if heard.channels != channels:
        raise SepStudioError(
            f"{heard.name} has {heard.channels} channels, and the mixture {channels}"
        )
    return Filters((heard.name,), estimate(sound, heard, rate)[None], rate)


def estimate(played: Clip, recorded: Clip, rate: int, seconds: float = 1.0) -> Samples:
    """The response (channels, taps) that best turns a sweep, or any sound, into its recording.

    The two need not start together: the response begins just before its first arrival.
    """
    sound = resampled(played.samples.mean(axis=0), played.rate, rate).astype(np.float64)
    heard = resampled(recorded.samples, recorded.rate, rate).astype(np.float64)
    for clip, samples in ((played, sound), (recorded, heard)):
        if not samples.any():
            raise SepStudioError(f"{clip.name} is silent")
    # A response as long as the sound would fit anything.
    taps = max(1, min(round(seconds * rate), len(sound) // 4))
    size = scipy.fft.next_fast_len(len(sound) + heard.shape[1] + taps, real=True)
    spectrum = scipy.fft.rfft(sound, size)
    power = np.abs(spectrum) ** 2
    smooth = scipy.ndimage.uniform_filter1d(power, max(1, size // taps)) + 1e-5 * power.mean()

    def correlated(signals: np.ndarray) -> np.ndarray:
        return scipy.fft.irfft(scipy.fft.rfft(signals, size) * spectrum.conj() / smooth, size)

    arrival = np.abs(correlated(heard)).max(axis=0)
    top = int(arrival.argmax())
    near = np.arange(top - 4 * round(_LEAD_SECONDS * rate), top + 1)
    first = near[(arrival[near % size] >= 0.3 * arrival[top]).argmax()] - round(
        _LEAD_SECONDS * rate
    )
    lags = (first + np.arange(taps)) % size

    def through(response: np.ndarray) -> np.ndarray:
        placed = np.zeros(size)
        placed[lags] = response
        return scipy.fft.irfft(scipy.fft.rfft(placed) * spectrum, size)[: heard.shape[1]]

    def back(signal: np.ndarray) -> np.ndarray:
        return scipy.fft.irfft(scipy.fft.rfft(signal, size) * spectrum.conj(), size)[lags]

    whitening = np.interp(np.fft.rfftfreq(2 * taps), np.fft.rfftfreq(size), 1 / smooth)
    operator = scipy.sparse.linalg.LinearOperator
    normal = operator(
        (taps, taps), lambda h: back(through(h)) + 1e-7 * power.mean() * h, dtype=float
    )
    inverse = operator(
        (taps, taps),
        lambda h: scipy.fft.irfft(scipy.fft.rfft(h, 2 * taps) * whitening)[:taps],
        dtype=float,
    )
    responses = np.array(
        [scipy.sparse.linalg.cg(normal, back(row), M=inverse, maxiter=60)[0] for row in heard]
    )
    missed = ((heard - [through(response) for response in responses]) ** 2).sum() / (heard**2).sum()
    if missed > 1 - _LEAST_EXPLAINED:
        raise SepStudioError(
            f"{recorded.name} does not sound like {played.name} through a filter: only "
            f"{100 * (1 - missed):.0f} % of it can be explained so"
        )
    return responses.astype(np.float32)
