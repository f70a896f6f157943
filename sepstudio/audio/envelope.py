"""A waveform's outline at any zoom."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

_CELL = 512


class Envelope:
    """Keeps the least and greatest sample of every cell, so wide views need not read them all."""

    def __init__(self, clip: Clip) -> None:
        self._samples = clip.samples
        starts = np.arange(0, clip.length, _CELL)
        self._low, self._high = in_parallel(
            lambda extreme: extreme.reduceat(clip.samples, starts, axis=1),
            [np.minimum, np.maximum],
            Progress(),
        )

    def outline(self, start: int, stop: int, columns: int) -> tuple[np.ndarray, Samples]:
        """Sample positions, and for each channel a line that zigzags between the extremes."""
        stop = min(stop + 1, self._samples.shape[1])
        start = min(start, stop - 1)
        if stop - start <= 2 * columns:
            return np.arange(start, stop), self._samples[:, start:stop]
        places = np.linspace(start, stop, columns, endpoint=False).astype(np.intp)
        if stop - start < 2 * _CELL * columns:
            low = high = self._samples[:, :stop]
            starts = places
        else:
            cells = -(-stop // _CELL)
            low, high, starts = self._low[:, :cells], self._high[:, :cells], places // _CELL
        extremes = np.minimum.reduceat(low, starts, 1), np.maximum.reduceat(high, starts, 1)
        return np.repeat(places, 2), np.stack(extremes, axis=-1).reshape(len(low), -1)
