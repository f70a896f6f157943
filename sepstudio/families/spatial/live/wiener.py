"""The inner loop of the live filter, which splits one frame among the sources."""

from __future__ import annotations

import numpy as np

from sepstudio.dsp.base import Bins
from sepstudio.kernels import kernel

# The shares are improved this many times in each frame.
_STEPS = 2
# The weight of each neighbouring band in a band's shares.
_NEIGHBOUR = 0.3
# No share falls under this, so that a source can always come back.
_LEAST_SHARE = 1e-3


@kernel
def split_frame(
    stack: Bins, covariances: Bins, reach: np.ndarray, shares: np.ndarray, images: Bins
) -> None:
    """Fill `images` (J, 2, F) with the sources' parts of the first two rows of `stack` (M, F).

    In each band, the M values `x` are taken to be Gaussian with the covariance `C = sum(v R)`.
    The sources' `covariances` R are (J, M, M, F), and their `shares` v are (J, F). With
    `y = inverse(C) x`, each share is multiplied by `y^H R y / trace(inverse(C) R)`: the power seen
    from that source over the power expected. The images are then `v R y`, the Wiener filter.

    `shares` is improved in place. `reach` (J, F) says, from 0 to 1, how far each source may take
    each band. Every innermost loop runs over the bands, so the processor does several at once.
    """
    count, channels, _, bands = covariances.shape
    inverse = np.empty((channels, channels, bands), np.complex64)
    whitened = np.empty((channels, bands), np.complex64)
    factor = np.empty(bands, np.complex64)
    seen, expected = np.empty(bands, np.float32), np.empty(bands, np.float32)
    weights = np.empty((count, bands), np.float32)
    powers = np.empty((count, bands + 2), np.float64)
    size, total = np.empty(bands, np.float64), np.empty(bands, np.float64)

    # Each band is scaled to a length of 1, so that the level of the sound does not matter.
    for f in range(bands):
        power = 1e-70
        for m in range(channels):
            power += np.float64(stack[m, f].real) ** 2 + np.float64(stack[m, f].imag) ** 2
        size[f] = np.sqrt(power)

    for step in range(_STEPS + 1):
        for f in range(bands):
            allowed = 0.0
            for j in range(count):
                allowed += shares[j, f] * (reach[j, f] + 1e-12)
            for j in range(count):
                weights[j, f] = shares[j, f] * (reach[j, f] + 1e-12) / allowed
        for m in range(channels):
            for n in range(channels):
                for f in range(bands):
                    inverse[m, n, f] = 0
                for j in range(count):
                    for f in range(bands):
                        inverse[m, n, f] += weights[j, f] * covariances[j, m, n, f]

        # Gauss-Jordan elimination turns C into its inverse, in place.
        for k in range(channels):
            for f in range(bands):
                factor[f] = np.float32(1) / inverse[k, k, f].real
                inverse[k, k, f] = 1
            for n in range(channels):
                for f in range(bands):
                    inverse[k, n, f] *= factor[f]
            for m in range(channels):
                if m != k:
                    for f in range(bands):
                        factor[f] = inverse[m, k, f]
                        inverse[m, k, f] = 0
                    for n in range(channels):
                        for f in range(bands):
                            inverse[m, n, f] -= factor[f] * inverse[k, n, f]
        for m in range(channels):
            for f in range(bands):
                whitened[m, f] = 0
                factor[f] = np.float32(1 / size[f])
            for n in range(channels):
                for f in range(bands):
                    whitened[m, f] += inverse[m, n, f] * (stack[n, f] * factor[f])

        for j in range(count):
            for f in range(bands):
                seen[f] = expected[f] = 0
            for m in range(channels):
                for f in range(bands):
                    factor[f] = 0
                for n in range(channels):
                    for f in range(bands):
                        entry = covariances[j, m, n, f]
                        factor[f] += entry * whitened[n, f]
                        expected[f] += (entry * inverse[m, n, f].conjugate()).real
                for f in range(bands):
                    seen[f] += (factor[f] * whitened[m, f].conjugate()).real
                if m < 2:
                    for f in range(bands):
                        images[j, m, f] = factor[f] * np.float32(weights[j, f] * size[f])
            for f in range(bands):
                powers[j, f + 1] = weights[j, f] * (abs(seen[f] / expected[f]) + 1e-9)
        if step == _STEPS:
            break

        # The band's power is divided anew, and its neighbours have a say.
        for f in range(bands):
            whole = 0.0
            for j in range(count):
                whole += powers[j, f + 1]
            for j in range(count):
                powers[j, f + 1] *= size[f] * size[f] / whole
            total[f] = 0
        for j in range(count):
            powers[j, 0] = powers[j, bands + 1] = 0
            for f in range(bands):
                total[f] += powers[j, f + 1] + _NEIGHBOUR * (powers[j, f] + powers[j, f + 2])
        for j in range(count):
            for f in range(bands):
                own = powers[j, f + 1] + _NEIGHBOUR * (powers[j, f] + powers[j, f + 2])
                shares[j, f] = own / total[f] + _LEAST_SHARE

    # What rounding has left over is shared out too, and what is beyond all reach is dropped.
    for f in range(bands):
        claimed = np.float32(0)
        for j in range(count):
            claimed = max(claimed, reach[j, f])
        for m in range(2):
            left = stack[m, f]
            for j in range(count):
                left -= images[j, m, f]
            for j in range(count):
                images[j, m, f] = (images[j, m, f] + weights[j, f] * left) * claimed
