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

DELAY, ROUNDS = 3, 3
# The filter's length over all channels, and in each at least and at most, in frames of 8 ms.
_UNKNOWNS, _FEWEST_TAPS, _MOST_TAPS = 80, 5, 36
# A silent frame would otherwise count without limit.
_QUIETEST = 1e-5
# A tap that the others predict to within this share holds only rounding, and is left out.
_DEPENDENT = 1e-5
# Bands and frames over which the result may hold no more energy than it was given.
_NEIGHBOURHOOD = (3, 9)


def wpe(values: Bins, taps: int, quietest: float = 1e-10) -> Bins:
    """From and to shape (F, M, T). No frame counts as weaker than `quietest` of the loudest."""
    dry = np.empty(values.shape, np.complex64)
    across_bands(_predict, np.ascontiguousarray(values, np.complex64), dry, taps, quietest)
    return dry


@kernel
def _predict(values: np.ndarray, dry: np.ndarray, taps: int, quietest: float) -> None:
    """Two channels' product at one lag serves every pair of taps that lie so far apart.

    Only the weights differ between those pairs, so four of them are summed in one pass.
    """
    bands, size, frames = values.shape
    reach, past = DELAY + taps, taps * size
    re, im = (
        np.zeros((size, reach + frames), np.float32),
        np.zeros((size, reach + frames), np.float32),
    )
    left_re, left_im = np.empty((size, frames), np.float32), np.empty((size, frames), np.float32)
    weights, firsts = np.zeros(frames + reach, np.float32), np.empty(taps + 4, np.int64)
    # Below the diagonal: the past's covariance. Under that: its covariance with the present.
    sums = np.zeros((past + size, past), np.complex128)
    for band in range(bands):
        for a in range(size):
            for t in range(frames):
                re[a, reach + t] = left_re[a, t] = values[band, a, t].real
                im[a, reach + t] = left_im[a, t] = values[band, a, t].imag
        for _ in range(ROUNDS):
            weights[:] = 0
            for a in range(size):
                for t in range(frames):
                    weights[t] += left_re[a, t] * left_re[a, t] + left_im[a, t] * left_im[a, t]
            least = np.float32(quietest * weights.max() + 1e-25)
            for t in range(frames):
                weights[t] = np.float32(1) / max(weights[t], least)
            for lag in range(reach):
                count = max(taps - lag, 0)
                for n in range(taps + 4):
                    firsts[n] = DELAY + n if n < count else 0
                count += lag >= DELAY
                for group in range(0, count, 4):
                    w0, w1 = weights[firsts[group] :], weights[firsts[group + 1] :]
                    w2, w3 = weights[firsts[group + 2] :], weights[firsts[group + 3] :]
                    for a in range(size):
                        ar, ai = re[a, reach:], im[a, reach:]
                        for b in range(size if lag else a + 1):
                            br, bi = re[b, reach - lag :], im[b, reach - lag :]
                            r0 = r1 = r2 = r3 = i0 = i1 = i2 = i3 = np.float32(0)
                            for t in range(frames):
                                r, i = ar[t] * br[t] + ai[t] * bi[t], ai[t] * br[t] - ar[t] * bi[t]
                                r0, r1, r2, r3 = (
                                    r0 + w0[t] * r,
                                    r1 + w1[t] * r,
                                    r2 + w2[t] * r,
                                    r3 + w3[t] * r,
                                )
                                i0, i1, i2, i3 = (
                                    i0 + w0[t] * i,
                                    i1 + w1[t] * i,
                                    i2 + w2[t] * i,
                                    i3 + w3[t] * i,
                                )
                            four = (
                                complex(r0, i0),
                                complex(r1, i1),
                                complex(r2, i2),
                                complex(r3, i3),
                            )
                            for n in range(min(4, count - group)):
                                # The earliest frames come first, and the present one last.
                                first = firsts[group + n]
                                row = (reach - 1 - first) * size if first else past
                                sums[row + a, (reach - 1 - first - lag) * size + b] = four[n]
            # Cholesky's factor, and with it the filters in the last rows.
            for row in range(past + size):
                for column in range(min(row + 1, past)):
                    total = sums[row, column]
                    for k in range(column):
                        total -= sums[row, k] * sums[column, k].conjugate()
                    if row == column:
                        own = total.real > _DEPENDENT * sums[row, row].real + 1e-20
                        sums[row, row] = 1 / np.sqrt(total.real) if own else 0
                    else:
                        sums[row, column] = total * sums[column, column].real
            for a in range(size):
                for column in range(past - 1, -1, -1):
                    total = sums[past + a, column] = (
                        sums[past + a, column] * sums[column, column].real
                    )
                    for k in range(column):
                        sums[past + a, k] -= total * sums[column, k]
                out_re, out_im = left_re[a], left_im[a]
                for t in range(frames):
                    out_re[t], out_im[t] = values[band, a, t].real, values[band, a, t].imag
                for column in range(past):
                    gr, gi = (
                        np.float32(sums[past + a, column].real),
                        np.float32(sums[past + a, column].imag),
                    )
                    br, bi = (
                        re[column % size, 1 + column // size :],
                        im[column % size, 1 + column // size :],
                    )
                    for t in range(frames):
                        out_re[t] -= gr * br[t] - gi * bi[t]
                        out_im[t] -= gr * bi[t] + gi * br[t]
        for a in range(size):
            for t in range(frames):
                dry[band, a, t] = complex(left_re[a, t], left_im[a, t])


def less_room(image: Samples, rate: int, step: int, channel: int) -> Samples:
    """One channel of a person's image, without its late echoes."""
    stft = Stft(rate, StftSettings(step // 2))
    grid = stft.analyse(image, 0, image.shape[-1])
    values = grid.tiers[0].values.swapaxes(0, 1)
    sounding = values.any(axis=(0, 1))
    dry = np.zeros_like(values[:, 0])
    if sounding.any():
        taps = min(max(_UNKNOWNS // len(image), _FEWEST_TAPS), _MOST_TAPS)
        # With few frames, a long filter would predict the speech itself.
        taps = max(min(taps, int(sounding.sum()) // (10 * len(image))), 1)
        dry[:, sounding] = wpe(values[..., sounding], taps, _QUIETEST)[:, channel]
    return stft.synthesise(grid.map(lambda _: _stable(dry, values[:, channel])))


def _stable(dry: Bins, wet: Bins) -> Bins:
    """Taking echoes out adds no energy. Where a predictor did, the input takes its place."""
    given, made = (
        scipy.ndimage.uniform_filter(np.abs(each).astype(float) ** 2, _NEIGHBOURHOOD)
        for each in (wet, dry)
    )
    trust = np.clip(given / (np.abs(made) + 1e-30), 0, 1).astype(np.float32)
    return wet + trust * (dry - wet)
