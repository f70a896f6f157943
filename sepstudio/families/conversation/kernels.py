"""Inner loops for any number of channels. Frames are innermost, so that they run as vectors.

A Hermitian matrix is *packed* into a real one: the real parts lie on and above the diagonal, and
the imaginary parts below it. Shapes are in bands F, sources J, channels M and frames T.
"""

from __future__ import annotations

import numpy as np

from sepstudio.kernels import kernel

_TILE = 64


def packed(matrices: np.ndarray) -> np.ndarray:
    """Hermitian matrices (..., M, M) as real ones of the same shape."""
    upper = np.tri(matrices.shape[-1], dtype=bool).T
    return np.ascontiguousarray(np.where(upper, matrices.real, matrices.imag), np.float32)


def unpacked(matrices: np.ndarray) -> np.ndarray:
    """The Hermitian matrices (..., M, M) that `packed` was given."""
    above, below = np.triu(matrices, 1), np.tril(matrices, -1)
    return (
        np.triu(matrices)
        + above.swapaxes(-1, -2)
        + np.complex64(1j) * (below - below.swapaxes(-1, -2))
    )


def planar(values: np.ndarray) -> np.ndarray:
    """Coefficients (M, F, T) as real and imaginary parts, shape (F, 2, M, T)."""
    parts = np.empty((values.shape[1], 2, len(values), values.shape[2]), np.float32)
    parts[:, 0], parts[:, 1] = values.real.swapaxes(0, 1), values.imag.swapaxes(0, 1)
    return parts


@kernel
def angular_step(
    values: np.ndarray,
    shapes: np.ndarray,
    shares: np.ndarray,
    sums: np.ndarray,
) -> None:
    """One EM step for mixtures of complex angular Gaussians.

    `values` is planar and `shapes` (F, J, M, M) is packed. `shares` (F, J, T) goes in as the
    priors and comes out as the posteriors. `sums` gets the new shapes, not yet scaled.
    """
    bands, _, size, frames = values.shape
    count, zero = shapes.shape[1], np.float32(0)
    xr, xi = np.empty((size, _TILE), np.float32), np.empty((size, _TILE), np.float32)
    outer, inverses = (
        np.empty((size * size, _TILE), np.float32),
        np.empty((count, size * size), np.float32),
    )
    forms, own = np.empty((count, _TILE), np.float32), np.empty((count, _TILE), np.float32)
    least, total = np.empty(_TILE, np.float32), np.empty(_TILE, np.float32)
    work, active = np.empty((size, size), np.complex128), np.empty(count, np.bool_)
    for band in range(bands):
        for j in range(count):
            for a in range(size):
                work[a, a] = shapes[band, j, a, a]
                for b in range(a):
                    work[a, b] = complex(shapes[band, j, b, a], shapes[band, j, a, b])
                    work[b, a] = work[a, b].conjugate()
            log_det = 0.0
            for c in range(size):
                pivot = max(work[c, c].real, 1e-12)
                log_det += np.log(pivot)
                work[c, c] = 1
                for b in range(size):
                    work[c, b] *= 1 / pivot
                for a in range(size):
                    if a != c:
                        factor, work[a, c] = work[a, c], 0
                        for b in range(size):
                            work[a, b] -= factor * work[c, b]
            scale = np.exp(log_det / size)
            for a in range(size):
                for b in range(size):
                    part = work[a, b].real if a <= b else work[a, b].imag
                    inverses[j, a * size + b] = part * scale * (1 if a == b else 2)
        sums[band] = 0
        for first in range(0, frames, _TILE):
            n, at = min(_TILE, frames - first), np.uintp(first)
            for a in range(size):
                for t in range(n):
                    xr[a, t] = values[band, 0, a, at + np.uintp(t)]
                    xi[a, t] = values[band, 1, a, at + np.uintp(t)]
                for t in range(n, _TILE):
                    xr[a, t] = xi[a, t] = 0
            for a in range(size):
                for b in range(size):
                    k = np.uintp(a * size + b)
                    if a <= b:
                        for t in range(_TILE):
                            outer[k, t] = xr[a, t] * xr[b, t] + xi[a, t] * xi[b, t]
                    else:
                        for t in range(_TILE):
                            outer[k, t] = xi[a, t] * xr[b, t] - xr[a, t] * xi[b, t]
            for t in range(_TILE):
                least[t], total[t] = 1e30, 1e-35
            for j in range(count):
                added = zero
                for t in range(_TILE):
                    own[j, t] = forms[j, t] = 0
                for t in range(n):
                    own[j, t] = shares[band, j, at + np.uintp(t)]
                    added += own[j, t]
                active[j] = added > 0
                for index in range(size * size * active[j]):
                    weight = inverses[j, index]
                    for t in range(_TILE):
                        forms[j, t] += weight * outer[index, t]
                for t in range(_TILE):
                    form = abs(forms[j, t]) + np.float32(1e-25 if own[j, t] > 0 else 1e30)
                    least[t], forms[j, t] = min(least[t], form), np.float32(1) / form
            for j in range(count):
                for _ in range(size):
                    for t in range(_TILE):
                        own[j, t] *= max(least[t] * forms[j, t], np.float32(0.02))
                for t in range(_TILE):
                    total[t] += own[j, t]
            for j in range(count):
                for t in range(_TILE):
                    own[j, t] /= total[t]
                    forms[j, t] *= own[j, t]
                for t in range(n):
                    shares[band, j, at + np.uintp(t)] = own[j, t]
                for a in range(size * active[j]):
                    for b in range(size):
                        k, added = np.uintp(a * size + b), zero
                        for t in range(_TILE):
                            added += forms[j, t] * outer[k, t]
                        sums[band, j, a, b] += added


