"""Finding one microphone's sound in another's, by generalised cross-correlation (GCC).

Knapp and Carter (1976) weight whole spectra. Here each bin of a short-time spectrum is brought to
one level, so that faint bleed in a pause counts for as much as the loud voice beside it. Only a
few seconds are in memory at a time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
import soxr

from sepstudio.audio.clip import LEVEL_SECONDS, Clip, Samples, excerpt
from sepstudio.audio.mapped import let_go
from sepstudio.progress import Progress

# The sample rate of a search through a whole file, which hears up to 2 kHz.
_SEARCH_RATE_HZ = 4000
# The sample rate of a close look, which hears up to 4 kHz.
_CLOSE_RATE_HZ = 8000
# The sound is whitened in frames of this length.
_FRAME_SECONDS = 0.032
# A search correlates blocks of this length.
_BLOCK_SECONDS = 32.768
# Frequencies below this are left out.
_LOWEST_HZ = 100
# This quantile of a bin's magnitudes is taken for its noise.
_NOISE_QUANTILE = 0.2
# A spectral line is a hum if its magnitude is this many times the usual one.
_HUM_RATIO = 3.5
# Chance correlations are measured over this much lag.
_CHANCE_SECONDS = 0.256
# A peak is located on a grid with this many steps to a sample.
_STEPS_PER_SAMPLE = 16
# The lags around a peak are cut into this many parts. A buzz has a peak in each.
_CHANCE_PARTS = 16
# By chance alone, a part's peak reaches this many standard deviations.
_CHANCE_CREST_FACTOR = 3


@dataclass(frozen=True)
class Match:
    """A moment of one clip that is heard in another."""

    time: float
    lag: float
    """How many seconds later it comes in the other."""
    strength: float
    """In standard deviations of what chance gives."""


def loudest_stretches(clip: Clip, seconds: float, most: int) -> list[float]:
    """The start of one in each part of a mono clip. There its own person is likely to speak."""
    size = max(round(seconds / LEVEL_SECONDS), 1)
    levels = clip.levels[0] ** 0.25
    levels = np.pad(levels, (0, -len(levels) % size)).reshape(-1, size).sum(axis=1)
    parts = np.array_split(np.arange(len(levels)), min(most, len(levels)))
    return [float(part[levels[part].argmax()] * size * LEVEL_SECONDS) for part in parts]


def search(
    one: Clip, starts: list[float], seconds: float, other: Clip, reach: float, progress: Progress
) -> list[Match]:
    """For some stretches of a mono clip, the best match in another, up to `reach` seconds away."""
    size = round(_BLOCK_SECONDS * _SEARCH_RATE_HZ)
    around = round(_CHANCE_SECONDS * _SEARCH_RATE_HZ)
    hop = (size - round(seconds * _SEARCH_RATE_HZ)) // around * around
    probes = [_probe(_whitened(one, start, seconds, _SEARCH_RATE_HZ), size) for start in starts]
    best = [Match(start + seconds / 2, 0, 0) for start in starts]
    for first in progress.over(
        np.arange(-seconds / 2, other.duration, hop / _SEARCH_RATE_HZ).tolist()
    ):
        near = [n for n, s in enumerate(starts) if -reach < s - first < reach + _BLOCK_SECONDS]
        if not near:
            continue
        block = scipy.fft.rfft(_whitened(other, first, _BLOCK_SECONDS, _SEARCH_RATE_HZ), size)
        for n in near:
            squares = np.square(scipy.fft.irfft(block * probes[n])[:hop]).reshape(-1, around)
            chance = squares.mean(axis=1)
            chance = scipy.ndimage.maximum_filter1d(chance, 3) + 0.1 * chance.mean() + 1e-20
            strengths = np.sqrt(squares.max(axis=1) / chance)
            lags = first - starts[n] + np.arange(len(squares)) * _CHANCE_SECONDS
            row = int((strengths * (np.abs(lags) < reach)).argmax())
            if strengths[row] > best[n].strength and abs(lags[row]) < reach:
                lag = lags[row] + squares[row].argmax() / _SEARCH_RATE_HZ
                best[n] = Match(best[n].time, float(lag), float(strengths[row]))
    return best


def look(one: Clip, other: Clip, near: Match, seconds: float, reach: float, slope: float) -> Match:
    """The best match within `reach` of an expected one, where the lag grows by `slope` a second."""
    margin, pace = reach + _CHANCE_SECONDS, 1 + slope
    start = round((near.time - seconds / 2) * one.rate) / one.rate
    first = round((near.time + near.lag - (seconds / 2 + margin) * pace) * other.rate) / other.rate
    heard = _whitened(other, first, (seconds + 2 * margin) * pace, _CLOSE_RATE_HZ, pace)
    size = 2 * scipy.fft.next_fast_len(len(heard) // 2 + 1, real=True)
    cross = scipy.fft.rfft(heard, size) * _probe(
        _whitened(one, start, seconds, _CLOSE_RATE_HZ), size
    )
    values = scipy.fft.irfft(cross)[: round(2 * margin * _CLOSE_RATE_HZ)]
    edge = round(_CHANCE_SECONDS * _CLOSE_RATE_HZ)
    top = edge + int(np.abs(values[edge:-edge]).argmax())
    steps = np.arange(-_STEPS_PER_SAMPLE, _STEPS_PER_SAMPLE + 1) / _STEPS_PER_SAMPLE
    taps = np.arange(-24, 25)
    fine = np.abs(np.sinc(steps[:, None] - taps) @ values[top + taps])
    around = np.abs(values[top - edge : top + edge]).reshape(_CHANCE_PARTS, -1)
    chance = max(
        np.sqrt(np.square(around).mean()),
        np.median(around.max(axis=1)) / _CHANCE_CREST_FACTOR,
        1e-20,
    )
    found = first + ((top + steps[fine.argmax()]) / _CLOSE_RATE_HZ + seconds / 2) * pace
    middle = start + seconds / 2
    return Match(middle, float(found - middle), float(fine.max() / chance))


def _probe(sound: Samples, size: int) -> np.ndarray:
    """Its conjugate spectrum without the lines of a hum, which would match anything that hums."""
    spectrum = scipy.fft.rfft(sound, size).conj()
    power = np.square(np.abs(spectrum))
    usual = scipy.ndimage.uniform_filter1d(power, size // 32 + 1)
    lines = scipy.ndimage.maximum_filter1d(
        power > _HUM_RATIO**2 * usual, 4 * size // len(sound) + 1
    )
    return spectrum * ~lines


def _whitened(clip: Clip, start: float, seconds: float, rate: int, pace: float = 1) -> Samples:
    """At `rate`, with every bin that stands out of the noise at about one level."""
    first = round(start * clip.rate)
    sound = excerpt(clip.samples[0], first, first + round(seconds * clip.rate))
    sound = soxr.resample(sound / (np.abs(sound).max() + np.float32(1e-30)), clip.rate * pace, rate)
    let_go(clip.samples)
    hop = round(_FRAME_SECONDS * rate / 2)
    halves = np.pad(sound, (hop, hop + -len(sound) % hop)).reshape(-1, hop)
    window = np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))
    spectra = scipy.fft.rfft(np.hstack([halves[:-1], halves[1:]]) * window)
    spectra[:, : round(_LOWEST_HZ * _FRAME_SECONDS)] = 0
    sizes = np.abs(spectra)
    if not len(heard := sizes[sizes.any(axis=1)][::2]):
        return sound
    floor = np.sort(heard, axis=0)[int(_NOISE_QUANTILE * len(heard))]
    frames = scipy.fft.irfft(spectra / (sizes + 2 * floor + np.float32(1e-5))) * window
    return (frames[1:, :hop] + frames[:-1, hop:]).ravel()[: len(sound)]
