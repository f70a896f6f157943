"""A recording that stands in for a sound input, as if it were being played live."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from sepstudio.audio.clip import Samples, Sliceable
from sepstudio.audio.device import Connect
from sepstudio.errors import SepStudioError

_LONGEST_CATCH_UP_SECONDS = 2.0
"""After a longer pause, such as the computer's sleep, the sound goes on from where it was."""


def as_input(
    samples: Sliceable,
    rate: int,
    start: int = 0,
    clock: Callable[[], float] = time.monotonic,
    sleep: Callable[[float], object] = time.sleep,
) -> Connect:
    """Return a `connect` for a `Recorder`, which then hears these samples in an endless loop.

    They have shape (channels, length), and begin at the sample `start`. The stream keeps to their
    `rate` in Hz, whichever is asked for.
    """
    if not samples.shape[-1]:
        raise SepStudioError("the recording is empty, so it cannot be played as an input")
    return lambda *_: _LoopedStream(samples, rate, start, clock, sleep)


class _LoopedStream:
    """The part of a PortAudio input stream that `GuardedStream` uses."""

    latency = 0.0
    read_available = 2**30
    """Any number of frames may be asked for, since a read never hangs."""

    def __init__(
        self,
        samples: Sliceable,
        rate: int,
        start: int,
        clock: Callable[[], float],
        sleep: Callable[[float], object],
    ) -> None:
        self.samplerate = rate
        self.channels = samples.shape[0]
        self._samples = samples
        self._position = start % samples.shape[-1]
        self._clock = clock
        self._sleep = sleep
        self._due = clock()

    def read(self, frames: int) -> tuple[Samples, bool]:
        """Wait until so many frames have sounded. Return (frames, channels), and no overflow."""
        self._due += frames / self.samplerate
        early = self._due - self._clock()
        if early > 0:
            self._sleep(early)
        elif early < -_LONGEST_CATCH_UP_SECONDS:
            self._due -= early
        length = self._samples.shape[-1]
        block = np.empty((frames, self.channels), np.float32)
        done = 0
        while done < frames:
            stop = min(length, self._position + frames - done)
            piece = self._samples[..., self._position : stop]
            block[done : done + piece.shape[-1]] = piece.T
            done += piece.shape[-1]
            self._position = stop % length
        return block, False

    def close(self, ignore_errors: bool = True) -> None:
        """Do nothing, since no device is held."""

    abort = close
