"""A sound stream that cannot hang its user."""

from __future__ import annotations

import atexit
import contextlib
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

import numpy as np

from sepstudio.errors import SepStudioError

PATIENCE = 3.0
"""Seconds. A wireless headset can take two to wake up."""
_PATIENCE_WHEN_STOPPING = 0.5
_POLL_SECONDS = 0.004


class Stalled(SepStudioError):
    """The device has not answered."""


class GuardedStream:
    """PortAudio's blocking calls may never return once the device is gone.

    So they run on a thread that nobody waits for without a limit. A read or a write that is given
    up is aborted, since devices cannot be listed anew while a stream is open. The thread closes
    the stream when it comes free: closing under a call that is still running would crash.
    """

    def __init__(self, stream: Any, stopping: threading.Event) -> None:
        self.samplerate, self.channels = stream.samplerate, stream.channels
        self.latency = getattr(stream, "latency", 0.0)
        self._stream, self._stopping = stream, stopping
        self._aborting: threading.Thread | None = None
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._calls = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="sound-device", daemon=True)
        self._thread.start()

    def read(self, frames: int) -> Any:
        """Wait for so many frames from the device. Raises `Stalled` if it does not answer."""
        return self._transfer(partial(self._read, frames))

    def write(self, frames: Any) -> bool:
        """Hand frames to the device, and say whether it had run dry. May raise `Stalled`."""
        return self._transfer(partial(self._write, frames))

    def drain(self) -> None:
        """Stop once all that was written has been played."""
        self._call(partial(self._stream.stop, ignore_errors=True))

    def close(self) -> None:
        """Let the device go, and wait only briefly for that."""
        self._calls.put(None)
        self._thread.join(_PATIENCE_WHEN_STOPPING)
        if self._thread.is_alive() and (library := sys.modules.get("sounddevice")):
            # On leaving, it would close this stream too, and hang there.
            atexit.unregister(getattr(library, "_exit_handler", print))

    def _read(self, frames: int) -> tuple[Any, bool]:
        blocks, overflowed = [], False
        for start, stop in self._pieces(frames, lambda: self._stream.read_available):
            block, lost = self._stream.read(stop - start)
            blocks.append(block)
            overflowed |= lost
        return np.concatenate(blocks), overflowed

    def _write(self, frames: Any) -> bool:
        underflowed = False
        for start, stop in self._pieces(len(frames), lambda: self._stream.write_available):
            underflowed |= bool(self._stream.write(frames[start:stop]))
        return underflowed

    def _pieces(self, frames: int, available: Callable[[], int]) -> Iterator[tuple[int, int]]:
        """The start and stop of each piece in which to read or write so many frames.

        On macOS, PortAudio waits for the device in a loop that an abort never ends for a read, and
        ends for a write only if it is noticed in time. So there we wait ourselves, and ask for no
        more than is available.
        """
        if sys.platform != "darwin":
            yield 0, frames
            return
        start = 0
        while start < frames and self._aborting is None:
            stop = min(frames, start + available())
            if stop > start:
                yield start, stop
                start = stop
            else:
                time.sleep(_POLL_SECONDS)

    def _transfer(self, call: Callable[[], Any]) -> Any:
        """Make a read or a write, and abort the stream if that stalls."""
        try:
            return self._call(call)
        except Stalled:
            # Aborting is a call to the device as well, and so may hang too.
            self._aborting = threading.Thread(target=self._abort, name="sound-abort", daemon=True)
            self._aborting.start()
            raise

    def _abort(self) -> None:
        with contextlib.suppress(Exception):  # The user is already told that the device is gone.
            self._stream.abort(ignore_errors=True)

    def _call(self, call: Callable[[], Any]) -> Any:
        answer: Future[Any] = Future()
        self._calls.put((call, answer))
        asked = time.monotonic()
        while wait([answer], 0.05).not_done:
            limit = _PATIENCE_WHEN_STOPPING if self._stopping.is_set() else PATIENCE
            if time.monotonic() - asked > limit:
                raise Stalled("the sound device no longer answers")
        return answer.result()

    def _serve(self) -> None:
        while asked := self._calls.get():
            call, answer = asked
            try:
                answer.set_result(call())
            except Exception as error:
                answer.set_exception(error)
        if self._aborting is not None:
            self._aborting.join()
        self._stream.close(ignore_errors=True)
