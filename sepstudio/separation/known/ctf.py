"""The convolutive transfer function: a long filter as a short one along each band's frames.

The equations are Li et al.'s.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.transforms.base import Bins, round_size
from sepstudio.transforms.frames import cut_frames, frames_over
from sepstudio.transforms.stft import Stft, StftSettings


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


class Mixing:
    """Equation 7's operator for some bands, applied by FFT along the frames, with room to ring."""

    def __init__(self, ctf: Bins, first_tap: int, frames: int) -> None:
        self.length = scipy.fft.next_fast_len(frames + ctf.shape[-1])
        taps = np.pad(ctf, [(0, 0)] * 3 + [(0, self.length - ctf.shape[-1])])
        self.response = scipy.fft.fft(np.roll(taps, first_tap, axis=-1))
        """Shape (F, I, J, length)."""

    def apply(self, sources: Bins) -> Bins:
        """(F, J, length) to (F, I, length)."""
        return scipy.fft.ifft((self.response * scipy.fft.fft(sources)[:, None]).sum(axis=2))

    def adjoint(self, mixture: Bins) -> Bins:
        """Equation 9's reversed, conjugate transposed filters."""
        return scipy.fft.ifft(
            (self.response.conj() * scipy.fft.fft(mixture)[:, :, None]).sum(axis=1)
        )

    def lipschitz(self, start: Bins) -> np.ndarray:
        """Algorithm 1, for each band, from a start of shape (F, J, length)."""
        vector = _unit(scipy.fft.fft(start) + 1e-12)[0]
        for _ in range(100):
            heard = (self.response * vector[:, None]).sum(axis=2, keepdims=True)
            following, norm = _unit((self.response.conj() * heard).sum(axis=1))
            agreement = np.abs((following * vector.conj()).sum(axis=(1, 2)))
            vector = following
            if (agreement[norm > 0] > 0.999).all():
                break
        # It nears the constant from below, and too long a step diverges.
        return 1.1 * norm + 1e-20


def _unit(vectors: Bins) -> tuple[Bins, np.ndarray]:
    norms = np.sqrt((np.abs(vectors).astype(np.float64) ** 2).sum(axis=(1, 2)))
    return vectors * (1 / np.maximum(norms, 1e-30)).astype(np.float32)[:, None, None], norms
