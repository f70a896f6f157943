"""Mending what the CTF leaves out, the filters between bands, by a few exact steps.

Douglas-Rachford splitting alternates between the sources that give the mixture exactly, which
one FFT and a small inverse per bin find, and a shrinkage of their STFTs.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft
from sepstudio.families.known_filters.convolution import Convolution
from sepstudio.families.known_filters.noise import noise_floor
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

# The threshold of the first step, relative to the mixture's typical coefficient.
_FIRST_THRESHOLD = 5.0
# The threshold of the last step. Those between fall geometrically.
_LAST_THRESHOLD = 0.5
# Over-relaxation speeds up the splitting method, which converges for any value under 2.
_RELAXATION = np.float32(1.5)
# This multiple of the noise regularises the inverse of the filters.
_NOISE_RIDGE_FACTOR = 2.5
# This multiple of the noise's power is added to the squared thresholds.
_NOISE_THRESHOLD_FACTOR = 10


def refine(
    mixture: Samples, filters: Samples, start: Samples, stft: Stft, steps: int, noise: float
) -> Iterator[Samples]:
    """Yield ever better sources. Where the filters pass less than `noise`, they are not trusted.

    The mixture's own noise adds to that, band by band, and to the thresholds.
    """
    length, mixing = mixture.shape[1], Convolution(filters, mixture.shape[1])
    powers = power_of(stft.analyse(mixture, 0, length).tiers[0].values).mean(axis=0)
    floor, power = noise_floor(powers), powers.mean(axis=1)
    typical = np.sqrt(scipy.ndimage.gaussian_filter1d(power, len(power) / 50) * power.mean())
    bins = np.linspace(0, len(power) - 1, mixing.response.shape[-1])
    doubt = np.interp(bins, np.arange(len(power)), _NOISE_RIDGE_FACTOR * floor / (typical + 1e-30))
    ridge = np.maximum(doubt, noise).astype(np.float32)[:, None, None]
    gram = mixing.gram() + ridge * np.eye(len(mixture), dtype=np.float32)
    inverse = np.ascontiguousarray(
        np.einsum("ijf,fik->jkf", mixing.response.conj(), np.linalg.inv(gram))
    )
    padding = [(0, 0), (0, mixing.size - length)]
    point, heard = np.pad(start, padding), np.pad(mixture, padding)
    sparse = point.copy()
    for step, threshold in enumerate(np.geomspace(_FIRST_THRESHOLD, _LAST_THRESHOLD, steps)):
        if step % 3 == 0:  # What rings on after the mixture ends was not recorded: predict it.
            heard[:, length:] = mixing.apply(sparse)[:, length:]
            target = scipy.fft.rfft(heard)
        error = target - mixing.spectra(point)
        move = scipy.fft.irfft((inverse * error).sum(axis=1), mixing.size)
        shrunk = partial(
            _shrunk, stft, (threshold**2 * typical + _NOISE_THRESHOLD_FACTOR * floor).astype("f")
        )
        sparse = np.array(list(in_parallel(shrunk, list(point + 2 * move), Progress())))
        point += _RELAXATION * (sparse - point - move)
        yield sparse[:, :length]


def _shrunk(stft: Stft, floor: np.ndarray, signal: Samples) -> Samples:
    """Each coefficient loses `floor` of its power. Unlike l1, this hardly biases large ones."""
    coefficients = stft.analyse(signal, 0, len(signal))
    values = coefficients.tiers[0].values
    power = values.real**2 + values.imag**2 + np.float32(1e-20)
    values *= np.maximum(1 - floor[:, None] / power, 0)
    return stft.synthesise(coefficients)
