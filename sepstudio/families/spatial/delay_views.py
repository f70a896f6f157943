"""Phase against frequency and delay against time, as images with values from 0 to 1.

Neither depends on any marker or peak, and both are quick enough to be drawn many times a second.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.scales import cell_centres
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.families.spatial.evidence import Evidence, Floats
from sepstudio.families.spatial.map_image import MapImage, count_cells, scaled_by_row
from sepstudio.families.spatial.ownership import Owners, StemBins

HIGHEST_HZ = 12_000
"""Phase against frequency reaches this high, or to half the rate."""
_LAGS = 72
_FREQUENCIES = 512
_PHASE_BLUR_CELLS = (1.0, 1.5)

# Higher bins hold little speech, and their phases wrap too often to tell a delay.
_HIGHEST_CORRELATED_HZ = 7200
# Bands under this say little about a delay, and weigh less.
_KNEE_HZ = 800
# Frequencies are rounded to steps that turn the longest delay by this share of a turn.
_STEP_TURNS = 1 / 8
_DELAYS_A_SECOND = 48_000
# An onset is a bin that is louder than those of so many columns before it.
_COLUMNS_BEFORE = (2, 4)
# A bin that does not grow has this weight. It holds more of the echoes than of the direct sound.
_STEADY_WEIGHT = 0.1
# Noise alone gives a column's correlation a peak of up to so many standard deviations.
_CHANCE = 2.0
# A peak that is so many standard deviations higher than that has the full brightness.
_SURE = 4.0
_DELAY_BLUR_CELLS = (1.5, 0.6)


def phase_by_frequency(evidence: Evidence, stems: StemBins | None = None) -> MapImage:
    """Draw the phase lag in degrees (up) against Hz (across), in the colours of any `stems`."""
    top = min(evidence.rate / 2, HIGHEST_HZ)

    def count(part: Evidence) -> np.ndarray:
        votes = part.votes
        hertz = votes.omega * np.float32(part.rate / (2 * np.pi))
        seen = hertz < top
        turns = 0.5 - np.arctan2(votes.direction[2], votes.direction[1]) / np.float32(2 * np.pi)
        rows = (hertz[seen] * (_FREQUENCIES / top)).astype(np.intp).clip(0, _FREQUENCIES - 1)
        columns = (turns[seen] * _LAGS).astype(np.intp) % _LAGS
        shape = (_FREQUENCIES, _LAGS)
        return count_cells(rows, columns, votes.weight[seen], shape, _PHASE_BLUR_CELLS, wraps=True)

    owners = None
    if stems:
        layers = {key: count(own).T for key, own in stems.items()}
        owners = Owners.of(
            layers, cell_centres(0, top, _FREQUENCIES), cell_centres(-180, 180, _LAGS)
        )
    return MapImage(scaled_by_row(count(evidence)).T, (0, top), (-180, 180), owners)


def delay_by_time(
    bins: StereoBins,
    shown: np.ndarray,
    seconds: tuple[float, float],
    longest_ms: float,
    owned: dict[int, np.ndarray] | None = None,
) -> MapImage:
    """Draw the delay in samples (up) against seconds (across), from a picture's `shown` bins.

    Each column has the peaks of its generalised cross-correlation (GCC-PHAT; Knapp and Carter,
    1976), in which onsets count most. If stems have `owned` the bins, each has its own correlation.
    """
    reach = int(np.ceil(longest_ms / 1000 * _DELAYS_A_SECOND))
    weight = _onset_weights(bins) * shown
    edge = (reach + 0.5) * bins.rate / _DELAYS_A_SECOND
    if not owned:
        return MapImage(_peaks_of_correlation(bins, weight, reach), seconds, (-edge, edge))
    layers = {key: _peaks_of_correlation(bins, weight * own, reach) for key, own in owned.items()}
    axes = cell_centres(*seconds, shown.shape[1]), cell_centres(-edge, edge, 2 * reach + 1)
    heights = np.max(list(layers.values()), axis=0)
    return MapImage(heights, seconds, (-edge, edge), Owners.of(layers, *axes))


def _onset_weights(bins: StereoBins) -> Floats:
    """Return how much each of a picture's bins (rows, columns) tells of the direct sound."""
    power = bins.stokes[0]
    before = np.zeros_like(power)
    for back in _COLUMNS_BEFORE:
        np.maximum(before[:, back:], power[:, :-back], out=before[:, back:])
    weight = np.maximum(1 - before / (power + np.float32(1e-30)), np.float32(_STEADY_WEIGHT))
    weight *= np.minimum(bins.hertz / _KNEE_HZ, 1) * (bins.hertz < _HIGHEST_CORRELATED_HZ)
    weight[1:] *= bins.hertz[1:] != bins.hertz[:-1]  # A bin that fills several rows counts once.
    return weight


def _peaks_of_correlation(bins: StereoBins, weight: Floats, reach: int) -> Floats:
    """Return how surely sound arrives with each delay in each column: (2 * reach + 1, columns)."""
    size, count = scipy.fft.next_fast_len(round(reach / _STEP_TURNS), True), weight.shape[1]
    bands = int(_HIGHEST_CORRELATED_HZ * size / _DELAYS_A_SECOND) + 2
    band = np.minimum(bins.hertz * np.float32(size / _DELAYS_A_SECOND) + 0.5, bands - 1)
    cells = (band.astype(np.intp) + bands * np.arange(count)).ravel()
    spectra = np.zeros((count, bands), np.complex64)
    for part, stokes in zip((spectra.real, spectra.imag), bins.stokes[2:], strict=True):
        part[:] = np.bincount(cells, (weight * stokes).ravel(), spectra.size).reshape(part.shape)
    correlation = scipy.fft.irfft(spectra, size, norm="forward")
    correlation = correlation.take(np.arange(-reach - 1, reach + 2), axis=1)
    # With random phases, the correlation would have this standard deviation.
    correlation /= np.sqrt(2 * (weight**2).sum(axis=0))[:, None] + np.float32(1e-6)
    middle = correlation[:, 1:-1]
    is_peak = (middle > correlation[:, :-2]) & (middle >= correlation[:, 2:])
    # Echoes and side lobes make lower peaks beside a column's highest.
    standing = np.maximum(middle, 0) / (middle.max(axis=1, keepdims=True).clip(1e-6))
    sureness = np.clip((middle - _CHANCE) / _SURE, 0, 1) * standing**3 * is_peak
    blurred = scipy.ndimage.gaussian_filter(sureness, _DELAY_BLUR_CELLS, truncate=2.5)
    return np.minimum(blurred.T * np.float32(2.5), 1) ** 0.7
