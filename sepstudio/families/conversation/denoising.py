"""Speech out of noise on one channel: a Wiener filter that follows the noise and the harmonics."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.stft import Stft, StftSettings

# Bins count towards the noise until they, or the band around them, stand out this far.
_BIN_RATIO, _BAND_RATIO, _NOISE_SECONDS = 3.0, 1.0, 0.7
# Real noise comes in bursts, so more than its mean is taken off.
_OVER, _LEAST = 1.8, 0.03
_HARMONICS, _HARMONICS_HZ = 1.8, 4000
# A band or a frame with these odds of speech as a whole halves those of its bins.
_BAND_ODDS, _FRAME_ODDS = 0.2, 0.1
# The say that a bin's surroundings have, and the frequency under which there is only rumble.
_WIDE, _LOWEST_HZ = 0.2, 60


def denoised(samples: Samples, rate: int, step: int, weights: np.ndarray) -> Samples:
    """The same gains go on all channels. They are found in the channels' sum with `weights`."""
    stft = Stft(rate, StftSettings(3 * step // 4))
    mixture = stft.analyse(samples, 0, samples.shape[-1])
    heard = np.tensordot(weights, mixture.tiers[0].values, 1)
    grid = _Grid(float(stft.frequencies[1]), stft.hop / rate)
    power = heard.real**2 + heard.imag**2
    sounding = power.any(axis=0)
    if sounding.any():
        power[:, sounding] = _gains(power[:, sounding] + np.float32(1e-14), grid)
    return stft.synthesise(mixture.map(lambda tier: tier.values * power))


class _Grid:
    def __init__(self, hertz: float, seconds: float) -> None:
        self.hertz, self.seconds = hertz, seconds

    def smooth(self, values: np.ndarray, hertz: float, seconds: float) -> np.ndarray:
        """By about a Gaussian of those deviations. A wide one is made of two running means."""
        for axis, width in enumerate((hertz / self.hertz, seconds / self.seconds)):
            if width > 4:
                for _ in range(2):
                    values = scipy.ndimage.uniform_filter1d(values, int(2.45 * width) | 1, axis)
            elif width > 0.3:
                values = scipy.ndimage.gaussian_filter1d(values, width, axis, truncate=3)
        return np.abs(values)


def _noise(power: np.ndarray, grid: _Grid) -> np.ndarray:
    """A running mean of the bins that speech seems to leave alone."""
    fine, coarse = grid.smooth(power, 20, 0.03), grid.smooth(power, 60, 0.04)
    noise = 1.6 * np.quantile(fine, 0.15, axis=1)[:, None].astype(np.float32)
    for _ in range(3):
        near = np.minimum(coarse / grid.smooth(noise, 60, 0) / _BIN_RATIO, 1e3)
        band = grid.smooth(np.log(np.maximum(fine / noise, 1)), 600, 0) / _BAND_RATIO
        free = 1 / (1 + np.square(near * near)) / (1 + np.square(band * band))
        free += 1e-3 * np.minimum(noise / coarse, 1)
        noise = grid.smooth(free * power, 30, _NOISE_SECONDS) / grid.smooth(
            free, 30, _NOISE_SECONDS
        )
        noise += np.float32(1e-14)
    return noise


def _gains(power: np.ndarray, grid: _Grid) -> np.ndarray:
    noise = _noise(power, grid)
    hertz, ratio = np.arange(len(power), dtype=np.float32)[:, None] * grid.hertz, power / noise
    fine = np.maximum(grid.smooth(ratio, 10, 0.018) - _OVER, 0) + _LEAST
    wide = np.maximum(grid.smooth(ratio, 300, 0.018) - 0.85 * _OVER, 0)
    odds = fine * ((wide + _LEAST) / fine) ** _WIDE
    in_band = grid.smooth(wide.mean(axis=1, keepdims=True), 100, 0)
    in_frame = np.log1p(wide[(hertz[:, 0] < 4000)]).mean(axis=0)
    odds *= in_band / (in_band + _BAND_ODDS) * in_frame / (in_frame + _FRAME_ODDS)
    low = slice(int(_HARMONICS_HZ / grid.hertz))
    speech = (power * np.square(odds / (1 + odds)) / np.sqrt(noise))[low]
    odds[low] *= _harmonic_odds(speech, hertz[low], grid)
    odds /= 1 + (_LOWEST_HZ / (hertz + 1)) ** 6
    return odds / (1 + odds)


def _harmonic_odds(speech: np.ndarray, hertz: np.ndarray, grid: _Grid) -> np.ndarray:
    """Above 1 on the harmonics of each frame's likely pitches, and below 1 between and under."""
    pitches = np.geomspace(70, 400, 240, dtype=np.float32)
    combs = np.cos(2 * np.pi * hertz / pitches) * (hertz > pitches / 2) / (1 + (hertz / 1200) ** 2)
    peaks = np.sqrt(np.sqrt(speech))
    ripple = peaks - scipy.ndimage.uniform_filter1d(peaks, int(400 / grid.hertz), axis=0)
    scores = (combs / (np.linalg.norm(combs, axis=0) + 1e-9)).T @ ripple
    scores = scipy.ndimage.gaussian_filter(
        scores / (np.linalg.norm(ripple, axis=0) + 1e-12), (1, 0.6)
    )
    likely = scipy.special.softmax(25 * scores, axis=0)
    voicing = np.clip(2.5 * scores.max(axis=0) - 0.4, 0, 1)
    return np.exp(_HARMONICS * voicing * ((combs - (hertz < 0.7 * pitches)) @ likely - 0.3))
