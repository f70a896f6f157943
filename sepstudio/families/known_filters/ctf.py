"""Mixing through convolutive transfer functions (Li et al., equations 7 and 9)."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.base import Bins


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
