"""The inner loop of the complex angular central Gaussian mixture model (cACGMM).

The model is from Ito, Araki and Nakatani (2016). It looks only at the direction of a bin's vector
of channels, and not at its length. Each class has a *shape matrix*, which is a spatial covariance
of no particular scale. `packing` explains the planar and packed layouts.
"""

from __future__ import annotations

import numpy as np

from sepstudio.kernels import kernel

# Frames are copied into buffers of this fixed length, so that loops over them become vectors.
_TILE_FRAMES = 64


@kernel
def cacgmm_step(
    mixture: np.ndarray, shapes: np.ndarray, posteriors: np.ndarray, new_shapes: np.ndarray
) -> None:
    """Make one step of expectation-maximisation (EM), for any number of channels.

    `mixture` (bands, 2, channels, frames) is planar, and `shapes` (bands, classes, channels,
    channels) is packed. `posteriors` (bands, classes, frames) holds the priors on entry, and is
    overwritten. `new_shapes` is filled with the next shape matrices, not yet scaled.

    It is one function because a kernel may call no other. Unsigned indices spare Numba its check
    for negative ones.
    """
    bands, _, channels, frames = mixture.shape
    classes = shapes.shape[1]
    mixture_re = np.empty((channels, _TILE_FRAMES), np.float32)
    mixture_im = np.empty((channels, _TILE_FRAMES), np.float32)
    outer = np.empty((channels * channels, _TILE_FRAMES), np.float32)
    inverses = np.empty((classes, channels * channels), np.float32)
    forms = np.empty((classes, _TILE_FRAMES), np.float32)
    posterior = np.empty((classes, _TILE_FRAMES), np.float32)
    smallest_form = np.empty(_TILE_FRAMES, np.float32)
    normaliser = np.empty(_TILE_FRAMES, np.float32)
    matrix = np.empty((channels, channels), np.complex128)
    is_active = np.empty(classes, np.bool_)
    for band in range(bands):
        # Invert each shape matrix by Gauss-Jordan elimination.
        for j in range(classes):
            for a in range(channels):
                matrix[a, a] = shapes[band, j, a, a]
                for b in range(a):
                    matrix[a, b] = complex(shapes[band, j, b, a], shapes[band, j, a, b])
                    matrix[b, a] = matrix[a, b].conjugate()
            log_determinant = 0.0
            for c in range(channels):
                pivot = max(matrix[c, c].real, 1e-12)
                log_determinant += np.log(pivot)
                matrix[c, c] = 1
                for b in range(channels):
                    matrix[c, b] *= 1 / pivot
                for a in range(channels):
                    if a != c:
                        factor = matrix[a, c]
                        matrix[a, c] = 0
                        for b in range(channels):
                            matrix[a, b] -= factor * matrix[c, b]
            # Scaled to a determinant of 1, it needs no determinant in the likelihood. An entry off
            # the diagonal counts twice, because its mirror image is not stored.
            scale = np.exp(log_determinant / channels)
            for a in range(channels):
                for b in range(channels):
                    part = matrix[a, b].real if a <= b else matrix[a, b].imag
                    inverses[j, a * channels + b] = part * scale * (1 if a == b else 2)

        new_shapes[band] = 0
        for first in range(0, frames, _TILE_FRAMES):
            # Load a tile, and pack the outer product of each bin with itself.
            length = min(_TILE_FRAMES, frames - first)
            offset = np.uintp(first)
            for a in range(channels):
                for t in range(length):
                    mixture_re[a, t] = mixture[band, 0, a, offset + np.uintp(t)]
                    mixture_im[a, t] = mixture[band, 1, a, offset + np.uintp(t)]
                for t in range(length, _TILE_FRAMES):
                    mixture_re[a, t] = mixture_im[a, t] = 0
            for a in range(channels):
                for b in range(channels):
                    entry = np.uintp(a * channels + b)
                    if a <= b:
                        for t in range(_TILE_FRAMES):
                            outer[entry, t] = (
                                mixture_re[a, t] * mixture_re[b, t]
                                + mixture_im[a, t] * mixture_im[b, t]
                            )
                    else:
                        for t in range(_TILE_FRAMES):
                            outer[entry, t] = (
                                mixture_im[a, t] * mixture_re[b, t]
                                - mixture_re[a, t] * mixture_im[b, t]
                            )

            # Find each bin's quadratic form with each inverse. `forms` keeps their reciprocals.
            for t in range(_TILE_FRAMES):
                smallest_form[t] = 1e30
                normaliser[t] = 1e-35
            for j in range(classes):
                total = np.float32(0)
                for t in range(_TILE_FRAMES):
                    posterior[j, t] = forms[j, t] = 0
                for t in range(length):
                    posterior[j, t] = posteriors[band, j, offset + np.uintp(t)]
                    total += posterior[j, t]
                is_active[j] = total > 0
                if is_active[j]:
                    for index in range(channels * channels):
                        weight = inverses[j, index]
                        for t in range(_TILE_FRAMES):
                            forms[j, t] += weight * outer[index, t]
                for t in range(_TILE_FRAMES):
                    form = abs(forms[j, t]) + np.float32(1e-25 if posterior[j, t] > 0 else 1e30)
                    smallest_form[t] = min(smallest_form[t], form)
                    forms[j, t] = np.float32(1) / form

            # The E step. The likelihood is the reciprocal to the power of the number of channels.
            # Taken relative to the best class's, and with a floor, it stays in range.
            for j in range(classes):
                for _ in range(channels):
                    for t in range(_TILE_FRAMES):
                        posterior[j, t] *= max(smallest_form[t] * forms[j, t], np.float32(0.02))
                for t in range(_TILE_FRAMES):
                    normaliser[t] += posterior[j, t]

            # The M step sums the outer products, each weighted by its posterior over its form.
            for j in range(classes):
                for t in range(_TILE_FRAMES):
                    posterior[j, t] /= normaliser[t]
                    forms[j, t] *= posterior[j, t]
                for t in range(length):
                    posteriors[band, j, offset + np.uintp(t)] = posterior[j, t]
                if not is_active[j]:
                    continue
                for a in range(channels):
                    for b in range(channels):
                        entry = np.uintp(a * channels + b)
                        total = np.float32(0)
                        for t in range(_TILE_FRAMES):
                            total += forms[j, t] * outer[entry, t]
                        new_shapes[band, j, a, b] += total
