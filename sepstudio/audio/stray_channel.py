"""Finding the one microphone of an array that rubs, crackles, hisses or has a loose contact.

Microphones that stand close together rise and fall together in every band, whatever their gains.
One that does not is faulty, unless it is somebody's own.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import LEVEL_SECONDS, Clip, excerpt, sampled_spans
from sepstudio.audio.mapped import let_go

# With fewer channels than this, none is judged.
_FEWEST_CHANNELS = 4
# About this much of the recording is examined.
_SECONDS_SAMPLED = 40
# The length of the frames in which levels and pitch are measured.
_FRAME_SECONDS = 0.064
_EDGES_HZ = (400, 800, 1300, 2000, 3000, 4500, 6500)
# An array's levels scatter by less than this about their median, and a faulty channel's by more.
_ARRAY_SCATTER_DB = 2.5
# A faulty channel also scatters this many times as much as the others typically do.
_FAULT_SCATTER_RATIO = 2.5
# A channel leads where it has this many times the others' power.
_LEADING_POWER_RATIO = 4
# At most this many stretches in which it leads are searched for a voice.
_STRETCHES = 24
# The range of a voice's pitch period.
_PERIODS_SECONDS = (1 / 400, 1 / 70)
# A frame is voiced if its normalised autocorrelation exceeds this at such a period.
_PERIODIC_CORRELATION = 0.45
# The channel has a voice of its own if more than this share of the frames are voiced.
_VOICED_SHARE = 0.25


def stray_channel(clip: Clip, channels: list[int]) -> int | None:
    """Which of these is faulty, if they are an array and one is."""
    if len(channels) < _FEWEST_CHANNELS or clip.duration < 1 or clip.rate < 2 * _EDGES_HZ[3]:
        return None
    scatter = _scatter(clip, channels)
    *others, worst = scatter.argsort()
    usual = scatter[others].max()
    if usual > _ARRAY_SCATTER_DB or scatter[worst] < max(
        _ARRAY_SCATTER_DB, _FAULT_SCATTER_RATIO * np.median(scatter[others])
    ):
        return None
    own = has_a_voice(clip, channels[worst], [channels[n] for n in others])
    return None if own else channels[worst]


def _scatter(clip: Clip, channels: list[int]) -> np.ndarray:
    """For each, in dB: how far its short-time band levels wander from the median channel's."""
    size, powers = round(_FRAME_SECONDS * clip.rate), []
    edges = [round(hertz * _FRAME_SECONDS) for hertz in _EDGES_HZ if 2 * hertz <= clip.rate]
    for span in sampled_spans(clip, 8 * size, _SECONDS_SAMPLED):
        frames = excerpt(clip.samples, span[0], span[0] + 8 * size)[channels] / clip.peak
        spectra = scipy.fft.rfft(frames.reshape(len(channels), 8, size) * np.hanning(size))
        powers.append(np.add.reduceat(np.abs(spectra) ** 2, edges, axis=-1)[..., :-1])
    let_go(clip.samples)
    power = np.concatenate(powers, axis=1)
    levels = 10 * np.log10(power + 1e-6 * power.mean(axis=1, keepdims=True) + 1e-30)
    levels -= levels.mean(axis=1, keepdims=True)
    return (levels - np.median(levels, axis=0)).std(axis=1).mean(axis=1)


def has_a_voice(clip: Clip, channel: int, others: list[int]) -> bool:
    """Whether it has a pitch where it is much louder than the others."""
    own, rest = clip.levels[channel], clip.levels[others].max(axis=0)
    lead = own / (rest + 0.01 * own.max())
    stretches = [n for n in np.argsort(-lead)[:_STRETCHES] if lead[n] > _LEADING_POWER_RATIO]
    size, hop = round(_FRAME_SECONDS * clip.rate), round(LEVEL_SECONDS * clip.rate)
    if not stretches:
        return False
    frames = [excerpt(clip.samples[channel], n * hop, n * hop + 3 * size) for n in stretches]
    sizes = np.abs(scipy.fft.rfft(np.reshape(frames, (-1, size)) * np.hanning(size), 2 * size))
    hertz = np.arange(sizes.shape[1]) / (2 * _FRAME_SECONDS)
    sizes *= (hertz > 1 / _PERIODS_SECONDS[1]) & (hertz < _EDGES_HZ[3])
    lags = scipy.fft.irfft(sizes**1.5)
    periods = slice(*(round(seconds * clip.rate) for seconds in _PERIODS_SECONDS))
    return bool(
        np.mean(lags[:, periods].max(axis=1) > _PERIODIC_CORRELATION * lags[:, 0]) > _VOICED_SHARE
    )
