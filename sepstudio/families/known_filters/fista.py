"""Li et al.'s algorithm 2: FISTA for `|A * s - x|^2 / 2 + |weights s|_1`, band by band.

FISTA is Beck and Teboulle's "fast iterative shrinkage-thresholding algorithm" (2009).
"""

from __future__ import annotations

import math

import numpy as np
import scipy

from sepstudio.dsp.base import Bins
from sepstudio.families.known_filters.ctf import Mixing
from sepstudio.kernels import kernel
from sepstudio.progress import Progress


def solve(
    mixing: Mixing,
    mixture: Bins,
    start: Bins,
    weights: np.ndarray,
    lipschitz: np.ndarray,
    tolerance: float,
    iterations: int,
    progress: Progress,
) -> tuple[Bins, np.ndarray]:
    """The sources (F, J, length) for `mixture` (F, I, length), and the objective at each step.

    A band stops once its objective changes by less than `tolerance` of itself.
    """
    result, history = start.copy(), []
    active, costs = np.arange(len(start)), np.full(len(start), np.inf)
    response, target = mixing.response, scipy.fft.fft(mixture)
    steps = (1 / lipschitz).astype(np.float32)
    thresholds = np.ascontiguousarray(
        np.broadcast_to(weights * steps[:, None, None], start.shape), np.float32
    )
    spectra = scipy.fft.fft(start)
    previous, trial = spectra.copy(), np.empty_like(spectra)
    sources, pace, momentum = start, 1.0, 0.0
    penalty = (np.abs(start) * thresholds).sum(axis=(1, 2), dtype=np.float64)
    for _ in progress.over(range(iterations)):
        misfit = np.empty(len(active))
        descend(response, target, spectra, previous, steps, momentum, trial, misfit)
        now = misfit / (2 * mixing.length) + penalty / steps
        going = np.abs(costs[active] - now) > tolerance * now
        costs[active] = now
        history.append(costs.sum())
        if not going.all():
            result[active] = sources
            kept = (
                each[going]
                for each in (active, response, target, spectra, trial, steps, thresholds, sources)
            )
            active, response, target, spectra, trial, steps, thresholds, sources = kept
            if not len(active):
                break
        sources, penalty = scipy.fft.ifft(trial), np.empty(len(active))
        shrink(sources, thresholds, penalty)
        previous, spectra = spectra, scipy.fft.fft(sources)
        following = (1 + math.sqrt(1 + 4 * pace**2)) / 2
        pace, momentum = following, (pace - 1) / following
    result[active] = sources
    return result, np.array(history)


@kernel
def descend(
    response: Bins,
    target: Bins,
    spectra: Bins,
    previous: Bins,
    steps: np.ndarray,
    momentum: float,
    trial: Bins,
    misfit: np.ndarray,
) -> None:
    """Along the frames' FFT: a gradient step from the extrapolated point, and the present misfit.

    The paper takes the gradient at the last iterate, but FISTA needs it at the extrapolated one.
    """
    bands, channels, count, length = response.shape
    ahead = np.empty((count, length), np.complex64)
    error, present = np.empty(length, np.complex64), np.empty(length, np.complex64)
    beta = np.float32(momentum)
    for band in range(bands):
        total = np.float32(0)
        for j in range(count):
            now, before, z, out = spectra[band, j], previous[band, j], ahead[j], trial[band, j]
            for t in range(length):
                z[t] = out[t] = now[t] + beta * (now[t] - before[t])
        for i in range(channels):
            for t in range(length):
                error[t] = present[t] = -target[band, i, t]
            for j in range(count):
                a, z, now = response[band, i, j], ahead[j], spectra[band, j]
                for t in range(length):
                    error[t] += a[t] * z[t]
                    present[t] += a[t] * now[t]
            for t in range(length):
                total += present[t].real ** 2 + present[t].imag ** 2
                error[t] *= steps[band]
            for j in range(count):
                a, out = response[band, i, j], trial[band, j]
                for t in range(length):
                    out[t] -= np.conj(a[t]) * error[t]
        misfit[band] = total


@kernel
def shrink(values: Bins, thresholds: np.ndarray, penalty: np.ndarray) -> None:
    """Equation 11 in place, and for each of the first axis the weighted l1 norm that is left."""
    for band in range(len(values)):
        total = np.float32(0)
        for j in range(values.shape[1]):
            row, limit = values[band, j], thresholds[band, j]
            for t in range(len(row)):
                size = np.sqrt(row[t].real ** 2 + row[t].imag ** 2)
                left = max(size - limit[t], np.float32(0))
                row[t] *= left / (size + np.float32(1e-30))
                total += left * limit[t]
        penalty[band] = total
