"""The covariance of a windowed DFT (Bensaid and Slock's 11, 12 and 19), as a banded system.

A spectral line at `f` adds `W(k - f) W(l - f)` to entry `(k, l)`, where `W` is the Hann window's
transform. With the frame centred, `W` is real. Cutting `W` off three bins from its centre, rather
than cutting the matrix to a band, keeps the matrix positive definite.
"""

from __future__ import annotations

import numpy as np

from sepstudio.kernels import kernel

TAPS = 6
LOADING = 2e-3
"""The share by which the diagonal is raised: it stands for the side lobes that were cut off."""
MOST_LINES = 9

_STEPS = 256
_OFFSETS = np.arange(TAPS) - 2 - np.arange(_STEPS + 1)[:, None] / _STEPS


def lobe(offsets: np.ndarray) -> np.ndarray:
    """`W`, the Hann window's transform, at `offsets` in bins from its centre."""
    whole = np.sinc(offsets) + (np.sinc(offsets - 1) + np.sinc(offsets + 1)) / 2
    return whole * (np.abs(offsets) < TAPS / 2)


LOBES = np.stack([lobe(_OFFSETS), (lobe(_OFFSETS - 1e-5) - lobe(_OFFSETS + 1e-5)) / 2e-5])
"""For each fraction of a bin: a line's six taps, and their slope as the line rises."""


