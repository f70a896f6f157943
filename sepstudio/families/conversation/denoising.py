"""Taking steady noise from speech on one channel, by a Wiener filter that favours harmonics.

It estimates the noise's power, and from that each bin's a priori signal-to-noise ratio (SNR). The
SNR is raised on the harmonics of the voice, and gives the gain SNR / (1 + SNR). Spectrograms have
shape (bands, frames).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.stft import Stft, StftSettings

# A bin counts half towards the noise when it has this many times the noise's power.
_BIN_POWER_RATIO = 3.0
# It also counts half when the bands around it exceed the noise by this mean natural logarithm.
_BAND_LOG_RATIO = 1.0
# The noise is averaged over time with this standard deviation.
_NOISE_SMOOTHING_SECONDS = 0.7
# Real noise comes in bursts, so this many times its mean is taken off.
_OVERSUBTRACTION = 1.8
# The SNR that is left after that subtraction is at least this.
_SNR_FLOOR = 0.03
# The SNR of a bin's wide surroundings has this weight in a geometric mean with its own.
_SURROUNDINGS_WEIGHT = 0.2
# A band with this SNR as a whole halves the SNR of its bins.
_HALVING_BAND_SNR = 0.2
# A frame with this SNR as a whole halves the SNR of its bins.
_HALVING_FRAME_SNR = 0.1
# Harmonics are favoured by this much, in the natural logarithm of the SNR.
_HARMONIC_EMPHASIS = 1.8
# They are favoured up to this frequency.
_HIGHEST_HARMONIC_HZ = 4000
# Under this frequency there is only rumble.
_RUMBLE_HZ = 60


def denoise(samples: Samples, rate: int, step_samples: int, channel_weights: np.ndarray) -> Samples:
    """Return samples (channels, length) without their steady noise.

    The gains are found in the channels' weighted sum, and the same ones go on all channels. The
    window is three quarters of `step_samples`, which is the length of a step of 64 ms.
    """
    stft = Stft(rate, StftSettings(3 * step_samples // 4))
    mixture = stft.analyse(samples, 0, samples.shape[-1])
    mono = np.tensordot(channel_weights, mixture.tiers[0].values, 1)
    grid = _Grid(band_hz=float(stft.frequencies[1]), frame_seconds=stft.hop / rate)
    power = mono.real**2 + mono.imag**2
    sounding = power.any(axis=0)
    gains = np.zeros_like(power)
    if sounding.any():
        gains[:, sounding] = _wiener_gains(power[:, sounding] + np.float32(1e-14), grid)
    return stft.synthesise(mixture.map(lambda tier: tier.values * gains))


@dataclass(frozen=True)
class _Grid:
    """The spacing of a spectrogram's bands and frames."""

    band_hz: float
    frame_seconds: float

    def smooth(self, values: np.ndarray, hertz: float, seconds: float) -> np.ndarray:
        """Return a spectrogram smoothed by about a Gaussian with those standard deviations.

        A wide Gaussian is made of two running means.
        """
        for axis, width in enumerate((hertz / self.band_hz, seconds / self.frame_seconds)):
            if width > 4:
                odd_length = int(2.45 * width) | 1
                for _ in range(2):
                    values = scipy.ndimage.uniform_filter1d(values, odd_length, axis)
            elif width > 0.3:
                values = scipy.ndimage.gaussian_filter1d(values, width, axis, truncate=3)
        return np.abs(values)


