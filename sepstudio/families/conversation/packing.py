"""Complex arrays laid out as real ones, so that the kernels' loops run as vector instructions.

A Hermitian matrix is *packed* into a real one: the real parts lie on and above the diagonal, and
the imaginary parts below it. A spectrogram is *planar* if its real and imaginary parts lie in
separate planes, with the frames innermost.
"""

from __future__ import annotations

import numpy as np


def pack_hermitian(matrices: np.ndarray) -> np.ndarray:
    """Return Hermitian matrices (..., channels, channels) as real ones of the same shape."""
    upper = np.tri(matrices.shape[-1], dtype=bool).T
    return np.ascontiguousarray(np.where(upper, matrices.real, matrices.imag), np.float32)


def unpack_hermitian(packed: np.ndarray) -> np.ndarray:
    """Return the Hermitian matrices (..., channels, channels) that packed ones stand for."""
    above = np.triu(packed, 1)
    below = np.tril(packed, -1)
    real = np.triu(packed) + above.swapaxes(-1, -2)
    return real + np.complex64(1j) * (below - below.swapaxes(-1, -2))


def to_planar(spectrogram: np.ndarray) -> np.ndarray:
    """Return a complex spectrogram (channels, bands, frames) as (bands, 2, channels, frames)."""
    channels, bands, frames = spectrogram.shape
    planar = np.empty((bands, 2, channels, frames), np.float32)
    planar[:, 0] = spectrogram.real.swapaxes(0, 1)
    planar[:, 1] = spectrogram.imag.swapaxes(0, 1)
    return planar
