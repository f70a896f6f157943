"""Playing sound as it arrives from a device whose clock is not the output's."""

from __future__ import annotations

import math
import threading

import numpy as np
import soxr

from sepstudio.audio.clip import Samples
from sepstudio.audio.device import Connect, for_live, lost_device, open_stream
from sepstudio.audio.guarded import GuardedStream
from sepstudio.audio.playback import for_device
from sepstudio.audio.splicing import Splicer
from sepstudio.audio.tape import Tape
from sepstudio.errors import SepStudioError

_BLOCK_SECONDS = 0.02
_QUEUE_SECONDS = 2.0
_LEAST_CUSHION_SECONDS = 0.06
"""The sound comes in blocks of 20 ms, and later while the window keeps both cores busy."""
_MOST_CUSHION_SECONDS = 0.14
_CUSHION_STEP_SECONDS = 0.02
"""The cushion grows by this much whenever the sound runs out."""
_CUSHION_SHRINKAGE = 0.0002
"""The seconds by which the cushion shrinks again in each second."""
_SMOOTHING_SECONDS = 1.5
_STEERING_SECONDS = 8.0
"""The time constant with which an error in the delay dies away."""
_MOST_SPEED_CHANGE = 0.003
"""This is five cents of pitch, and many times the drift between two sound cards."""
_MOST_EXCESS_SECONDS = 0.05
_EXCESS_PATIENCE_SECONDS = 0.3
"""A burst that follows a stall has this long to pass on into the device, before it is skipped."""
_WAITING_TURNS = 6
_RESAMPLER_DELAY_SAMPLES = 240


class JitterBuffer:
    """Takes stereo in bursts at one clock's pace, and gives it evenly at another's.

    It keeps a cushion of sound waiting, by resampling a little faster when there is more and a
    little slower when there is less. It knows no time but that of the samples.
    """

    def __init__(self, rate: int, output_rate: float) -> None:
        self.volume = 1.0
        self.dropouts = 0
        """How often the sound has run out, or has been skipped."""
        self._rate = rate
        self._output_rate = output_rate
        self._queue = Tape(rate, _QUEUE_SECONDS)
        self._cursor = 0
        self._block = round(_BLOCK_SECONDS * rate)
        self._splicer = Splicer(rate)
        fastest = rate * (1 + 2 * _MOST_SPEED_CHANGE)
        self._resampler = soxr.ResampleStream(fastest, output_rate, 2, vr=True)
        self._is_flowing = False
        self._cushion_seconds = _LEAST_CUSHION_SECONDS
        self._mean_spare_seconds = 0.0
        self._seconds_in_excess = 0.0

    @property
    def delay_seconds(self) -> float:
        """How long a sample has lately taken from `put` to `take`."""
        held = self._splicer.fade + _RESAMPLER_DELAY_SAMPLES
        return self._mean_spare_seconds + held / self._rate

    def put(self, samples: Samples) -> None:
        """Add samples of shape (2, n). One thread may do so while another takes."""
        self._queue.append(samples)

    def take(self, patience: float = 0.0) -> Samples:
        """Return the next block, of shape (frames, 2), or silence if there is no sound.

        It waits for late sound for about `patience` seconds.
        """
        needed = self._block + self._splicer.fade
        # If another thread holds the interpreter, the sound cannot come either. Waiting in
        # several turns gives it time to come afterwards.
        for _ in range(_WAITING_TURNS if self._is_flowing else 0):
            if self._queue.wait_for(self._cursor + needed, patience / _WAITING_TURNS):
                break
        spare_seconds = (self._queue.length - self._cursor - needed) / self._rate
        if self._is_flowing and spare_seconds < 0:
            return self._resampled(self._run_out())
        if self._is_flowing:
            self._steer(spare_seconds)
        elif spare_seconds >= self._cushion_seconds:
            self._skip_to_cushion()
        else:
            return self._resampled(np.zeros((2, self._block), np.float32))
        samples = self._queue[:, self._cursor : self._cursor + needed]
        self._cursor += self._block
        return self._resampled(self._splicer.join(samples * np.float32(self.volume)))

    def end(self) -> Samples:
        """Return the last frames, in which the sound fades out."""
        # The silence pushes the fade through devices that drop their last buffer on stopping.
        silence = np.zeros((2, _RESAMPLER_DELAY_SAMPLES + 2 * self._block), np.float32)
        return self._resampled(np.hstack([self._splicer.end(), silence]))

    def _run_out(self) -> Samples:
        """Fade out, and wait for a larger cushion."""
        self.dropouts += 1
        self._is_flowing = False
        grown = self._cushion_seconds + _CUSHION_STEP_SECONDS
        self._cushion_seconds = min(grown, _MOST_CUSHION_SECONDS)
        return self._splicer.end()

    def _skip_to_cushion(self) -> None:
        waiting = self._block + self._splicer.fade + math.floor(self._cushion_seconds * self._rate)
        self._cursor = self._queue.length - waiting
        self._mean_spare_seconds = self._cushion_seconds
        self._seconds_in_excess = 0.0
        self._is_flowing = True

    def _steer(self, spare_seconds: float) -> None:
        """Follow the sound that is waiting beyond the next block, and skip a lasting excess."""
        shrunk = self._cushion_seconds - _CUSHION_SHRINKAGE * _BLOCK_SECONDS
        self._cushion_seconds = max(shrunk, _LEAST_CUSHION_SECONDS)
        change = spare_seconds - self._mean_spare_seconds
        self._mean_spare_seconds += change * _BLOCK_SECONDS / _SMOOTHING_SECONDS
        if spare_seconds > self._cushion_seconds + _MOST_EXCESS_SECONDS:
            self._seconds_in_excess += _BLOCK_SECONDS
        else:
            self._seconds_in_excess = 0.0
        is_forgotten = self._cursor < self._queue.first
        if is_forgotten or self._seconds_in_excess > _EXCESS_PATIENCE_SECONDS:
            self.dropouts += 1
            self._skip_to_cushion()

    def _resampled(self, samples: Samples) -> Samples:
        error = (self._mean_spare_seconds - self._cushion_seconds) / _STEERING_SECONDS
        speed = 1 + min(max(error, -_MOST_SPEED_CHANGE), _MOST_SPEED_CHANGE)
        self._resampler.set_io_ratio(self._rate * speed, self._output_rate)
        return self._resampler.resample_chunk(np.ascontiguousarray(samples.T))


