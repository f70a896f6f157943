"""Constant-Q, ERB, Bark and Mel filter banks (Burred and Sikora, section 3), inverted exactly.

The paper's filters are Hann windows in time, `rate / bandwidth` long. Here each is the raised
cosine in frequency with the same main lobe, four bandwidths wide. Having compact support, a band
can be sampled at its own rate without aliasing, and the canonical dual undoes the analysis: a
non-stationary Gabor frame.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Samples, Sliceable, excerpt
from sepstudio.dsp import scales
from sepstudio.dsp.base import Bins, Coefficients, Tier
from sepstudio.errors import SettingError
from sepstudio.kernels import kernel
from sepstudio.options import option

# Two of its window lengths away, a filter's response is under -60 dB.
_SURROUNDINGS = 2
_MOST_WINDOW = 2**21


@dataclass(frozen=True)
class BankSettings:
    """How finely a warped filter bank divides the spectrum."""

    bands: int = option(
        0,
        "Bands",
        "More bands tell close pitches apart and blur time. Auto is 513, or 257 for constant-Q.",
        limits=(33, 4097),
        step=128,
        automatic=True,
    )


@dataclass(frozen=True)
class ConstantQSettings(BankSettings):
    """A constant-Q bank also needs a lowest frequency, since its scale never reaches 0 Hz."""

    lowest_frequency: float = option(
        55.0,
        "Lowest frequency",
        "Where the constant-Q bands start. One more band holds everything below.",
        unit="Hz",
        limits=(10, 20000),
        step=5,
        advanced=True,
    )


def constant_q(rate: int, settings: ConstantQSettings) -> FilterBank:
    """Equations 9 and 10, with the last band at half the sample rate."""
    count, lowest = settings.bands or 257, settings.lowest_frequency
    if lowest >= rate / 2:
        raise SettingError(
            f"the lowest frequency, {lowest:g} Hz, must be under half the sample rate, "
            f"{rate / 2:g} Hz"
        )
    centres = np.geomspace(lowest, rate / 2, count - 1)
    widths = centres * (centres[1] / centres[0] - 1)
    plateau = np.r_[max(lowest - 2 * widths[0], 0), np.zeros(count - 1)]
    return FilterBank(rate, np.r_[0, centres], np.r_[widths[0], widths], plateau)


def _auditory(
    scale: scales.Scale, width_of_unit: Callable[[np.ndarray], np.ndarray]
) -> Callable[[int, BankSettings], FilterBank]:
    def build(rate: int, settings: BankSettings) -> FilterBank:
        units = np.linspace(0, scale.from_hz(rate / 2), settings.bands or 513)
        centres = scale.to_hz(units)
        return FilterBank(rate, centres, width_of_unit(centres) * units[1], np.zeros(len(units)))

    return build


erb = _auditory(scales.ERB, lambda hz: 24.7 + hz / 9.26)  # Equation 15.
bark = _auditory(scales.BARK, lambda hz: 25 + 75 * (1 + 1.4 * (hz / 1000) ** 2) ** 0.69)  # 12.
mel = _auditory(scales.MEL, lambda hz: (700 + hz) / 1127)  # Equation 20.


@dataclass(frozen=True, eq=False)
class _Filters:
    """The bank sampled on the bins of one FFT size."""

    first_bins: np.ndarray
    offsets: np.ndarray
    """Where each band's run of `gains` begins, and where the last one ends."""
    gains: np.ndarray
    dual: np.ndarray
    """One over the summed squares of the gains, from 0 Hz to half the sample rate."""


