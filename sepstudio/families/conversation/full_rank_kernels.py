"""The inner loops of Duong et al.'s full-rank model, for any number of channels.

In their equation 5, a bin `x` has the covariance `Rx = sum(v R)` over the sources, where `v` is a
source's variance in that bin and `R` is its spatial covariance in that band. By equations 14 and
18, the source's image is `v R y`, where `y = Rx^-1 x`. A prime marks the conjugate transpose.
`packing` explains the planar and packed layouts.
"""

from __future__ import annotations

import numpy as np

from sepstudio.kernels import kernel

# Frames are copied into buffers of this fixed length, so that loops over them become vectors.
_TILE_FRAMES = 64


@kernel
def full_rank_statistics(
    mixture: np.ndarray,
    covariances: np.ndarray,
    variances: np.ndarray,
    whitened: np.ndarray,
    observed: np.ndarray,
    expected: np.ndarray,
    gradient: np.ndarray,
    learning: bool,
) -> None:
    """Compute what the Wiener filter and an update of the model need, from equations 5 and 14.

    The inputs are the planar `mixture` (bands, 2, channels, frames), the packed `covariances`
    (bands, sources, channels, channels) and the `variances` (bands, sources, frames). It fills in:

    - `whitened`, shaped like the mixture, with `y`;
    - `observed` and `expected`, shaped like the variances, with `y' R y` and `tr(R Rx^-1)`, which
      are equal on average if the model is right;
    - `gradient`, shaped like the covariances, with the sum of `v (y y' - Rx^-1)` over the frames.

    Where a source has no variance for a whole tile of frames, it gets zeros. Unless `learning`,
    only `whitened` is computed. It is one function because a kernel may call no other.
    """
    bands, _, channels, frames = mixture.shape
    sources = covariances.shape[1]
    # The loops unroll into vectors only on whole tiles in these buffers, with no views of them.
    inverse = np.empty((channels * channels, _TILE_FRAMES), np.float32)
    outer = np.empty((channels * channels, _TILE_FRAMES), np.float32)
    mixture_re = np.empty((channels, _TILE_FRAMES), np.float32)
    mixture_im = np.empty((channels, _TILE_FRAMES), np.float32)
    # This vector is first a column of the matrix that is being inverted, and later `y`.
    vector_re = np.empty((channels, _TILE_FRAMES), np.float32)
    vector_im = np.empty((channels, _TILE_FRAMES), np.float32)
    scaled_re = np.empty((channels, _TILE_FRAMES), np.float32)
    scaled_im = np.empty((channels, _TILE_FRAMES), np.float32)
    variance = np.empty((sources, _TILE_FRAMES), np.float32)
    is_active = np.empty(sources, np.bool_)
    reciprocal = np.empty(_TILE_FRAMES, np.float32)
    sum_re = np.empty(_TILE_FRAMES, np.float32)
    sum_im = np.empty(_TILE_FRAMES, np.float32)
    observed_sum = np.empty(_TILE_FRAMES, np.float32)
    expected_sum = np.empty(_TILE_FRAMES, np.float32)
    loading = np.empty(_TILE_FRAMES, np.float32)
    for band in range(bands):
        gradient[band] = 0
        for first in range(0, frames, _TILE_FRAMES):
            length = min(_TILE_FRAMES, frames - first)
            offset = np.uintp(first)  # An unsigned index spares Numba its check for negative ones.
            for t in range(_TILE_FRAMES):
                loading[t] = 1e-22
            for a in range(channels):
                for t in range(length):
                    mixture_re[a, t] = mixture[band, 0, a, offset + np.uintp(t)]
                    mixture_im[a, t] = mixture[band, 1, a, offset + np.uintp(t)]
                for t in range(length, _TILE_FRAMES):
                    mixture_re[a, t] = mixture_im[a, t] = 0

            # Put `Rx` of equation 5 into `inverse`, with diagonal loading to keep it invertible.
            inverse[:] = 0
            for j in range(sources):
                total = np.float32(0)
                for t in range(length):
                    variance[j, t] = variances[band, j, offset + np.uintp(t)]
                    total += variance[j, t]
                for t in range(length, _TILE_FRAMES):
                    variance[j, t] = 0
                is_active[j] = total > 0
                if is_active[j]:
                    for a in range(channels):
                        for b in range(channels):
                            weight = covariances[band, j, a, b]
                            entry = np.uintp(a * channels + b)
                            for t in range(_TILE_FRAMES):
                                inverse[entry, t] += weight * variance[j, t]
                for t in range(_TILE_FRAMES):
                    loading[t] += np.float32(1e-6 * channels) * variance[j, t]
            for a in range(channels):
                entry = np.uintp(a * channels + a)
                for t in range(_TILE_FRAMES):
                    inverse[entry, t] += loading[t]

            # Sweeping each pivot leaves minus the inverse, and keeps the matrix Hermitian.
            for pivot in range(channels):
                diagonal = np.uintp(pivot * channels + pivot)
                for t in range(_TILE_FRAMES):
                    reciprocal[t] = np.float32(1) / max(inverse[diagonal, t], loading[t])
                for a in range(channels):
                    low = min(a, pivot)
                    high = max(a, pivot)
                    sign = np.float32(np.sign(a - pivot))
                    real_entry = np.uintp(low * channels + high)
                    imag_entry = np.uintp(high * channels + low)
                    for t in range(_TILE_FRAMES):
                        vector_re[a, t] = inverse[real_entry, t]
                        vector_im[a, t] = sign * inverse[imag_entry, t]
                        scaled_re[a, t] = vector_re[a, t] * reciprocal[t]
                        scaled_im[a, t] = vector_im[a, t] * reciprocal[t]
                    for t in range(_TILE_FRAMES):
                        inverse[imag_entry, t] = sign * scaled_im[a, t]
                    for t in range(_TILE_FRAMES):
                        inverse[real_entry, t] = scaled_re[a, t]
                for a in range(channels):
                    for b in range(channels):
                        if a == pivot or b == pivot:
                            continue
                        entry = np.uintp(a * channels + b)
                        if a <= b:
                            for t in range(_TILE_FRAMES):
                                inverse[entry, t] -= (
                                    scaled_re[a, t] * vector_re[b, t]
                                    + scaled_im[a, t] * vector_im[b, t]
                                )
                        else:
                            for t in range(_TILE_FRAMES):
                                inverse[entry, t] -= (
                                    scaled_im[a, t] * vector_re[b, t]
                                    - scaled_re[a, t] * vector_im[b, t]
                                )
                for t in range(_TILE_FRAMES):
                    inverse[diagonal, t] = -reciprocal[t]

            # Whiten the mixture: `y = Rx^-1 x`.
            for a in range(channels):
                for t in range(_TILE_FRAMES):
                    sum_re[t] = sum_im[t] = 0
                for b in range(channels):
                    low = min(a, b)
                    high = max(a, b)
                    sign = np.float32(np.sign(a - b))
                    real_entry = np.uintp(low * channels + high)
                    imag_entry = np.uintp(high * channels + low)
                    for t in range(_TILE_FRAMES):
                        real = inverse[real_entry, t]
                        imag = sign * inverse[imag_entry, t]
                        sum_re[t] -= real * mixture_re[b, t] - imag * mixture_im[b, t]
                        sum_im[t] -= real * mixture_im[b, t] + imag * mixture_re[b, t]
                for t in range(_TILE_FRAMES):
                    vector_re[a, t] = sum_re[t]
                    vector_im[a, t] = sum_im[t]
                for t in range(length):
                    whitened[band, 0, a, offset + np.uintp(t)] = sum_re[t]
                    whitened[band, 1, a, offset + np.uintp(t)] = sum_im[t]
            if not learning:
                continue

            # Pack `y y'`, and sum it and the inverse into each source's statistics.
            for a in range(channels):
                for b in range(channels):
                    entry = np.uintp(a * channels + b)
                    if a <= b:
                        for t in range(_TILE_FRAMES):
                            outer[entry, t] = (
                                vector_re[a, t] * vector_re[b, t]
                                + vector_im[a, t] * vector_im[b, t]
                            )
                    else:
                        for t in range(_TILE_FRAMES):
                            outer[entry, t] = (
                                vector_im[a, t] * vector_re[b, t]
                                - vector_re[a, t] * vector_im[b, t]
                            )
            for j in range(sources):
                for t in range(_TILE_FRAMES):
                    observed_sum[t] = expected_sum[t] = 0
                if is_active[j]:
                    for a in range(channels):
                        for b in range(channels):
                            # An entry off the diagonal also counts for its mirror image.
                            weight = covariances[band, j, a, b] * np.float32(1 if a == b else 2)
                            entry = np.uintp(a * channels + b)
                            total = np.float32(0)
                            for t in range(_TILE_FRAMES):
                                observed_sum[t] += weight * outer[entry, t]
                                expected_sum[t] -= weight * inverse[entry, t]
                                total += variance[j, t] * (outer[entry, t] + inverse[entry, t])
                            gradient[band, j, a, b] += total
                for t in range(length):
                    observed[band, j, offset + np.uintp(t)] = observed_sum[t]
                    expected[band, j, offset + np.uintp(t)] = expected_sum[t]