@kernel
def gaussian_step(
    values: np.ndarray,
    spatial: np.ndarray,
    variances: np.ndarray,
    whitened: np.ndarray,
    heard: np.ndarray,
    expected: np.ndarray,
    sums: np.ndarray,
    learning: bool,
) -> None:
    """What a step of Duong et al.'s full-rank model needs, with `Rx` the mixture's covariance.

    From planar `values`, packed `spatial` (F, J, M, M) and `variances` (F, J, T) it fills in
    `whitened`, the planar `y = Rx^-1 x`; `heard` and `expected` (F, J, T), which are `y' R y` and
    `tr(R Rx^-1)`; and `sums` (F, J, M, M), that of `v (y y' - Rx^-1)` over the frames. Where a
    source has no variance for a whole tile of frames, it gets zeros. Unless `learning`, only `y`
    is worked out.
    """
    bands, _, size, frames = values.shape
    count, zero = spatial.shape[1], np.float32(0)
    # Whole tiles in buffers of our own, and no views of them: then the loops unroll into vectors.
    inverse, outer = (
        np.empty((size * size, _TILE), np.float32),
        np.empty((size * size, _TILE), np.float32),
    )
    xr, xi = np.empty((size, _TILE), np.float32), np.empty((size, _TILE), np.float32)
    cr, ci = np.empty((size, _TILE), np.float32), np.empty((size, _TILE), np.float32)
    sr, si = np.empty((size, _TILE), np.float32), np.empty((size, _TILE), np.float32)
    v, active = np.empty((count, _TILE), np.float32), np.empty(count, np.bool_)
    one, other, least = (
        np.empty(_TILE, np.float32),
        np.empty(_TILE, np.float32),
        np.empty(_TILE, np.float32),
    )
    for band in range(bands):
        sums[band] = 0
        for first in range(0, frames, _TILE):
            n, at = min(_TILE, frames - first), np.uintp(first)
            for t in range(_TILE):
                least[t] = 1e-22
            for a in range(size):
                for t in range(n):
                    xr[a, t] = values[band, 0, a, at + np.uintp(t)]
                    xi[a, t] = values[band, 1, a, at + np.uintp(t)]
                for t in range(n, _TILE):
                    xr[a, t] = xi[a, t] = 0
            inverse[:] = 0
            for j in range(count):
                total = zero
                for t in range(n):
                    v[j, t] = variances[band, j, at + np.uintp(t)]
                    total += v[j, t]
                for t in range(n, _TILE):
                    v[j, t] = 0
                active[j] = total > 0
                for a in range(size * active[j]):
                    for b in range(size):
                        weight, k = spatial[band, j, a, b], np.uintp(a * size + b)
                        for t in range(_TILE):
                            inverse[k, t] += weight * v[j, t]
                for t in range(_TILE):
                    least[t] += np.float32(1e-6 * size) * v[j, t]
            for a in range(size):
                k = np.uintp(a * size + a)
                for t in range(_TILE):
                    inverse[k, t] += least[t]
            # Sweeping each pivot leaves minus the inverse, and keeps the matrix Hermitian.
            for pivot in range(size):
                middle = np.uintp(pivot * size + pivot)
                for t in range(_TILE):
                    one[t] = np.float32(1) / max(inverse[middle, t], least[t])
                for a in range(size):
                    low, high, sign = min(a, pivot), max(a, pivot), np.float32(np.sign(a - pivot))
                    re, im = np.uintp(low * size + high), np.uintp(high * size + low)
                    for t in range(_TILE):
                        cr[a, t], ci[a, t] = inverse[re, t], sign * inverse[im, t]
                        sr[a, t], si[a, t] = cr[a, t] * one[t], ci[a, t] * one[t]
                    for t in range(_TILE):
                        inverse[im, t] = sign * si[a, t]
                    for t in range(_TILE):
                        inverse[re, t] = sr[a, t]
                for a in range(size):
                    for b in range(size * (a != pivot)):
                        k = np.uintp(a * size + b)
                        if b == pivot:
                            continue
                        if a <= b:
                            for t in range(_TILE):
                                inverse[k, t] -= sr[a, t] * cr[b, t] + si[a, t] * ci[b, t]
                        else:
                            for t in range(_TILE):
                                inverse[k, t] -= si[a, t] * cr[b, t] - sr[a, t] * ci[b, t]
                for t in range(_TILE):
                    inverse[middle, t] = -one[t]
            for a in range(size):
                for t in range(_TILE):
                    one[t] = other[t] = 0
                for b in range(size):
                    low, high, sign = min(a, b), max(a, b), np.float32(np.sign(a - b))
                    re, im = np.uintp(low * size + high), np.uintp(high * size + low)
                    for t in range(_TILE):
                        real, imaginary = inverse[re, t], sign * inverse[im, t]
                        one[t] -= real * xr[b, t] - imaginary * xi[b, t]
                        other[t] -= real * xi[b, t] + imaginary * xr[b, t]
                for t in range(_TILE):
                    cr[a, t], ci[a, t] = one[t], other[t]
                for t in range(n):
                    whitened[band, 0, a, at + np.uintp(t)] = one[t]
                    whitened[band, 1, a, at + np.uintp(t)] = other[t]
            if not learning:
                continue
            for a in range(size):
                for b in range(size):
                    k = np.uintp(a * size + b)
                    if a <= b:
                        for t in range(_TILE):
                            outer[k, t] = cr[a, t] * cr[b, t] + ci[a, t] * ci[b, t]
                    else:
                        for t in range(_TILE):
                            outer[k, t] = ci[a, t] * cr[b, t] - cr[a, t] * ci[b, t]
            for j in range(count):
                for t in range(_TILE):
                    one[t] = other[t] = 0
                for a in range(size * active[j]):
                    for b in range(size):
                        weight = spatial[band, j, a, b] * np.float32(1 + (a != b))
                        k, total = np.uintp(a * size + b), zero
                        for t in range(_TILE):
                            one[t] += weight * outer[k, t]
                            other[t] -= weight * inverse[k, t]
                            total += v[j, t] * (outer[k, t] + inverse[k, t])
                        sums[band, j, a, b] += total
                for t in range(n):
                    heard[band, j, at + np.uintp(t)] = one[t]
                    expected[band, j, at + np.uintp(t)] = other[t]


