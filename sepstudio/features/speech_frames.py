"""Speech features in one pass: level, f0, mel bands, and differences between the channels.

They tell speech from noise, and people from each other.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.channel_activity import working_channels
from sepstudio.audio.clip import Clip, spans
from sepstudio.audio.mapped import let_go
from sepstudio.dsp.frames import cut_frames
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.hearing import share_at
from sepstudio.features.listener import MUSIC, VOICE
from sepstudio.features.speaker_embedding import log_mel
from sepstudio.features.steps import FRAMES_PER_STEP, step_count
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

BLOCK = 192
"""Steps that share one estimate of the noise."""

LOWEST_PLACED_HZ = 500
"""Frequencies below this are not used to tell where a sound comes from."""
BAND_HZ = 125
"""The width of the bands in which the channels are compared."""

_CONTEXT = 24
# The spectra are cut off here.
_HIGHEST_HZ = 7000
# The band in which the level of speech is measured.
_SPEECH_HZ = (150, 4000)
# The range of a speaking voice's f0.
_PITCHES_HZ = (65, 420)
# The f0 is estimated from the harmonics below this.
_HARMONICS_HZ = 2500
# The bins that make one band of `BAND_HZ`.
_BINS_PER_BAND = 4
# At most this many pairs of channels are compared, unless there are more pairs of neighbours.
_MOST_PAIRS = 12
# Steady noise is estimated from this quantile of each bin's smoothed power.
_NOISE_QUANTILE = 0.06
# The noise's mean power is about this many times that quantile.
_NOISE_BIAS_FACTOR = 2.0
# What is left of a frame's power after one hop, in a room that rings for about 0.4 s.
_DECAY = 0.6


@dataclass(frozen=True, eq=False)
class SpeechFeatures:
    """The first five have a row for each frame of 16 ms, and the last two for each step."""

    level: np.ndarray
    """Of the speech band, in dB."""
    excess: np.ndarray
    """The mean of the bins' dB above the steady noise."""
    clarity: np.ndarray
    """How periodic that excess is, up to 1."""
    pitch: np.ndarray
    mel: np.ndarray
    """The spectrum, as the speaker embedding takes it."""
    arrivals: np.ndarray
    """Shape (steps, bands, 3 * pairs): sums over the bins in which a sound begins.

    Each adds a unit vector for each pair of channels: its difference in level, and in phase.
    """
    weights: np.ndarray
    """Shape (steps, bands): how many bins those are."""

    @property
    def steps(self) -> int:
        return len(self.weights)


