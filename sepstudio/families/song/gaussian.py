"""The Gaussian model of a stretch of a song, and its multichannel Wiener filter.

As in Duong et al., part j has in each bin a variance v_j(f, t) and in each band a spatial
covariance R_j(f). The clues give the first variances. Each part then learns what it is like in
this stretch (a few spectra, a level and a place), and that gives the final ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import mean_around, power_of
from sepstudio.dsp.nmf import Bands, approximation

# The weight, in a part's final log variance, of a model of it by a few spectra.
_SPECTRA_WEIGHT = 0.8
# The weight of its level in the bins nearby.
_NEARBY_WEIGHT = 0.35
# The weight of its level in the whole stretch.
_LEVEL_WEIGHT = 0.35
# The weight of its place in the stereo picture.
_PLACE_WEIGHT = 0.4
# What is added to each part's log variance.
_OFFSETS = np.array([-0.05, 0.05, -0.1, 0.1], np.float32)[:, None, None]
# The number of spectra by which a part is modelled.
_RANK = 10
# A part's spatial covariance is summed over this many bands.
_PLACE_BANDS = 31
# No place is taken for sharper than this, so that a wrong one does little harm.
_DIFFUSE = 0.015
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Parts:
    """Everything that the filter needs."""

    shares: np.ndarray
    """The variances, which sum to 1 in each bin: shape (parts, B, T)."""
    places: np.ndarray
    """The covariances' left, right, real and imaginary entries: shape (parts, 4, B, 1)."""

    @classmethod
    def of(cls, shares: np.ndarray, observed: np.ndarray) -> Parts:
        """Return the parts that have these shares of a mixture with these `covariances`."""
        return cls(shares.astype(np.float16), _places(observed, shares))

    @property
    def nbytes(self) -> int:
        return self.shares.nbytes


def softmax_masks(logs: np.ndarray) -> np.ndarray:
    """Log variances (parts, ...) as shares that sum to 1 over the parts."""
    shares = np.exp(np.maximum(logs - logs.max(axis=0), -30))
    return shares / shares.sum(axis=0)


def learn_shares(
    observed: np.ndarray, power: np.ndarray, logs: np.ndarray, given: np.ndarray
) -> np.ndarray:
    """Return the parts' shares, from the log variances by the clues and by what is `given`.

    `observed` is what `covariances` gives for the mixture.
    """
    first = softmax_masks(logs + given)
    sizes = first * np.sqrt(power / power.max())

    def log_share(levels: np.ndarray) -> np.ndarray:
        return np.log(levels / (levels.sum(axis=0) + _TINY) + np.float32(0.003))

    logs = _OFFSETS + given + _PLACE_WEIGHT * _likelihoods(observed, _places(observed, first))
    logs += _SPECTRA_WEIGHT * log_share(np.array([approximation(each, _RANK) for each in sizes]))
    logs += _NEARBY_WEIGHT * log_share(mean_around(sizes, 3, 5))
    logs += _LEVEL_WEIGHT * log_share((first * power).sum(axis=(1, 2), keepdims=True))
    return softmax_masks(logs)


def wiener(values: Bins, shares: np.ndarray, places: np.ndarray) -> Bins:
    """The images v_j R_j (sum of all v R)^-1 x, shape (parts - 1, C, F, T).

    All of them add up to x, so the last is left to be what the others leave.
    """
    if len(values) == 1:
        return shares[:-1, None] * values
    left, right, real, imaginary = np.einsum("jft,jef->eft", shares, places[..., 0])
    cross, scale = real + np.complex64(1j) * imaginary, 1 / (left * right - real**2 - imaginary**2)
    first = (right * values[0] - cross * values[1]) * scale
    second = (left * values[1] - cross.conj() * values[0]) * scale
    images = np.empty((len(shares) - 1, *values.shape), np.complex64)
    for image, share, (left, right, real, imaginary) in zip(images, shares, places, strict=False):
        cross = real + np.complex64(1j) * imaginary
        np.multiply(share, left * first + cross * second, out=image[0])
        np.multiply(share, cross.conj() * first + right * second, out=image[1])
    return images


def covariances(values: Bins, bands: Bands) -> np.ndarray:
    """Of each bin, in the four entries of `Parts.places`: shape (4, B, T)."""
    cross = values[0] * values[-1].conj()
    entries = (power_of(values[0]), power_of(values[-1]), cross.real, cross.imag)
    return np.array([bands.pool(entry) for entry in entries])


def _places(observed: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Mostly from the bins that a part has to itself. Each has a trace of 1."""
    weights = shares**2 / np.sqrt(observed[0] + observed[1] + _TINY)
    sums = np.einsum("jbt,ebt->jeb", weights, observed).astype(float)
    sums = scipy.ndimage.correlate1d(sums, np.ones(_PLACE_BANDS))
    sums[:, :2] += _DIFFUSE * sums[:, :2].sum(axis=1, keepdims=True) + 1e-60
    return (sums / sums[:, :2].sum(axis=1, keepdims=True))[..., None].astype(np.float32)


def _likelihoods(observed: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Of each bin's direction, whatever its level: the complex angular Gaussian's logarithm."""
    left, right, real, imaginary = places.swapaxes(0, 1)
    determinant = left * right - real**2 - imaginary**2
    unit = observed / (observed[0] + observed[1] + _TINY)
    distance = right * unit[0] + left * unit[1] - 2 * (real * unit[2] + imaginary * unit[3])
    return np.log(determinant) - 2 * np.log(np.maximum(distance, np.float32(_DIFFUSE / 2)))