class FilterBank:
    """Complex bands; each is flat for its `plateau` around the centre, in Hz, before it falls."""

    def __init__(
        self, rate: int, centres: np.ndarray, bandwidths: np.ndarray, plateau: np.ndarray
    ) -> None:
        self.rate = rate
        self.frequencies = centres
        self.longest_window = math.ceil(rate / bandwidths.min())
        if self.longest_window > _MOST_WINDOW:
            raise SettingError(
                f"the narrowest of these {len(centres)} bands would last "
                f"{self.longest_window / rate:.0f} s; use fewer bands"
            )
        self._plateau = plateau / rate
        self._slope = np.minimum(2 * bandwidths / rate, 0.4999 - self._plateau)
        hops = [_hop_within(0.5 / reach) for reach in self._plateau + self._slope]
        self._tiers: list[tuple[slice, int]] = []
        first = 0
        for hop, run in itertools.groupby(hops):
            self._tiers.append((slice(first, first := first + len(list(run))), hop))
        self._grid = math.lcm(*set(hops), 2)
        self._filters = functools.lru_cache(4)(self._sample_filters)

    def analyse(self, samples: Sliceable, start: int, stop: int) -> Coefficients:
        """The coefficients of (..., length) between two samples, in a tier for each hop."""
        margin = _SURROUNDINGS * self.longest_window
        origin = (start - margin) // self._grid * self._grid
        size = self._grid * _smooth_above(-(-(stop + margin - origin) // self._grid))
        filters = self._filters(size)
        spectra = scipy.fft.rfft(excerpt(samples, origin, origin + size), norm="forward")
        rows = spectra.reshape(-1, spectra.shape[-1])
        tiers = []
        for bands, hop in self._tiers:
            folded = np.zeros((len(rows), bands.stop - bands.start, size // hop), np.complex64)
            _exchange(rows, folded, *_of_tier(filters, bands), True)
            values = scipy.fft.ifft(folded, norm="forward", overwrite_x=True)
            values = values.reshape(*spectra.shape[:-1], *values.shape[1:])
            tiers.append(Tier(values, bands.start, origin // hop, hop))
        return Coefficients(tuple(tiers), start, stop)

    def synthesise(self, coefficients: Coefficients) -> Samples:
        """The samples (..., length) of the coefficients' span, by the dual frame."""
        lowest = coefficients.tiers[0]
        *leading, _, frames = lowest.values.shape
        origin, size = lowest.first_frame * lowest.hop, frames * lowest.hop
        filters = self._filters(size)
        rows = np.zeros((math.prod(leading), size // 2 + 1), np.complex64)
        for tier in coefficients.tiers:
            folded = scipy.fft.fft(tier.values.reshape(-1, *tier.values.shape[-2:]), norm="forward")
            _exchange(rows, folded, *_of_tier(filters, tier.bands), False)
        rows *= filters.dual
        samples = scipy.fft.irfft(rows, size, norm="forward", overwrite_x=True)
        span = samples[:, coefficients.start - origin : coefficients.stop - origin]
        return span.reshape(*leading, -1)

    def _sample_filters(self, size: int) -> _Filters:
        centres = self.frequencies * (size / self.rate)
        plateau, slope = self._plateau * size, self._slope * size
        first = np.floor(centres - plateau - slope).astype(np.int64) + 1
        counts = np.ceil(centres + plateau + slope).astype(np.int64) - first
        offsets = np.r_[0, np.cumsum(counts)]
        gains, squares = np.empty(offsets[-1], np.float32), np.zeros(size // 2 + 1)
        _raised_cosines(centres, plateau, slope, first, offsets, gains, squares)
        return _Filters(first, offsets, gains, (1 / squares).astype(np.float32))


def _of_tier(filters: _Filters, bands: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return filters.first_bins[bands], filters.offsets[bands.start : bands.stop + 1], filters.gains


def _hop_within(limit: float) -> int:
    """The largest power of two, or three times one, that is no more than `limit`."""
    power = 2 ** math.floor(math.log2(max(limit, 1)))
    return power * 3 // 2 if power * 1.5 <= limit else power


def _smooth_above(least: int) -> int:
    """One of four sizes per octave, so that few sets of filters need sampling."""
    power = 2 ** max(0, least.bit_length() - 3)
    return -(-least // power) * power


@kernel
def _raised_cosines(
    centres: np.ndarray,
    plateau: np.ndarray,
    slope: np.ndarray,
    first: np.ndarray,
    offsets: np.ndarray,
    gains: np.ndarray,
    squares: np.ndarray,
) -> None:
    top = len(squares) - 1
    for band in range(len(centres)):
        for i in range(offsets[band + 1] - offsets[band]):
            k = first[band] + i
            down = max(abs(k - centres[band]) - plateau[band], 0.0) / slope[band]
            gain = np.float32(1 + np.cos(np.pi * down))  # 2 at the centre: half is at -f.
            gains[offsets[band] + i] = gain
            squares[abs(k) if k <= top else 2 * top - k] += float(gain) ** 2


@kernel
def _exchange(
    spectra: Bins,
    folded: Bins,
    first: np.ndarray,
    offsets: np.ndarray,
    gains: np.ndarray,
    analysing: bool,
) -> None:
    """Filter `spectra` (rows, bins) into `folded` (rows, bands, frames), or add the adjoint back.

    Bin `k` lies at `k mod frames`, which is decimation. Past either end the spectrum is mirrored.
    """
    top, frames = spectra.shape[1] - 1, folded.shape[2]
    for row in range(len(spectra)):
        for band in range(len(first)):
            slot = first[band] % frames
            for i in range(offsets[band + 1] - offsets[band]):
                k, gain = first[band] + i, gains[offsets[band] + i]
                inside = 0 <= k <= top
                place = k if inside else -k if k < 0 else 2 * top - k
                if analysing:
                    value = spectra[row, place] * gain
                    folded[row, band, slot] = value if inside else np.conj(value)
                else:
                    value = folded[row, band, slot] * gain
                    spectra[row, place] += value if inside else np.conj(value)
                slot = slot + 1 if slot + 1 < frames else 0