def _estimate_noise(power: np.ndarray, grid: _Grid) -> np.ndarray:
    """Return the noise's power in each bin: a running mean of the bins that seem free of speech."""
    fine = grid.smooth(power, 20, 0.03)
    coarse = grid.smooth(power, 60, 0.04)
    noise = 1.6 * np.quantile(fine, 0.15, axis=1)[:, None].astype(np.float32)
    for _ in range(3):
        bin_excess = np.minimum(coarse / grid.smooth(noise, 60, 0) / _BIN_POWER_RATIO, 1e3)
        band_excess = grid.smooth(np.log(np.maximum(fine / noise, 1)), 600, 0) / _BAND_LOG_RATIO
        speech_absence = 1 / (1 + np.square(bin_excess * bin_excess))
        speech_absence = speech_absence / (1 + np.square(band_excess * band_excess))
        speech_absence += 1e-3 * np.minimum(noise / coarse, 1)
        weighted_power = grid.smooth(speech_absence * power, 30, _NOISE_SMOOTHING_SECONDS)
        noise = weighted_power / grid.smooth(speech_absence, 30, _NOISE_SMOOTHING_SECONDS)
        noise += np.float32(1e-14)
    return noise


def _wiener_gains(power: np.ndarray, grid: _Grid) -> np.ndarray:
    """Return a gain from 0 to 1 for each bin of a power spectrogram."""
    noise = _estimate_noise(power, grid)
    hertz = np.arange(len(power), dtype=np.float32)[:, None] * grid.band_hz
    snr = _a_priori_snr(power / noise, hertz, grid)
    low = slice(int(_HIGHEST_HARMONIC_HZ / grid.band_hz))
    partly_whitened_speech = (power * np.square(snr / (1 + snr)) / np.sqrt(noise))[low]
    snr[low] *= _harmonic_weights(partly_whitened_speech, hertz[low], grid)
    snr /= 1 + (_RUMBLE_HZ / (hertz + 1)) ** 6
    return snr / (1 + snr)


def _a_priori_snr(a_posteriori_snr: np.ndarray, hertz: np.ndarray, grid: _Grid) -> np.ndarray:
    """Return each bin's ratio of speech to noise, from its ratio of all the power to the noise.

    It is lowered in bands and frames that hold little speech. `hertz` has shape (bands, 1).
    """
    narrow = np.maximum(grid.smooth(a_posteriori_snr, 10, 0.018) - _OVERSUBTRACTION, 0) + _SNR_FLOOR
    wide = np.maximum(grid.smooth(a_posteriori_snr, 300, 0.018) - 0.85 * _OVERSUBTRACTION, 0)
    snr = narrow * ((wide + _SNR_FLOOR) / narrow) ** _SURROUNDINGS_WEIGHT
    band_snr = grid.smooth(wide.mean(axis=1, keepdims=True), 100, 0)
    frame_snr = np.log1p(wide[hertz[:, 0] < 4000]).mean(axis=0)
    snr *= band_snr / (band_snr + _HALVING_BAND_SNR) * frame_snr / (frame_snr + _HALVING_FRAME_SNR)
    return snr


def _harmonic_weights(speech_power: np.ndarray, hertz: np.ndarray, grid: _Grid) -> np.ndarray:
    """Return factors for the SNR that are above 1 on the harmonics of each frame's likely pitches.

    They are below 1 between the harmonics and under the fundamental, and 1 in unvoiced frames.
    Pitches are scored by correlating the spectrum's ripple with a comb for each.
    """
    pitches = np.geomspace(70, 400, 240, dtype=np.float32)
    combs = np.cos(2 * np.pi * hertz / pitches) * (hertz > pitches / 2) / (1 + (hertz / 1200) ** 2)
    compressed = np.sqrt(np.sqrt(speech_power))
    envelope = scipy.ndimage.uniform_filter1d(compressed, int(400 / grid.band_hz), axis=0)
    ripple = compressed - envelope
    scores = (combs / (np.linalg.norm(combs, axis=0) + 1e-9)).T @ ripple
    scores = scores / (np.linalg.norm(ripple, axis=0) + 1e-12)
    scores = scipy.ndimage.gaussian_filter(scores, (1, 0.6))
    pitch_probabilities = scipy.special.softmax(25 * scores, axis=0)
    voicing = np.clip(2.5 * scores.max(axis=0) - 0.4, 0, 1)
    under_fundamental = hertz < 0.7 * pitches
    expected_comb = (combs - under_fundamental) @ pitch_probabilities
    return np.exp(_HARMONIC_EMPHASIS * voicing * (expected_comb - 0.3))
