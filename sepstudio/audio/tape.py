"""A recording that grows while it is being read."""

from __future__ import annotations

import threading

import numpy as np

from sepstudio.audio.clip import Samples


class Tape:
    """A stereo recording that grows, of which the last `seconds` are remembered.

    It is sliced in time like an array of shape (2, length), and gives a copy that is silent where
    the sound has been forgotten. One thread appends, and any may read.

    Examples
    --------
    >>> tape = Tape(rate=2, seconds=2)
    >>> tape.append(np.ones((2, 6), np.float32))
    >>> tape.first, tape[..., 0:6][0].tolist()
    (2, [0.0, 0.0, 1.0, 1.0, 1.0, 1.0])
    """

    def __init__(self, rate: int, seconds: float) -> None:
        self.rate = rate
        self.length = 0
        """The number of samples in each channel so far, with those that are forgotten."""
        self.first = 0
        """The oldest sample that is remembered."""
        self._size = max(1, round(seconds * rate))
        # Unlike `np.zeros`, this claims every page now, so the memory in use never grows.
        self._ring = np.full((2, self._size), 0, np.float32)
        self._grown = threading.Condition()

    @property
    def shape(self) -> tuple[int, int]:
        """Two channels, and the samples so far."""
        return 2, self.length

    def append(self, samples: Samples) -> None:
        """Add samples of shape (2, n) at the end."""
        stop = self.length + samples.shape[1]
        # Readers take no lock, so they are told what is forgotten before it is overwritten.
        self.first = max(0, stop - self._size)
        kept = samples[:, -self._size :]
        place = (stop - kept.shape[1]) % self._size
        before_wrap = min(kept.shape[1], self._size - place)
        self._ring[:, place : place + before_wrap] = kept[:, :before_wrap]
        self._ring[:, : kept.shape[1] - before_wrap] = kept[:, before_wrap:]
        with self._grown:
            self.length = stop
            self._grown.notify_all()

    def wait_for(self, length: int, seconds: float) -> bool:
        """Wait at most so many seconds for the tape to reach a length, and say whether it has."""
        with self._grown:
            return self._grown.wait_for(lambda: self.length >= length, seconds)

    def __getitem__(self, key: tuple[object, slice], /) -> Samples:
        start, stop, step = key[-1].indices(self.length)
        if step != 1 or key[0] not in (Ellipsis, slice(None)):
            raise IndexError("a tape gives both channels, and every sample of a span")
        samples = np.zeros((2, max(0, stop - start)), np.float32)
        first = max(start, self.first)
        if first < stop:
            remembered = samples[:, first - start :]
            place = first % self._size
            before_wrap = min(stop - first, self._size - place)
            remembered[:, :before_wrap] = self._ring[:, place : place + before_wrap]
            remembered[:, before_wrap:] = self._ring[:, : stop - first - before_wrap]
            # The oldest samples may have been overwritten while they were being copied.
            remembered[:, : self.first - first if self.first > first else 0] = 0
        return samples
