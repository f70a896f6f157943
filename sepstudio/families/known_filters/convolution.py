"""The exact mixing of time signals, by one long FFT."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Samples
from sepstudio.dsp.base import Bins


class Convolution:
    """Circular over `size` samples, which leaves the filters room to ring after the mixture."""

    def __init__(self, filters: Samples, length: int) -> None:
        self.size = scipy.fft.next_fast_len(length + filters.shape[-1], real=True)
        self.response = np.ascontiguousarray(scipy.fft.rfft(filters, self.size).swapaxes(0, 1))
        """Shape (I, J, bins)."""

    def spectra(self, sources: Samples) -> Bins:
        """The spectra (I, bins) that sources (J, samples) give at the I microphones."""
        return (self.response * scipy.fft.rfft(sources, self.size)).sum(axis=1)

    def apply(self, sources: Samples) -> Samples:
        """Mix sources (J, samples) into channels (I, size)."""
        return scipy.fft.irfft(self.spectra(sources), self.size)

    def adjoint(self, mixture: Samples) -> Samples:
        """The transpose of `apply`: from channels (I, samples) to sources (J, size)."""
        spectra = scipy.fft.rfft(mixture, self.size)[:, None]
        return scipy.fft.irfft((self.response.conj() * spectra).sum(axis=0), self.size)

    def gram(self) -> Bins:
        """`A A^H`, shape (bins, I, I)."""
        return np.einsum("ijf,kjf->fik", self.response, self.response.conj())
