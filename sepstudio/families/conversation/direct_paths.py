"""Where people never speak alone, the low bands mix them up. The high ones show where they are."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.families.conversation.kernels import packed, unpacked

_READ_HZ, _RESTARTED_HZ = (500, 7000), 2000
# Delays are found to this fraction of a sample.
_FINENESS = 8


def restarted(shapes: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Packed shapes (F, J, M, M), the low ones half a direct path and half the mean of all.

    A direct path has one gain and one delay for each channel: those that most bands agree on.
    """
    usable = (hertz > _READ_HZ[0]) & (hertz < _READ_HZ[1])
    if not usable.any():
        return shapes
    gains = np.sqrt(np.einsum("fjaa->ja", shapes[usable]) / usable.sum())
    towards = unpacked(shapes)[:, np.arange(len(gains)), :, gains.argmax(axis=1)].swapaxes(0, 1)
    towards = towards / (np.abs(towards) + 1e-20) * usable[:, None, None]
    lags, low = _FINENESS * 2 * (len(hertz) - 1), np.flatnonzero(hertz < _RESTARTED_HZ)
    turns = scipy.fft.irfft(towards, lags, axis=0).argmax(axis=0) / lags
    paths = gains * np.exp(-2j * np.pi * low[:, None, None] * turns)
    direct = packed(paths[..., None] * paths[..., None, :].conj())
    return np.concatenate([(direct + shapes[low].mean(axis=1)[:, None]) / 2, shapes[len(low) :]])
