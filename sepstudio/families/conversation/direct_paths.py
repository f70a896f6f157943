"""A new start for the low bands of the clustering, from each person's direct path.

Where people never speak alone, the low bands mix them up. The higher ones show where they are.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.families.conversation.packing import pack_hermitian, unpack_hermitian

# Direct paths are estimated from the bands above this frequency.
_LOWEST_RELIABLE_HZ = 500
# They are estimated from the bands below this one.
_HIGHEST_RELIABLE_HZ = 7000
# The bands below this frequency start again.
_REINITIALISE_BELOW_HZ = 2000
# Delays are found to an eighth of a sample.
_LAGS_PER_SAMPLE = 8


def reinitialise_low_bands(shapes: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return the shape matrices, with each low one half a direct path and half the people's mean.

    `shapes` (bands, people, channels, channels) is packed, and `hertz` has each band's frequency.
    A direct path has one gain and one delay for each channel: those that most bands agree on.
    """
    reliable = (hertz > _LOWEST_RELIABLE_HZ) & (hertz < _HIGHEST_RELIABLE_HZ)
    if not reliable.any():
        return shapes
    gains = np.sqrt(np.einsum("fjaa->ja", shapes[reliable]) / reliable.sum())

    # Each channel's delay after the person's loudest is the peak of their cross-correlation, with
    # the phase transform (GCC-PHAT). The cross-spectra have shape (bands, people, channels).
    people = np.arange(len(gains))
    cross_spectra = unpack_hermitian(shapes)[:, people, :, gains.argmax(axis=1)].swapaxes(0, 1)
    phases = cross_spectra / (np.abs(cross_spectra) + 1e-20) * reliable[:, None, None]
    lag_count = _LAGS_PER_SAMPLE * 2 * (len(hertz) - 1)
    cycles_per_band = scipy.fft.irfft(phases, lag_count, axis=0).argmax(axis=0) / lag_count

    low_bands = np.flatnonzero(hertz < _REINITIALISE_BELOW_HZ)
    steering = gains * np.exp(-2j * np.pi * low_bands[:, None, None] * cycles_per_band)
    direct = pack_hermitian(steering[..., None] * steering[..., None, :].conj())
    mean_shape = shapes[low_bands].mean(axis=1)[:, None]
    return np.concatenate([(direct + mean_shape) / 2, shapes[len(low_bands) :]])