@kernel
def update_covariances(covariances: np.ndarray, gradient: np.ndarray, loading: float) -> None:
    """Update the spatial covariances in place by equation 17, in the form `R + R G R`.

    `G` is the `gradient` of `full_rank_statistics`, divided by the number of frames. Both arrays
    are packed, with shape (bands, sources, channels, channels). Each new `R` is scaled to a mean
    diagonal of 1, to which `loading` is added. One that rounding has made indefinite is not taken.
    """
    bands, sources, channels, _ = covariances.shape
    old, change, work, new = np.empty((4, channels, channels), np.complex128)
    for band in range(bands):
        for j in range(sources):
            # Unpack `R` and `G`.
            for a in range(channels):
                for b in range(channels):
                    low = min(a, b)
                    high = max(a, b)
                    sign = np.sign(a - b)
                    real = covariances[band, j, low, high]
                    old[a, b] = complex(real, sign * covariances[band, j, high, low])
                    real = gradient[band, j, low, high]
                    change[a, b] = complex(real, sign * gradient[band, j, high, low])

            # Form `R G`, and from it the lower triangle of `R + R G R`.
            for a in range(channels):
                for b in range(channels):
                    total = 0j
                    for k in range(channels):
                        total += old[a, k] * change[k, b]
                    work[a, b] = total
            scale = 1e-30
            for a in range(channels):
                for b in range(a + 1):
                    total = old[a, b]
                    for k in range(channels):
                        total += work[a, k] * old[k, b]
                    new[a, b] = total
                scale += new[a, a].real / channels
            for a in range(channels):
                for b in range(a + 1):
                    new[a, b] = new[a, b] * (1 / scale) + (loading if a == b else 0.0)
                    work[a, b] = new[a, b]

            # A matrix is positive definite if elimination finds only positive pivots.
            is_definite = scale > 1e-6
            for k in range(channels):
                pivot = work[k, k].real
                is_definite = is_definite and pivot > loading / 2
                if not is_definite:
                    break
                for a in range(k + 1, channels):
                    for b in range(k + 1, a + 1):
                        work[a, b] -= work[a, k] * work[b, k].conjugate() * (1 / pivot)
            if is_definite:
                for a in range(channels):
                    for b in range(a + 1):
                        covariances[band, j, a, b] = new[a, b].imag
                        covariances[band, j, b, a] = new[a, b].real