class Monitor:
    """Feeds an output device, from a thread of its own, with sound at `rate` as it is `put`.

    While another thread holds the interpreter, only the device's own buffer can play on. So that
    is the larger part of the cushion, and is kept full.
    """

    def __init__(self, device: str | None, rate: int, connect: Connect = open_stream) -> None:
        self.volume = 1.0
        self.failure: SepStudioError | None = None
        """Why the sound stopped by itself."""
        self._closing = threading.Event()
        self._stream = GuardedStream(for_live(connect)("output", device, rate, 2), self._closing)
        self._buffer = JitterBuffer(rate, self._stream.samplerate)
        self._underflows = 0
        self._thread = threading.Thread(target=self._feed, name="sepstudio-monitor", daemon=True)
        self._thread.start()

    @property
    def dropouts(self) -> int:
        """How often the sound has been broken, here or in the device."""
        return self._buffer.dropouts + self._underflows

    @property
    def delay_seconds(self) -> float:
        """The time from `put` to the ear: the wait here, and the device's latency."""
        return self._buffer.delay_seconds + self._stream.latency

    def put(self, samples: Samples) -> None:
        """Queue samples of shape (2, n). This never waits."""
        self._buffer.put(samples)

    def close(self) -> None:
        """Fade out, and let the device go."""
        self._closing.set()
        self._thread.join()

    def _feed(self) -> None:
        try:
            # A device may be slow to start. Sound that comes meanwhile is left out.
            silence = round(2 * self._stream.latency * self._stream.samplerate)
            self._stream.write(np.zeros((silence, self._stream.channels), np.float32))
            was_sounding = False
            while not self._closing.is_set():
                self._buffer.volume = self.volume
                frames = self._buffer.take(patience=self._stream.latency / 2)
                underflowed = self._stream.write(for_device(frames, self._stream.channels))
                if underflowed and was_sounding:
                    self._underflows += 1
                was_sounding = bool(frames.any())
            self._stream.write(for_device(self._buffer.end(), self._stream.channels))
            self._stream.drain()
        except Exception as error:  # The device has been unplugged.
            self.failure = lost_device(error)
        finally:
            self._stream.close()
