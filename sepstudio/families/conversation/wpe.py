"""Blind dereverberation by weighted prediction error (WPE), as the library nara_wpe does it.

In each band, the late echoes are what earlier frames can predict. That is the convolutive transfer
function of Li et al., with its inverse learned from the recording itself. WPE is from Nakatani et
al., "Speech dereverberation based on variance-normalized delayed linear prediction" (2010).
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.kernels import across_bands, kernel

DELAY_FRAMES = 3
"""The prediction uses no frame more recent than this, so it spares the direct sound."""
ITERATIONS = 3
"""How often the filter and the dry sound's power are estimated in turn."""

# The filter has about so many taps over all the channels. Taps are one frame, or 8 ms, apart.
_TOTAL_TAPS = 80
# With many channels, each still gets so many.
_MIN_TAPS_PER_CHANNEL = 5
# With few channels, each gets no more than this.
_MAX_TAPS_PER_CHANNEL = 36
# Each tap needs so many frames to learn from, or a long filter would predict the speech itself.
_FRAMES_PER_TAP = 10
# No frame counts as weaker than this share of the loudest, or a silent one would weigh too much.
_POWER_FLOOR = 1e-5
# A tap that the others predict to within this share holds only rounding, and is left out.
_DEPENDENT_TAP_SHARE = 1e-5
# Over so many (bands, frames), the result may hold no more energy than the input.
_ENERGY_WINDOW_BINS = (3, 9)