@kernel
def evaluate(
    spectra: np.ndarray,
    pitches: np.ndarray,
    spreads: np.ndarray,
    powers: np.ndarray,
    noise: np.ndarray,
    banded: bool,
    lobes: np.ndarray,
    lines: np.ndarray,
    floor: np.ndarray,
    pitch: np.ndarray,
    parts: np.ndarray,
    criterion: np.ndarray,
) -> None:
    """Equations 4 and 7, and the Wiener estimates, for each frame of `spectra` (T, bins).

    `pitches` and `spreads` (T, K) are in bins; harmonic `m` is smeared over `m` spreads either
    way. `powers` is (T, K, M) and `noise` (T, bins). For a term `p B` of R, the gradient is
    `tr(B R^-1) - z^H B z` with `z = R^-1 Y`: `lines` (T, K, M, 2) and `floor` (T, bins, 2) get
    those two. `pitch` (T, K, 2) gets the gradient and the information of each pitch, `parts`
    (T, K, bins) each source's `R_k z`, and `criterion` (T,) the negative log-likelihood.
    """
    frames, bins = spectra.shape
    _, count, harmonics = powers.shape
    taps, steps, size = lobes.shape[2], lobes.shape[1] - 1, bins + 2 * lobes.shape[2]
    reach = taps if banded else 1
    most = count * harmonics * MOST_LINES + bins
    first, fraction = np.empty(most, np.int64), np.empty(most, np.int64)
    owner, order, share = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    r, inverse = np.empty((size, taps)), np.empty((size, taps))
    z = np.empty(size, np.complex128)
    for t in range(frames):
        # The lines: noise has one in every bin. Rows are shifted by `taps`, to need no bounds.
        total = 0
        for k in range(bins):
            first[total], fraction[total] = k - 2 + taps, 0
            owner[total], order[total], share[total] = -1, k, 1.0
            total += 1
        for j in range(count):
            for m in range(harmonics if pitches[t, j] > 0 else 0):
                smear = (m + 1) * spreads[t, j]
                side = min(int(smear / 0.6 + 0.9), MOST_LINES // 2)
                for step in range(-side, side + 1):
                    place = (m + 1) * pitches[t, j] + smear * step / max(side, 1)
                    if 0 <= place < bins - 1:
                        first[total] = int(place) - 2 + taps
                        fraction[total] = int((place - int(place)) * steps + 0.5)
                        owner[total], order[total] = j, m
                        share[total] = (side + 1 - abs(step)) / (side + 1) ** 2
                        total += 1
        r[:] = 0.0
        for n in range(total):
            w, row = lobes[0, fraction[n]], first[n]
            p = noise[t, order[n]] if owner[n] < 0 else share[n] * powers[t, owner[n], order[n]]
            for a in range(taps):
                for d in range(min(reach, taps - a)):
                    r[row + a, d] += p * w[a] * w[a + d]
        r[:taps], r[taps + bins :] = 0.0, 0.0
        for k in range(taps, taps + bins):
            r[k, 0] *= 1 + LOADING
            r[k, taps + bins - k :] = 0.0

        # R = U^T D U in place, then z, then the band of R^-1 by Takahashi's recursion.
        z[:], inverse[:], criterion[t] = 0.0, 0.0, 0.0
        for k in range(bins):
            z[taps + k] = spectra[t, k]
        for k in range(taps, taps + bins):
            pivot = 1 / r[k, 0]
            criterion[t] += np.log(r[k, 0]) + (z[k].real ** 2 + z[k].imag ** 2) * pivot
            for d in range(1, reach):
                factor = r[k, d] * pivot
                z[k + d] -= factor * z[k]
                for e in range(d, reach):
                    r[k + d, e - d] -= factor * r[k, e]
                r[k, d] = factor
            r[k, 0] = pivot
        for k in range(taps + bins - 1, taps - 1, -1):
            z[k] *= r[k, 0]
            inverse[k, 0] = r[k, 0]
            for d in range(1, reach):
                z[k] -= r[k, d] * z[k + d]
                for e in range(1, reach):
                    inverse[k, d] -= r[k, e] * inverse[k + min(d, e), abs(d - e)]
            for d in range(1, reach):
                inverse[k, 0] -= r[k, d] * inverse[k, d]

        lines[t], floor[t], pitch[t], parts[t] = 0.0, 0.0, 0.0, 0.0
        for n in range(total):
            w, slope, row = lobes[0, fraction[n]], lobes[1, fraction[n]], first[n]
            ww = ws = ss = own = own_slope = 0.0
            wz = sz = 0j
            for a in range(taps):
                diagonal, strength = (
                    inverse[row + a, 0],
                    z[row + a].real ** 2 + z[row + a].imag ** 2,
                )
                weight = (1 + LOADING) * diagonal
                ww, ws, ss = (
                    ww + weight * w[a] ** 2,
                    ws + weight * w[a] * slope[a],
                    ss + weight * slope[a] ** 2,
                )
                own, own_slope = own + strength * w[a] ** 2, own_slope + strength * w[a] * slope[a]
                wz, sz = wz + w[a] * z[row + a], sz + slope[a] * z[row + a]
                for d in range(1, min(reach, taps - a)):
                    ww += 2 * inverse[row + a, d] * w[a] * w[a + d]
                    ws += inverse[row + a, d] * (w[a] * slope[a + d] + slope[a] * w[a + d])
                    ss += 2 * inverse[row + a, d] * slope[a] * slope[a + d]
            seen = LOADING * own + (wz.real**2 + wz.imag**2 if banded else own)
            j, m = owner[n], order[n]
            if j < 0:
                floor[t, m, 0], floor[t, m, 1] = ww, seen
                continue
            p = share[n] * powers[t, j, m]
            lines[t, j, m, 0] += share[n] * ww
            lines[t, j, m, 1] += share[n] * seen
            seen_slope = LOADING * own_slope + ((wz * np.conj(sz)).real if banded else own_slope)
            pitch[t, j, 0] += 2 * p * (m + 1) * (ws - seen_slope)
            pitch[t, j, 1] += 2 * (p * (m + 1)) ** 2 * (ww * ss + ws * ws)
            for a in range(max(0, taps - row), min(taps, taps + bins - row)):
                itself = w[a] * z[row + a]
                parts[t, j, row + a - taps] += (
                    p * w[a] * (LOADING * itself + (wz if banded else itself))
                )