@kernel
def spatial_step(spatial: np.ndarray, sums: np.ndarray, loading: float) -> None:
    """Duong et al.'s equation 17, as `R + R G R`, where `G` is the `sums` over their count.

    Each new `R` gets a mean diagonal of 1. One that rounding has made indefinite is not taken.
    """
    bands, count, size, _ = spatial.shape
    old, change, half, new = np.empty((4, size, size), np.complex128)
    for band in range(bands):
        for j in range(count):
            for a in range(size):
                for b in range(size):
                    low, high, sign = min(a, b), max(a, b), np.sign(a - b)
                    old[a, b] = complex(
                        spatial[band, j, low, high], sign * spatial[band, j, high, low]
                    )
                    real = sums[band, j, low, high]
                    imaginary = sums[band, j, high, low]
                    change[a, b] = complex(real, sign * imaginary)
            for a in range(size):
                for b in range(size):
                    total = 0j
                    for k in range(size):
                        total += old[a, k] * change[k, b]
                    half[a, b] = total
            scale = 1e-30
            for a in range(size):
                for b in range(a + 1):
                    total = old[a, b]
                    for k in range(size):
                        total += half[a, k] * old[k, b]
                    new[a, b] = total
                scale += new[a, a].real / size
            for a in range(size):
                for b in range(a + 1):
                    new[a, b] = new[a, b] * (1 / scale) + loading * (a == b)
                    half[a, b] = new[a, b]
            definite = scale > 1e-6
            for k in range(size):
                pivot = half[k, k].real
                definite = definite and pivot > loading / 2
                for a in range(k + 1, size * definite):
                    for b in range(k + 1, a + 1):
                        half[a, b] -= half[a, k] * half[b, k].conjugate() * (1 / pivot)
            for a in range(size * definite):
                for b in range(a + 1):
                    spatial[band, j, a, b] = new[a, b].imag
                    spatial[band, j, b, a] = new[a, b].real