def dereverberate(image: Samples, rate: int, step_samples: int, channel: int) -> Samples:
    """Return one channel of a person's image (channels, length), without its late echoes.

    The window is half of `step_samples`, which is the length of a step of 64 ms.
    """
    stft = Stft(rate, StftSettings(step_samples // 2))
    coefficients = stft.analyse(image, 0, image.shape[-1])
    wet = coefficients.tiers[0].values.swapaxes(0, 1)
    sounding = wet.any(axis=(0, 1))
    dry = np.zeros_like(wet[:, 0])
    if sounding.any():
        taps = _choose_taps(len(image), int(sounding.sum()))
        dry[:, sounding] = wpe(wet[..., sounding], taps, _POWER_FLOOR)[:, channel]
    return stft.synthesise(coefficients.map(lambda _: _limit_energy(dry, wet[:, channel])))


def wpe(wet: Bins, taps: int, power_floor: float = 1e-10) -> Bins:
    """Return a spectrogram (bands, channels, frames) less what its earlier frames predict.

    The filter has `taps` frames for each channel. Frames are weighted by the reciprocal of their
    power, and none counts as weaker than `power_floor` times the loudest in its band.
    """
    dry = np.empty(wet.shape, np.complex64)
    contiguous = np.ascontiguousarray(wet, np.complex64)
    across_bands(_subtract_prediction, contiguous, dry, taps, power_floor)
    return dry


def _choose_taps(channels: int, frames: int) -> int:
    """Return the length of the filter for each channel, in frames."""
    taps = min(max(_TOTAL_TAPS // channels, _MIN_TAPS_PER_CHANNEL), _MAX_TAPS_PER_CHANNEL)
    return max(min(taps, frames // (_FRAMES_PER_TAP * channels)), 1)


def _limit_energy(dry: Bins, wet: Bins) -> Bins:
    """Return `dry` (bands, frames), faded back to `wet` wherever it has more energy than that.

    Taking echoes out adds no energy, so the prediction was wrong there.
    """
    wet_power = scipy.ndimage.uniform_filter(np.abs(wet).astype(float) ** 2, _ENERGY_WINDOW_BINS)
    dry_power = scipy.ndimage.uniform_filter(np.abs(dry).astype(float) ** 2, _ENERGY_WINDOW_BINS)
    trust = np.clip(wet_power / (np.abs(dry_power) + 1e-30), 0, 1).astype(np.float32)
    return wet + trust * (dry - wet)


@kernel
def _subtract_prediction(wet: np.ndarray, dry: np.ndarray, taps: int, power_floor: float) -> None:
    """Fill `dry` with the result of `wpe`. It is one function because a kernel may call no other.

    The product of two channels at one lag serves every pair of taps that lie so far apart. Only
    the weights differ between those pairs, so four of them are summed in one pass.
    """
    bands, channels, frames = wet.shape
    history = DELAY_FRAMES + taps
    unknowns = taps * channels
    # The input of one band, after `history` frames of silence.
    wet_re = np.zeros((channels, history + frames), np.float32)
    wet_im = np.zeros((channels, history + frames), np.float32)
    dry_re = np.empty((channels, frames), np.float32)
    dry_im = np.empty((channels, frames), np.float32)
    weights = np.zeros(frames + history, np.float32)
    delays = np.empty(taps + 4, np.int64)
    # The normal equations. The first `unknowns` rows hold the lower triangle of the past frames'
    # covariance, earliest first. The last rows hold the present frame's covariance with them.
    system = np.zeros((unknowns + channels, unknowns), np.complex128)
    for band in range(bands):
        for a in range(channels):
            for t in range(frames):
                wet_re[a, history + t] = dry_re[a, t] = wet[band, a, t].real
                wet_im[a, history + t] = dry_im[a, t] = wet[band, a, t].imag
        for _ in range(ITERATIONS):
            # Weight each frame by the reciprocal of the dry sound's power.
            weights[:] = 0
            for a in range(channels):
                for t in range(frames):
                    weights[t] += dry_re[a, t] * dry_re[a, t] + dry_im[a, t] * dry_im[a, t]
            min_power = np.float32(power_floor * weights.max() + 1e-25)
            for t in range(frames):
                weights[t] = np.float32(1) / max(weights[t], min_power)

            # Sum the weighted covariances, one lag at a time.
            for lag in range(history):
                # `delays` says how far back the later frame of each pair with this lag lies. After
                # the taps comes a delay of 0, which pairs the present frame with a tap.
                pairs = max(taps - lag, 0)
                for n in range(taps + 4):
                    delays[n] = DELAY_FRAMES + n if n < pairs else 0
                if lag >= DELAY_FRAMES:
                    pairs += 1
                for group in range(0, pairs, 4):
                    weights0 = weights[delays[group] :]
                    weights1 = weights[delays[group + 1] :]
                    weights2 = weights[delays[group + 2] :]
                    weights3 = weights[delays[group + 3] :]
                    for a in range(channels):
                        later_re = wet_re[a, history:]
                        later_im = wet_im[a, history:]
                        for b in range(channels if lag else a + 1):
                            earlier_re = wet_re[b, history - lag :]
                            earlier_im = wet_im[b, history - lag :]
                            re0 = re1 = re2 = re3 = im0 = im1 = im2 = im3 = np.float32(0)
                            for t in range(frames):
                                real = later_re[t] * earlier_re[t] + later_im[t] * earlier_im[t]
                                imag = later_im[t] * earlier_re[t] - later_re[t] * earlier_im[t]
                                re0 += weights0[t] * real
                                re1 += weights1[t] * real
                                re2 += weights2[t] * real
                                re3 += weights3[t] * real
                                im0 += weights0[t] * imag
                                im1 += weights1[t] * imag
                                im2 += weights2[t] * imag
                                im3 += weights3[t] * imag
                            sums = (
                                complex(re0, im0),
                                complex(re1, im1),
                                complex(re2, im2),
                                complex(re3, im3),
                            )
                            for n in range(min(4, pairs - group)):
                                delay = delays[group + n]
                                row = (history - 1 - delay) * channels if delay else unknowns
                                column = (history - 1 - delay - lag) * channels
                                system[row + a, column + b] = sums[n]

            # Factorise by Cholesky's method, which also does the forward substitution in the last
            # rows. The diagonal keeps the reciprocals of the pivots.
            for row in range(unknowns + channels):
                for column in range(min(row + 1, unknowns)):
                    total = system[row, column]
                    for k in range(column):
                        total -= system[row, k] * system[column, k].conjugate()
                    if row == column:
                        min_pivot = _DEPENDENT_TAP_SHARE * system[row, row].real + 1e-20
                        system[row, row] = 1 / np.sqrt(total.real) if total.real > min_pivot else 0
                    else:
                        system[row, column] = total * system[column, column].real

            for a in range(channels):
                # Back substitution leaves this channel's prediction filter in its row.
                for column in range(unknowns - 1, -1, -1):
                    total = system[unknowns + a, column] * system[column, column].real
                    system[unknowns + a, column] = total
                    for k in range(column):
                        system[unknowns + a, k] -= total * system[column, k]
                # Subtract the prediction from the input.
                out_re = dry_re[a]
                out_im = dry_im[a]
                for t in range(frames):
                    out_re[t] = wet[band, a, t].real
                    out_im[t] = wet[band, a, t].imag
                for column in range(unknowns):
                    tap_re = np.float32(system[unknowns + a, column].real)
                    tap_im = np.float32(system[unknowns + a, column].imag)
                    earlier_re = wet_re[column % channels, 1 + column // channels :]
                    earlier_im = wet_im[column % channels, 1 + column // channels :]
                    for t in range(frames):
                        out_re[t] -= tap_re * earlier_re[t] - tap_im * earlier_im[t]
                        out_im[t] -= tap_re * earlier_im[t] + tap_im * earlier_re[t]
        for a in range(channels):
            for t in range(frames):
                dry[band, a, t] = complex(dry_re[a, t], dry_im[a, t])
