"""The inner loops of Duong et al.'s Gaussian models, by their equations, each band apart."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.base import Bins
from sepstudio.dsp.gaussian import plain
from sepstudio.kernels import kernel, kernel_or


@kernel_or(plain.observe)
def observe(values: Bins, across: float, along: float, observed: np.ndarray) -> None:
    """Equation 8: fill `observed` (F, 4, T) with the local covariance of `values` (2, F, T).

    `across` and `along` are the squared weights of the neighbours in frequency and in time.
    """
    _, bands, frames = values.shape
    single = np.zeros((3, 4, frames + 2), np.float32)
    mixed = np.empty(frames + 2, np.float32)
    scale = np.float32(1 / ((1 + 2 * across) * (1 + 2 * along)))
    side, near = np.float32(across), np.float32(along)
    for band in range(bands + 1):
        row = single[band % 3]
        if band == bands:
            row[:] = 0
        else:
            for t in range(frames):
                x1, x2 = values[0, band, t], values[1, band, t]
                left, right = x1.real**2 + x1.imag**2, x2.real**2 + x2.imag**2
                row[0, t + 1] = (left + right) * np.float32(0.5)
                row[1, t + 1] = (left - right) * np.float32(0.5)
                row[2, t + 1] = x2.real * x1.real + x2.imag * x1.imag
                row[3, t + 1] = x2.imag * x1.real - x2.real * x1.imag
        for k in range(4 if band else 0):
            below, middle, above = single[(band + 1) % 3, k], single[(band + 2) % 3, k], row[k]
            for t in range(frames + 2):
                mixed[t] = middle[t] + side * (below[t] + above[t])
            out = observed[band - 1, k]
            for t in range(frames):
                out[t] = scale * (mixed[t + 1] + near * (mixed[t] + mixed[t + 2]))


@kernel_or(plain.iterate)
def iterate(
    observed: np.ndarray,
    variances: np.ndarray,
    spatial: np.ndarray,
    floor: np.ndarray,
    iterations: int,
    multiplicative: bool,
    learn: bool,
) -> None:
    """Improve `variances` (F, J, T) and, if `learn`, `spatial` (F, J, 4) in place.

    With `P = Rx^-1` and `G = P Rhat P - P`, equations 14 to 17 reduce to
    `v' = v + v^2 tr(R G) / 2` and `R' = R mean(v^2 G / v') R + R mean(v / v')`. The
    `multiplicative` step, `v' = v sqrt(tr(R P Rhat P) / tr(R P))`, also never lowers the
    likelihood and gets there sooner. `floor` (F,) is the power of a white noise in the model.
    """
    bands, count, frames = variances.shape
    p0, p1, p2, p3 = np.empty(frames), np.empty(frames), np.empty(frames), np.empty(frames)
    q0, q1, q2, q3 = np.empty(frames), np.empty(frames), np.empty(frames), np.empty(frames)
    for band in range(bands):
        o0, o1, o2, o3 = observed[band, 0], observed[band, 1], observed[band, 2], observed[band, 3]
        least = floor[band] * 1e-3
        for _ in range(iterations):
            p0[:], p1[:], p2[:], p3[:] = floor[band], 0.0, 0.0, 0.0
            for j in range(count):
                r0, r1, r2, r3 = spatial[band, j]
                v = variances[band, j]
                for t in range(frames):
                    p0[t] += v[t] * r0
                    p1[t] += v[t] * r1
                    p2[t] += v[t] * r2
                    p3[t] += v[t] * r3
            for t in range(frames):
                inverse = 1 / (p0[t] * p0[t] - p1[t] * p1[t] - p2[t] * p2[t] - p3[t] * p3[t])
                a0, a1 = p0[t] * inverse, -p1[t] * inverse
                a2, a3 = -p2[t] * inverse, -p3[t] * inverse
                # For any A and B, A B A = tr(A B) A - det(A) adj(B).
                trace = 2 * (a0 * o0[t] + a1 * o1[t] + a2 * o2[t] + a3 * o3[t])
                p0[t], q0[t] = a0, trace * a0 - inverse * o0[t]
                p1[t], q1[t] = a1, trace * a1 + inverse * o1[t]
                p2[t], q2[t] = a2, trace * a2 + inverse * o2[t]
                p3[t], q3[t] = a3, trace * a3 + inverse * o3[t]
            for j in range(count):
                r0, r1, r2, r3 = spatial[band, j]
                v = variances[band, j]
                if multiplicative:
                    for t in range(frames):
                        seen = np.float32(r0 * q0[t] + r1 * q1[t] + r2 * q2[t] + r3 * q3[t])
                        due = np.float32(r0 * p0[t] + r1 * p1[t] + r2 * p2[t] + r3 * p3[t])
                        v[t] = max(v[t] * np.sqrt(abs(seen / due)), np.float32(least))
                    continue
                g0 = g1 = g2 = g3 = kept = 0.0
                for t in range(frames):
                    d0, d1, d2, d3 = q0[t] - p0[t], q1[t] - p1[t], q2[t] - p2[t], q3[t] - p3[t]
                    old = np.float64(v[t])
                    growth = max(1 + old * (r0 * d0 + r1 * d1 + r2 * d2 + r3 * d3), 1e-6)
                    v[t] = max(old * growth, least)
                    ratio = np.float64(np.float32(1) / np.float32(growth))
                    kept += ratio
                    ratio *= old
                    g0 = g0 + ratio * d0
                    g1 = g1 + ratio * d1
                    g2 = g2 + ratio * d2
                    g3 = g3 + ratio * d3
                if learn:
                    gain = (2 * (r0 * g0 + r1 * g1 + r2 * g2 + r3 * g3) + kept) / frames
                    det = (r0 * r0 - r1 * r1 - r2 * r2 - r3 * r3) / frames
                    r1, r2, r3 = gain * r1 + det * g1, gain * r2 + det * g2, gain * r3 + det * g3
                    r0 = max(gain * r0 - det * g0, 1.00001 * np.sqrt(r1 * r1 + r2 * r2 + r3 * r3))
                    spatial[band, j, 0], spatial[band, j, 1] = r0, r1
                    spatial[band, j, 2], spatial[band, j, 3] = r2, r3


@kernel_or(plain.wiener)
def wiener(
    values: Bins, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, images: Bins
) -> None:
    """Equation 18: fill `images` (J, 2, F, T). The floor is shared out, so they add up."""
    bands, count, frames = variances.shape
    p = np.empty((4, frames))
    y1, y2 = np.empty(frames, np.complex128), np.empty(frames, np.complex128)
    for band in range(bands):
        p[:] = 0.0
        for j in range(count):
            for k in range(4):
                for t in range(frames):
                    p[k, t] += variances[band, j, t] * spatial[band, j, k]
        for t in range(frames):
            a0, a1, corner = p[0, t] + floor[band], p[1, t], complex(p[2, t], p[3, t])
            inverse = 1 / (a0 * a0 - a1 * a1 - p[2, t] * p[2, t] - p[3, t] * p[3, t])
            x1, x2 = values[0, band, t], values[1, band, t]
            y1[t] = ((a0 - a1) * x1 - corner.conjugate() * x2) * inverse
            y2[t] = ((a0 + a1) * x2 - corner * x1) * inverse
            p[0, t] = 1 + floor[band] / p[0, t]
        for j in range(count):
            r0, r1, r2, r3 = spatial[band, j]
            corner = complex(r2, r3)
            for t in range(frames):
                v, a0 = variances[band, j, t], r0 * p[0, t]
                images[j, 0, band, t] = v * ((a0 + r1) * y1[t] + corner.conjugate() * y2[t])
                images[j, 1, band, t] = v * ((a0 - r1) * y2[t] + corner * y1[t])


@kernel
def rank_one_sums(
    observed: np.ndarray,
    variances: np.ndarray,
    spatial: np.ndarray,
    noise: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The rank-1 model's E-step. It updates `variances` and fills `sums` (F, J, J + 1, 4).

    `sums[f, j, k]` is the sum over time of `v_j v_k G`, and the last column that of `v_j G`.
    """
    bands, count, frames = variances.shape
    g, old = np.empty((4, frames)), np.ones((count + 1, frames))
    for band in range(bands):
        g[:] = 0.0
        for j in range(count):
            for t in range(frames):
                old[j, t] = variances[band, j, t]
            for k in range(4):
                for t in range(frames):
                    g[k, t] += old[j, t] * spatial[band, j, k]
        o = observed[band]
        for t in range(frames):
            a0, a1, a2, a3 = g[0, t] + noise[band], -g[1, t], -g[2, t], -g[3, t]
            inverse = 1 / (a0 * a0 - a1 * a1 - a2 * a2 - a3 * a3)
            trace = 2 * inverse * (a0 * o[0, t] + a1 * o[1, t] + a2 * o[2, t] + a3 * o[3, t]) - 1
            g[0, t], g[1, t] = inverse * (trace * a0 - o[0, t]), inverse * (trace * a1 + o[1, t])
            g[2, t], g[3, t] = inverse * (trace * a2 + o[2, t]), inverse * (trace * a3 + o[3, t])
        for j in range(count):
            r0, r1, r2, r3 = spatial[band, j]
            for t in range(frames):
                slope = 2 * (r0 * g[0, t] + r1 * g[1, t] + r2 * g[2, t] + r3 * g[3, t])
                variances[band, j, t] = max(old[j, t] * (1 + old[j, t] * slope), 1e-6 * noise[band])
            for other in range(count + 1):
                for k in range(4):
                    total = 0.0
                    for t in range(frames):
                        total += old[j, t] * old[other, t] * g[k, t]
                    sums[band, j, other, k] = total


