"""The steady noise in a mixture whose sources may never all pause, and that in its filters."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.neighbours import mean_around, power_of
from sepstudio.dsp.stft import Stft, StftSettings

# Powers are averaged over this many bands.
_SMOOTHING_BANDS = 25
# They are also averaged over this many frames, which leaves noise within about 20 %.
_SMOOTHING_FRAMES = 5
# Noise puts a floor under a band, so its quietest moments pile up. They begin at this quantile.
_LOWEST_QUANTILE = 0.03
# They end at this one.
_LOW_QUANTILE = 0.15
# Between those quantiles noise rises by less than the first factor, and the fading echoes of speech
# by more than the second.
_RISES = (1.35, 1.8)
# A narrow band that holds only noise, such as a rumble, is told by how little it swings between the
# outer two of these quantiles.
_SWING_QUANTILES = (0.15, 0.5, 0.85)
# Noise swings by less than the first factor, and other sound by more than the second.
_SWINGS = (4.5, 8)
# Noise lies at most this factor over the valleys of the quiet spectrum.
_OVER_VALLEYS = 2.5
# Noise's spectrum strays from its own median by less than the first, and music's by more than the
# second.
_ROUGHNESS_NEPERS = (0.14, 0.22)
# A response dies away and noise does not, so in a noisy one this many of its tenths are level.
_LEVEL_TENTHS = 3
# Tenths are level if they lie within this factor of the quietest.
_LEVEL_POWER_RATIO = 1.4
# Shorter responses have too few taps to tell.
_FEWEST_TAPS = 640


def noise_floor(power: np.ndarray) -> np.ndarray:
    """For the power (F, T) of a mixture, the noise's in each band.

    A band that shows no floor of its own is given the lowest that any other shows.
    """
    heard = power[:, power.any(axis=0)]
    if heard.shape[1] < 4 * _SMOOTHING_FRAMES:
        return np.zeros(len(power))
    smooth = mean_around(
        heard[:, _SMOOTHING_FRAMES // 2 : -(_SMOOTHING_FRAMES // 2)],
        _SMOOTHING_BANDS,
        _SMOOTHING_FRAMES,
    )
    lowest, low = np.quantile(smooth, [_LOWEST_QUANTILE, _LOW_QUANTILE], axis=1) + 1e-30
    rise = scipy.ndimage.median_filter(low / lowest, 4 * _SMOOTHING_BANDS + 1)
    inner = slice(len(low) // 50, len(low) * 8 // 10)  # A recorder's filters empty the ends.
    under = np.maximum(low * np.interp(rise, _RISES, (1, 0)), low[inner].min())
    quiet, usual, loud = (
        np.quantile(mean_around(heard, 3, _SMOOTHING_FRAMES), _SWING_QUANTILES, axis=1) + 1e-30
    )
    alone = usual * np.interp(loud / quiet, _SWINGS, (1, 0))
    beside = 2 * scipy.ndimage.gaussian_filter1d(
        alone, _SMOOTHING_BANDS
    )  # It goes on under the sources.
    floor = np.maximum(under, np.maximum(alone, np.minimum(beside, low)))
    return _without_notes(floor, quiet)


def _without_notes(floor: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    """Held notes are steady too, but their spectrum has peaks, and valleys between them."""
    valleys = scipy.ndimage.minimum_filter1d(quiet, _SMOOTHING_BANDS, mode="nearest")
    peaks = np.abs(np.log(quiet / scipy.ndimage.median_filter(quiet, 15, mode="nearest")))
    rough = np.median(scipy.ndimage.uniform_filter1d(peaks, 41))
    return (
        np.minimum(floor, _OVER_VALLEYS * valleys)
        * np.interp(rough, _ROUGHNESS_NEPERS, (1, 0)) ** 2
    )


def hiss(filters: Samples) -> np.ndarray:
    """The power in each tap of the steady noise on each of the filters (J, I, taps), or 0."""
    if filters.shape[-1] < _FEWEST_TAPS:
        return np.zeros(len(filters))
    tenths = np.sort([(part**2).mean(axis=(1, 2)) for part in np.array_split(filters, 10, -1)], 0)
    level = tenths[_LEVEL_TENTHS - 1] <= _LEVEL_POWER_RATIO * tenths[0]
    return tenths[:_LEVEL_TENTHS].mean(axis=0) * level


def without_hiss(filters: Samples, rate: int) -> Samples:
    """By a Wiener filter on each response's own spectrogram, which keeps what stands out."""
    stft = Stft(rate, StftSettings(4 * max(rate // 250, 8)))
    grid = stft.analyse(filters, 0, filters.shape[-1])
    noise = (hiss(filters) * (stft.window**2).sum())[:, None, None, None]
    power = mean_around(power_of(grid.tiers[0].values).mean(axis=1, keepdims=True), 5, 5)
    gains = np.maximum(1 - 1.2 * noise / (power + 1e-30), 0).astype(np.float32)
    return stft.synthesise(grid.map(lambda tier: gains * tier.values))
