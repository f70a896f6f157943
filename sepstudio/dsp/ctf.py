"""The convolutive transfer function (CTF; Li et al., 2017): a long filter as short ones by band."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins, round_size
from sepstudio.dsp.frames import cut_frames, frames_over
from sepstudio.dsp.stft import Stft, StftSettings


def transfer_functions(filters: Samples, stft: Stft, *, flat: bool) -> tuple[Bins, int]:
    """The CTFs of (J, I, taps), as (F, I, J, Q), and the frame of their first, non-causal tap.

    Equations 4 and 5 weight the filter by the windows' correlation. That droops across the band,
    which is why sources come out too loud. `flat` takes a tapered sinc instead, level across the
    band, and is then nearly exact at 75 % overlap.
    """
    size, lags = stft.longest_window, np.arange(-stft.longest_window, stft.longest_window)
    if flat:
        weights = np.sinc(lags / stft.hop) * np.cos(np.pi / 2 * lags / size) ** 2
    else:
        weights = np.r_[0, scipy.signal.correlate(stft.window, stft.window)]
    weights *= stft.hop / weights.sum()
    taps = frames_over(0, filters.shape[-1], 2 * size, stft.hop)
    pieces = cut_frames(filters, taps, 2 * size, stft.hop) * weights.astype(np.float32)
    spectra = scipy.fft.rfft(pieces[..., :size] + pieces[..., size:])
    return np.ascontiguousarray(spectra.transpose(3, 1, 0, 2)), taps.start


def ctf_picture(response: Samples, rate: int) -> tuple[np.ndarray, tuple[float, float]]:
    """One source's CTF in dB under its peak, shape (F, Q), and its span of lags in seconds."""
    stft = Stft(rate, StftSettings(max(32, round_size(0.032 * rate))))
    ctf, first = transfer_functions(response[None], stft, flat=False)
    power = (np.abs(ctf[:, :, 0]) ** 2).sum(axis=1) + 1e-30
    edges = (np.array([0, power.shape[1]]) + first - 0.5) * stft.hop / rate
    return 10 * np.log10(power / power.max()), (edges[0], edges[1])
