"""The local Gaussian model's loops for sources that move: `spatial` has shape (F, J, 4, T).

The kernels for still sources stay apart, since they keep a covariance in registers.
"""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.base import Bins
from sepstudio.dsp.gaussian import plain
from sepstudio.kernels import kernel_or


@kernel_or(plain.iterate_moving)
def iterate_moving(
    observed: np.ndarray, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, steps: int
) -> None:
    """Improve `variances` (F, J, T) in place, by the multiplicative steps of `kernels.iterate`."""
    bands, count, frames = variances.shape
    p, q = np.empty((4, frames)), np.empty((4, frames))
    for band in range(bands):
        o, least = observed[band], np.float32(floor[band] * 1e-3)
        for _ in range(steps):
            p[0], p[1:] = floor[band], 0.0
            for j in range(count):
                for k in range(4):
                    for t in range(frames):
                        p[k, t] += np.float64(variances[band, j, t]) * spatial[band, j, k, t]
            for t in range(frames):
                inverse = 1 / (p[0, t] ** 2 - p[1, t] ** 2 - p[2, t] ** 2 - p[3, t] ** 2)
                p[0, t] *= inverse
                trace = p[0, t] * o[0, t]
                for k in range(1, 4):
                    p[k, t] *= -inverse
                    trace += p[k, t] * o[k, t]
                q[0, t] = 2 * trace * p[0, t] - inverse * o[0, t]
                for k in range(1, 4):
                    q[k, t] = 2 * trace * p[k, t] + inverse * o[k, t]
            for j in range(count):
                r, v = spatial[band, j], variances[band, j]
                for t in range(frames):
                    seen = due = 0.0
                    for k in range(4):
                        seen += r[k, t] * q[k, t]
                        due += r[k, t] * p[k, t]
                    v[t] = max(v[t] * np.sqrt(abs(np.float32(seen) / np.float32(due))), least)


@kernel_or(plain.wiener_moving)
def wiener_moving(
    values: Bins, variances: np.ndarray, spatial: np.ndarray, floor: np.ndarray, images: Bins
) -> None:
    """Fill `images` (J, 2, F, T), as `kernels.wiener` does."""
    bands, count, frames = variances.shape
    for band in range(bands):
        v, r = variances[band], spatial[band]
        for t in range(frames):
            power, balance, cross = 0.0, 0.0, 0j
            for j in range(count):
                power += np.float64(v[j, t]) * r[j, 0, t]
                balance += np.float64(v[j, t]) * r[j, 1, t]
                cross += np.float64(v[j, t]) * complex(r[j, 2, t], r[j, 3, t])
            whole, x1, x2 = power + floor[band], values[0, band, t], values[1, band, t]
            inverse = 1 / (whole**2 - balance**2 - cross.real**2 - cross.imag**2)
            y1 = ((whole - balance) * x1 - cross.conjugate() * x2) * inverse
            y2 = ((whole + balance) * x2 - cross * x1) * inverse
            for j in range(count):
                own, corner = r[j, 0, t] * whole / power, complex(r[j, 2, t], r[j, 3, t])
                images[j, 0, band, t] = v[j, t] * (
                    (own + r[j, 1, t]) * y1 + corner.conjugate() * y2
                )
                images[j, 1, band, t] = v[j, t] * ((own - r[j, 1, t]) * y2 + corner * y1)
