"""Inner loops for any number of channels. Frames are innermost, so that they run as vectors.

A Hermitian matrix is *packed* into a real one: the real parts lie on and above the diagonal, and
the imaginary parts below it. Shapes are in bands F, sources J, channels M and frames T.
"""

from __future__ import annotations

import numpy as np

from sepstudio.kernels import kernel


def packed(matrices: np.ndarray) -> np.ndarray:
    upper = np.tri(matrices.shape[-1], dtype=bool).T
    return np.ascontiguousarray(np.where(upper, matrices.real, matrices.imag), np.float32)


def unpacked(matrices: np.ndarray) -> np.ndarray:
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
    """One EM step for mixtures of complex angular Gaussians (Ito, Araki and Nakatani, 2016).

    `values` is planar and `shapes` (F, J, M, M) is packed. `shares` (F, J, T) goes in as the
    priors and comes out as the posteriors. `sums` gets the new shapes, not yet scaled.
    """
    bands, _, size, frames = values.shape
    count, tile = shapes.shape[1], 128
    outer, forms = np.empty((size * size, tile), np.float32), np.empty((count, tile), np.float32)
    least, total = np.empty(tile, np.float32), np.empty(tile, np.float32)
    inverses, work = (
        np.empty((count, size * size), np.float32),
        np.empty((size, size), np.complex128),
    )
    for band in range(bands):
        for j in range(count):
            for a in range(size):
                work[a, a] = shapes[band, j, a, a]
                for b in range(a):
                    work[a, b] = complex(shapes[band, j, b, a], shapes[band, j, a, b])
                    work[b, a] = work[a, b].conjugate()
            log_det = 0.0
            for k in range(size):
                pivot = max(work[k, k].real, 1e-12)
                log_det += np.log(pivot)
                work[k, k] = 1
                for b in range(size):
                    work[k, b] *= 1 / pivot
                for a in range(size):
                    if a != k:
                        factor, work[a, k] = work[a, k], 0
                        for b in range(size):
                            work[a, b] -= factor * work[k, b]
            scale = np.exp(log_det / size)
            for a in range(size):
                for b in range(size):
                    part = work[a, b].real if a <= b else work[a, b].imag
                    inverses[j, a * size + b] = part * scale * (1 if a == b else 2)
        sums[band] = 0
        for first in range(0, frames, tile):
            n = min(tile, frames - first)
            for a in range(size):
                ar, ai = values[band, 0, a, first:], values[band, 1, a, first:]
                for b in range(size):
                    br, bi = values[band, 0, b, first:], values[band, 1, b, first:]
                    out = outer[a * size + b]
                    if a <= b:
                        for t in range(n):
                            out[t] = ar[t] * br[t] + ai[t] * bi[t]
                    else:
                        for t in range(n):
                            out[t] = ai[t] * br[t] - ar[t] * bi[t]
            least[:], total[:] = 1e30, 1e-35
            for j in range(count):
                form = forms[j]
                form[:] = 0
                for k in range(size * size):
                    weight, row = inverses[j, k], outer[k]
                    for t in range(n):
                        form[t] += weight * row[t]
                for t in range(n):
                    form[t] = abs(form[t]) + np.float32(1e-25)
                    least[t] = min(least[t], form[t])
            for j in range(count):
                form, share = forms[j], shares[band, j, first:]
                for t in range(n):
                    form[t] = np.float32(1) / form[t]
                for _ in range(size):
                    for t in range(n):
                        share[t] *= max(least[t] * form[t], np.float32(0.02))
                for t in range(n):
                    total[t] += share[t]
            for j in range(count):
                form, share = forms[j], shares[band, j, first:]
                for t in range(n):
                    share[t] /= total[t]
                    form[t] *= share[t]
                for k in range(size * size):
                    row, added = outer[k], np.float32(0)
                    for t in range(n):
                        added += form[t] * row[t]
                    sums[band, j, k // size, k % size] += added


@kernel
def gaussian_step(
    values: np.ndarray,
    spatial: np.ndarray,
    variances: np.ndarray,
    whitened: np.ndarray,
    heard: np.ndarray,
    expected: np.ndarray,
    sums: np.ndarray,
) -> None:
    """What a step of Duong et al.'s full-rank model needs, with `Rx` the mixture's covariance.

    From planar `values`, packed `spatial` (F, J, M, M) and `variances` (F, J, T) it fills in
    `whitened`, the planar `y = Rx^-1 x`; `heard` and `expected` (F, J, T), which are `y' R y` and
    `tr(R Rx^-1)`; and `sums` (F, 2, J, M, M), those of `v y y'` and `v Rx^-1` over the frames.
    """
    bands, _, size, frames = values.shape
    count, tile = spatial.shape[1], 64
    inverse = np.empty((size, size, tile), np.float32)
    column, scaled = np.empty((2, size, tile), np.float32), np.empty((2, size, tile), np.float32)
    pivot, outer = np.empty(tile, np.float32), np.empty(tile, np.float32)
    least = np.empty(tile, np.float32)
    for band in range(bands):
        sums[band], heard[band], expected[band], whitened[band] = 0, 0, 0, 0
        for first in range(0, frames, tile):
            n = min(tile, frames - first)
            inverse[:], least[:] = 0, 1e-22
            for j in range(count):
                v = variances[band, j, first:]
                for a in range(size):
                    for b in range(size):
                        weight, out = spatial[band, j, a, b], inverse[a, b]
                        for t in range(n):
                            out[t] += weight * v[t]
            for a in range(size):
                for t in range(n):
                    least[t] += np.float32(1e-6) * inverse[a, a, t]
            for a in range(size):
                for t in range(n):
                    inverse[a, a, t] += least[t]
            # Goodnight's sweep leaves minus the inverse, and keeps the matrix Hermitian.
            for k in range(size):
                for t in range(n):
                    pivot[t] = np.float32(1) / max(inverse[k, k, t], least[t])
                for a in range(size):
                    re, im = inverse[min(a, k), max(a, k)], inverse[max(a, k), min(a, k)]
                    sign = np.float32(1 if a > k else -1)
                    cr, ci, sr, si = column[0, a], column[1, a], scaled[0, a], scaled[1, a]
                    for t in range(n):
                        cr[t], ci[t] = re[t], sign * im[t]
                    for t in range(n):
                        sr[t], si[t] = cr[t] * pivot[t], ci[t] * pivot[t]
                    for t in range(n):
                        re[t] = sr[t]
                    for t in range(n):
                        im[t] = sign * si[t]
                for a in range(size):
                    for b in range(size):
                        if a == k or b == k:
                            continue
                        sr, si, cr, ci = scaled[0, a], scaled[1, a], column[0, b], column[1, b]
                        out = inverse[a, b]
                        if a <= b:
                            for t in range(n):
                                out[t] -= sr[t] * cr[t] + si[t] * ci[t]
                        else:
                            for t in range(n):
                                out[t] -= si[t] * cr[t] - sr[t] * ci[t]
                for t in range(n):
                    inverse[k, k, t] = -pivot[t]
            for a in range(size):
                yr, yi = whitened[band, 0, a, first:], whitened[band, 1, a, first:]
                for b in range(size):
                    re, im = inverse[min(a, b), max(a, b)], inverse[max(a, b), min(a, b)]
                    xr, xi = values[band, 0, b, first:], values[band, 1, b, first:]
                    sign = np.float32(np.sign(a - b))
                    for t in range(n):
                        yr[t] -= re[t] * xr[t] - sign * im[t] * xi[t]
                    for t in range(n):
                        yi[t] -= re[t] * xi[t] + sign * im[t] * xr[t]
            for a in range(size):
                ar, ai = whitened[band, 0, a, first:], whitened[band, 1, a, first:]
                for b in range(size):
                    br, bi = whitened[band, 0, b, first:], whitened[band, 1, b, first:]
                    if a <= b:
                        for t in range(n):
                            outer[t] = ar[t] * br[t] + ai[t] * bi[t]
                    else:
                        for t in range(n):
                            outer[t] = ai[t] * br[t] - ar[t] * bi[t]
                    row = inverse[a, b]
                    for j in range(count):
                        weight = spatial[band, j, a, b] * np.float32(1 if a == b else 2)
                        v, one = variances[band, j, first:], heard[band, j, first:]
                        other, p, q = expected[band, j, first:], np.float32(0), np.float32(0)
                        for t in range(n):
                            one[t] += weight * outer[t]
                            other[t] -= weight * row[t]
                            p, q = p + v[t] * outer[t], q - v[t] * row[t]
                        sums[band, 0, j, a, b] += p
                        sums[band, 1, j, a, b] += q


@kernel
def spatial_step(spatial: np.ndarray, sums: np.ndarray, counts: np.ndarray, loading: float) -> None:
    """Duong et al.'s equation 17, as `R + R G R / count` with `G` the difference of the `sums`.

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
                    real = sums[band, 0, j, low, high] - sums[band, 1, j, low, high]
                    imaginary = sums[band, 0, j, high, low] - sums[band, 1, j, high, low]
                    change[a, b] = complex(real, sign * imaginary) / counts[j]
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