def speech_features(
    clip: Clip,
    placed: bool,
    progress: Progress,
    blocks: Sequence[tuple[int, int]] | None = None,
    *,
    voices: bool = False,
) -> SpeechFeatures:
    """Of all the steps, or of some `blocks` of them. Arrivals are kept only if `placed`.

    With `voices`, they are those of what the listener takes for voices.
    """
    blocks = blocks or spans(0, step_count(clip), BLOCK)
    channels = working_channels(clip) if placed else []
    look = functools.partial(
        _look, clip, voices, [(channels[a], channels[b]) for a, b in _pairs(len(channels))]
    )
    whole: list[np.ndarray] = []
    done, steps = 0, sum(stop - start for start, stop in blocks)
    for parts in in_parallel(look, blocks, progress):
        size = len(parts[-1])
        whole = whole or [np.empty((len(p) // size * steps, *p.shape[1:]), p.dtype) for p in parts]
        for kept, part in zip(whole, parts, strict=True):
            kept[len(part) // size * done :][: len(part)] = part
        done += size
    return SpeechFeatures(*whole)


def _pairs(channels: int) -> list[tuple[int, int]]:
    """Neighbours come first, and then those further apart."""
    pairs = itertools.combinations(range(channels), 2)
    order = sorted(pairs, key=lambda pair: ((pair[1] - pair[0] - 1) % 2, pair[1] - pair[0]))
    return order[: max(_MOST_PAIRS, channels - 1)]


def _look(
    clip: Clip, voices: bool, pairs: list[tuple[int, int]], block: tuple[int, int]
) -> list[np.ndarray]:
    hop, steps = pitch_hop(clip.rate), step_count(clip)
    first = max(min(block[0] - _CONTEXT, steps - BLOCK), 0)
    frames = range(first * FRAMES_PER_STEP, min(block[1] + _CONTEXT, steps) * FRAMES_PER_STEP)
    own = slice(*((edge - first) * FRAMES_PER_STEP for edge in block))

    def spectra(hops: int, size: int) -> np.ndarray:
        window = (np.hanning(hops * hop + 1)[:-1] / (hop * clip.peak)).astype(np.float32)
        cut = cut_frames(clip.centred, frames, hops * hop, hop)
        bins = int(_HIGHEST_HZ * size * hop / clip.rate)
        return np.array([scipy.fft.rfft(each * window, size * hop)[:, :bins] for each in cut])

    def share(bins: int, size: int) -> np.ndarray:
        hertz, seconds = (
            np.arange(bins) * clip.rate / (size * hop),
            np.array(frames[own]) * hop / clip.rate,
        )
        if not voices:
            return np.ones((1, bins), np.float32)
        # Several voices in a room sound much like a crowd, and their places tell them from noise.
        return (
            1 - share_at(clip, MUSIC, hertz, seconds)
            if pairs
            else share_at(clip, VOICE, hertz, seconds)
        ).T

    let_go(clip.samples)
    power = _power(spectra(3, 4)).mean(axis=0)
    floor, kept = _floor(power), share(power.shape[1], 4) ** 2
    # The noise that is taken out is made up for by its floor, so that noisy voices sound no odder.
    found = _voice(
        kept * power[own] + (1 - kept) * np.minimum(power[own], floor), floor, clip.rate / (4 * hop)
    )
    if not pairs:
        nothing = np.zeros((block[1] - block[0], 0, 0), np.float16)
        return [*found, nothing, nothing.sum(axis=-1)]
    lowest = min(LOWEST_PLACED_HZ * _BINS_PER_BAND // BAND_HZ, hop // 4)
    values = spectra(2, 2)
    kept = share(values.shape[-1], 2)[:, lowest:]
    return [*found, *_arrivals(values[..., lowest:], own, pairs, kept)]


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def _floor(power: np.ndarray) -> np.ndarray:
    """The steady noise in each bin of (frames, bins). Digital silence says nothing about it."""
    heard = power[power.any(axis=1)]
    smooth = scipy.ndimage.uniform_filter(heard if len(heard) else power, (7, 3))[::3]
    return _NOISE_BIAS_FACTOR * np.abs(np.quantile(smooth, _NOISE_QUANTILE, axis=0)) + np.float32(
        1e-12
    )


def _voice(power: np.ndarray, floor: np.ndarray, bin_hertz: float) -> list[np.ndarray]:
    hertz = np.arange(power.shape[1]) * bin_hertz
    band = (hertz >= min(_SPEECH_HZ[0], hertz[-1])) & (hertz < _SPEECH_HZ[1])
    level = 10 * np.log10(power[:, band].sum(axis=1) + 1e-12)
    excess = 10 * np.log10(np.maximum(power[:, band] / floor[band], 1)).mean(axis=1)
    low = hertz < _HARMONICS_HZ
    peaks = np.sqrt(np.sqrt(power[:, low] / (floor[low] + 1e-3 * power.max(axis=1)[:, None]) + 1))
    ripple = peaks - scipy.ndimage.uniform_filter1d(peaks, int(420 / bin_hertz) | 1)
    pitches, combs = _combs(bin_hertz, int(low.sum()))
    scores = ripple @ combs / (np.linalg.norm(ripple, axis=1, keepdims=True) + np.float32(1e-6))
    return [
        level,
        excess,
        scores.max(axis=1),
        pitches[scores.argmax(axis=1)],
        log_mel(power, bin_hertz),
    ]


@functools.lru_cache(4)
def _combs(bin_hertz: float, bins: int) -> tuple[np.ndarray, np.ndarray]:
    pitches, hertz = np.geomspace(*_PITCHES_HZ, 200), np.arange(bins)[:, None] * bin_hertz
    combs = np.cos(2 * np.pi * hertz / pitches) * (hertz > pitches / 2) / (1 + hertz / 800)
    combs /= np.linalg.norm(combs, axis=0) + 1e-9
    return pitches.astype(np.float32), combs.astype(np.float32)


def _arrivals(
    values: np.ndarray, own: slice, pairs: list[tuple[int, int]], kept: np.ndarray
) -> list[np.ndarray]:
    """A sound's first moment comes straight from its source, before the room answers."""
    bands = values.shape[-1] // _BINS_PER_BAND
    values = values[..., : bands * _BINS_PER_BAND]
    powers = _power(values)
    power = powers.mean(axis=0)
    ringing = np.zeros_like(power)
    for frame in range(1, len(power)):
        ringing[frame] = _DECAY * (ringing[frame - 1] + (1 - _DECAY) * power[frame - 1])
    known = 2 * ringing + 4 * _floor(power)
    weights = np.maximum(1 - known / (power + np.float32(1e-20)), 0)[own]
    weights *= np.minimum(2 * kept[:, : weights.shape[1]], 1)
    values, powers = values[:, own], powers[:, own]

    def pooled(bins: np.ndarray) -> np.ndarray:
        steps = bins.reshape(-1, FRAMES_PER_STEP, bands * _BINS_PER_BAND).sum(axis=1)
        return steps.reshape(len(steps), bands, -1) @ np.ones(_BINS_PER_BAND, np.float32)

    parts = []
    for a, b in pairs:
        scale = weights / (powers[a] + powers[b] + np.float32(1e-20))
        cross = pooled(values[a] * values[b].conj() * (2 * scale))
        parts += [pooled((powers[a] - powers[b]) * scale), cross.real, cross.imag]
    return [np.stack(parts, axis=-1).astype(np.float16), pooled(weights)]
