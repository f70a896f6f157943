"""Recording from an input device."""

from __future__ import annotations

import threading
from pathlib import Path

import numpy as np

from sepstudio.audio.clip import Pair, Samples
from sepstudio.audio.device import Connect, for_live, lost_device, open_stream
from sepstudio.audio.guarded import GuardedStream
from sepstudio.audio.take import BackgroundTake, Take
from sepstudio.audio.tape import Tape
from sepstudio.errors import SepStudioError

_BLOCK_SECONDS = 0.04
_LIVE_BLOCK_SECONDS = 0.02
_METER_FALL_SECONDS = 0.18
"""The time in which a level falls to 1/e."""
_LOUDEST = 16.0
"""No sound is this far above full scale, and its square is still harmless."""


class Recorder:
    """Listens from the start, for the meters. What it keeps goes straight to disk.

    With a `pair` it takes those two of the device's channels, counted from 0, in short blocks.
    The device may refuse the `rate` in Hz, so read `rate` afterwards.
    """

    def __init__(
        self,
        device: str | None,
        channels: int,
        connect: Connect = open_stream,
        *,
        pair: Pair | None = None,
        rate: int = 48000,
    ) -> None:
        if pair is not None:
            connect = for_live(connect)
            channels = max(channels, max(pair) + 1)
        self._closing = threading.Event()
        self._stream = GuardedStream(connect("input", device, rate, channels), self._closing)
        if pair is not None and self._stream.channels <= max(pair):
            self._stream.close()
            raise _too_few_channels(self._stream.channels, pair)
        self.rate: int = round(self._stream.samplerate)
        self.channels: int = self._stream.channels if pair is None else 2
        self.levels = np.zeros(self.channels)
        """The recent peak of each channel."""
        self.tape: Tape | None = None
        """Once this is set, every block is appended to it."""
        self.overflowed = False
        """Whether the latest file has gaps, because the computer fell behind."""
        self.gaps = 0
        """How often the device has lost sound since the listening began."""
        self.failure: SepStudioError | None = None
        """Why the listening stopped by itself."""
        self._pair = pair
        self._take: Take | None = None
        self._is_keeping = False
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._listen, name="sepstudio-recorder", daemon=True)
        self._thread.start()

    @property
    def frames(self) -> int:
        """The number of samples in each channel of the latest file."""
        return self._take.frames if self._take else 0

    @property
    def disk_failure(self) -> SepStudioError | None:
        """Why the latest file ended early. With a tape, the listening goes on."""
        return self._take.failure if self._take else None

    def keep(self, path: Path) -> None:
        """Start writing what is heard to a new 24-bit file, which even a crash leaves readable."""
        self.stop_keeping()
        take = (Take if self.tape is None else BackgroundTake)(path, self.rate, self.channels)
        with self._lock:
            self._take = take
            self._is_keeping = True
            self.overflowed = False

    def stop_keeping(self) -> None:
        """Finish the file, if there is one, and go on listening."""
        with self._lock:
            take = self._take if self._is_keeping else None
            self._is_keeping = False
        if take is not None:
            take.close()

    def close(self) -> None:
        """Stop listening, and finish the file."""
        self._closing.set()
        self._thread.join()
        self._stream.close()
        self.stop_keeping()

    def _listen(self) -> None:
        seconds = _BLOCK_SECONDS if self._pair is None else _LIVE_BLOCK_SECONDS
        fall = np.exp(-seconds / _METER_FALL_SECONDS)
        try:
            while not self._closing.is_set() and self.failure is None:
                block, lost = self._stream.read(round(seconds * self.rate))
                if self._pair is not None:
                    block = block[:, self._pair]
                peaks = np.abs(block).max(axis=0)
                if not peaks.max() <= _LOUDEST:  # This is also true of NaN.
                    block = np.where(np.abs(block) <= _LOUDEST, block, np.float32(0))
                    peaks = np.abs(block).max(axis=0)
                self.levels = np.maximum(peaks, fall * self.levels)
                self.gaps += lost
                self._store(block, lost)
        except Exception as error:  # The device has been unplugged.
            self.failure = lost_device(error)

    def _store(self, block: Samples, lost: bool) -> None:
        """Put a block of shape (frames, channels) on the tape and in the file."""
        with self._lock:
            if self.tape is not None:
                self.tape.append(block.T)
            if self._take is not None and self._is_keeping:
                self._take.write(block)
                self.overflowed |= lost
                if self.tape is None:
                    self.failure = self._take.failure


def _too_few_channels(channels: int, pair: Pair) -> SepStudioError:
    if channels == 1:
        return SepStudioError(
            "this input is mono, and it takes two channels to tell where a sound is. "
            "Choose a stereo input, or play a file as if it were live"
        )
    return SepStudioError(
        f"this input has no channel {max(pair) + 1}, only {channels}. Choose two of those"
    )