@kernel_or(plain.steady)
def steady(variances: np.ndarray, steadied: np.ndarray) -> None:
    """Each of `variances` (F, J, T) times a 5x5 binomial mean around it, under a square root."""
    bands, count, frames = variances.shape
    row = np.empty(frames + 4, np.float32)
    four, six = np.float32(4), np.float32(6)
    for band in range(bands):
        for j in range(count):
            a, b = variances[max(band - 2, 0), j], variances[max(band - 1, 0), j]
            c, out = variances[band, j], steadied[band, j]
            d, e = variances[min(band + 1, bands - 1), j], variances[min(band + 2, bands - 1), j]
            for t in range(frames):
                row[t + 2] = a[t] + e[t] + four * (b[t] + d[t]) + six * c[t]
            row[:2], row[-2:] = row[2], row[-3]
            for t in range(frames):
                around = row[t] + row[t + 4] + four * (row[t + 1] + row[t + 3]) + six * row[t + 2]
                out[t] = np.sqrt(c[t]) * np.sqrt(around) * np.float32(1 / 16)


@kernel_or(plain.powers)
def powers(images: Bins, spatial: np.ndarray, variances: np.ndarray) -> None:
    """Fill `variances` (F, J, T) with those that give `images` (J, 2, F, T) their power."""
    bands, count, frames = variances.shape
    for band in range(bands):
        for j in range(count):
            scale = np.float32(0.5 / spatial[band, j, 0])
            left, right, out = images[j, 0, band], images[j, 1, band], variances[band, j]
            for t in range(frames):
                power = (
                    left[t].real ** 2 + left[t].imag ** 2 + right[t].real ** 2 + right[t].imag ** 2
                )
                out[t] = scale * power + np.float32(1e-20)
