"""A stand-in for Demucs's network, which needs no weights and takes next to no time.

It parts the sound into bands. All around it is real: resampling, levels, segments and fades.
"""

import contextlib

import numpy as np
import pytest

from sepstudio.families.trained import weights

# The band that the stand-in gives to each source, in Hz.
BANDS_HZ = {
    4: [(3000, np.inf), (0, 200), (1000, 3000), (200, 1000)],
    6: [(3000, np.inf), (0, 200), (2200, 3000), (200, 1000), (1000, 1500), (1500, 2200)],
}


class Bands:
    """A `Network` that gives each source a band. `spans` lists the segments it was asked for."""

    rate = 22050
    channels = 2
    segment_length = 8820

    def __init__(self, published):
        self.sources = published.sources
        self.spans = []

    def separate(self, around, span, progress):
        progress.report(0)
        first, last = span
        assert around.shape[0] == self.channels
        assert 0 <= first < last <= min(around.shape[1], first + self.segment_length)
        self.spans.append(span)
        hertz = np.fft.rfftfreq(last - first, 1 / self.rate)
        edges = np.array(BANDS_HZ[len(self.sources)])
        within = (edges[:, :1] <= hertz) & (hertz < edges[:, 1:])
        parts = np.fft.irfft(within[:, None] * np.fft.rfft(around[:, first:last]), last - first)
        progress.report(1)
        return parts.astype(np.float32)


@contextlib.contextmanager
def standing_in():
    """Whatever weights are asked for within the block, the network is `Bands`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(weights, "load", lambda published, folder: Bands(published))
        yield
