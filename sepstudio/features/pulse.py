"""Whether notes begin to a beat. It needs no training, so it holds for music of any style."""

from __future__ import annotations

import numpy as np
import scipy

# This many frames, of 16 ms each, are judged together.
_JUDGED_FRAMES = 384
# The periods that a beat may have.
_BEAT_PERIODS_FRAMES = slice(15, 140)
# How long a note lasts.
_NOTE_FRAMES = 12
# The listener's bands that are single bins, and so show a note's harmonics.
_FINE = 96


def pulse(power: np.ndarray) -> np.ndarray:
    """For each frame of a spectrogram (bands, frames), from 0 to 1. Bands reach 0.1 to 0.35.

    It is the product of two things: onsets recur, as also a clock's do, and the fine pattern of the
    spectrum is held, as also a cock's crow is.
    """
    smooth, frames = scipy.ndimage.uniform_filter1d, power.shape[1]
    levels = np.log(power + 1e-3 * power.mean(axis=1, keepdims=True) + 1e-9)
    rises = np.maximum(levels - np.roll(levels, 2, axis=1), 0)
    onsets = np.array([bands.mean(axis=0) for bands in np.array_split(rises, 4)])
    onsets -= smooth(onsets, 31)
    pattern = (levels - smooth(levels, 9, axis=0))[:_FINE]
    pattern /= np.linalg.norm(pattern, axis=0) + 1e-9
    held = (pattern * np.roll(pattern, _NOTE_FRAMES, axis=1)).sum(axis=0)
    starts, found = np.arange(0, max(frames - _JUDGED_FRAMES, 0) + 1, _JUDGED_FRAMES // 6), []
    for start in starts:
        own = slice(start, start + _JUDGED_FRAMES)
        spectrum = np.abs(scipy.fft.rfft(onsets[:, own], 2 * _JUDGED_FRAMES)) ** 2
        alike = scipy.fft.irfft(spectrum.sum(axis=0))
        found.append(alike[_BEAT_PERIODS_FRAMES].max() / (alike[0] + 1e-9) * held[own].mean())
    return np.clip(np.interp(np.arange(frames), starts + _JUDGED_FRAMES / 2, found), 0, 1)
