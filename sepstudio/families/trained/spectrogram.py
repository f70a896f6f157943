"""The STFT that Demucs's network was trained on, and its inverse, for one segment.

The frames are placed so that there is exactly one for each hop, and the bin at half the sample rate
is left out. Real and imaginary parts are channels: left real, left imaginary, and then the right's.
"""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from sepstudio.audio.clip import Samples

RATE = 44100
SEGMENT_SAMPLES = 343_980
"""The 7.8 seconds that the network was trained on, and always hears."""
_WINDOW_SAMPLES = 4096
_HOP_SAMPLES = 1024
BINS = _WINDOW_SAMPLES // 2
FRAMES = math.ceil(SEGMENT_SAMPLES / _HOP_SAMPLES)

_HOPS_PER_WINDOW = _WINDOW_SAMPLES // _HOP_SAMPLES
# The first frame starts this long before the segment, which centres it on the first hop.
_LEAD_SAMPLES = (_WINDOW_SAMPLES - _HOP_SAMPLES) // 2
_HANN = np.hanning(_WINDOW_SAMPLES + 1)[:-1].astype(np.float32)
# The squares of Hann windows that overlap by three quarters add up to this.
_OVERLAP_GAIN = 1.5


def analyse(sound: Samples) -> NDArray[np.float32]:
    """Turn (channels, SEGMENT_SAMPLES) into (2 * channels, BINS, FRAMES)."""
    tail = _LEAD_SAMPLES + FRAMES * _HOP_SAMPLES - SEGMENT_SAMPLES
    padded = np.pad(sound, ((0, 0), (_LEAD_SAMPLES, tail)), "reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW_SAMPLES, axis=-1)
    spectra = scipy.fft.rfft(frames[:, ::_HOP_SAMPLES] * _HANN, norm="ortho")[..., :BINS]
    parts = np.stack([spectra.real, spectra.imag], axis=1).reshape(-1, FRAMES, BINS)
    return np.ascontiguousarray(parts.swapaxes(1, 2))


def synthesise(parts: NDArray[np.float32]) -> Samples:
    """Turn (2 * channels, BINS, FRAMES) into (channels, SEGMENT_SAMPLES).

    The first and last hops come out too quiet, since they lack frames. The network expects that.
    """
    channels = len(parts) // 2
    spectra = (parts[0::2] + 1j * parts[1::2]).swapaxes(1, 2)
    frames = scipy.fft.irfft(spectra, _WINDOW_SAMPLES, norm="ortho") * (_HANN / _OVERLAP_GAIN)
    pieces = frames.reshape(channels, FRAMES, _HOPS_PER_WINDOW, _HOP_SAMPLES)
    hops = np.zeros((channels, FRAMES + _HOPS_PER_WINDOW - 1, _HOP_SAMPLES), np.float32)
    for index in range(_HOPS_PER_WINDOW):
        hops[:, index : index + FRAMES] += pieces[:, :, index]
    return hops.reshape(channels, -1)[:, _LEAD_SAMPLES : _LEAD_SAMPLES + SEGMENT_SAMPLES]
