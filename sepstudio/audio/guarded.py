"""A sound stream that cannot hang its user."""

from __future__ import annotations

import atexit
import queue
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

from sepstudio.errors import SepStudioError

PATIENCE = 3.0
"""Seconds. A wireless headset can take two to wake up."""
_PATIENCE_WHEN_STOPPING = 0.5


class Stalled(SepStudioError):
    """The device has not answered."""


class GuardedStream:
    """PortAudio's blocking calls may never return once the device is gone.

    So they run on a thread that nobody waits for without a limit. If it is given up, it closes
    the stream whenever it comes free: closing under a call that is still running would crash.
    """

    def __init__(self, stream: Any, stopping: threading.Event) -> None:
        self.samplerate, self.channels = stream.samplerate, stream.channels
        self.latency = getattr(stream, "latency", 0.0)
        self._stream, self._stopping = stream, stopping
        self._stalled = False
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._calls = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="sound-device", daemon=True)
        self._thread.start()

    def read(self, frames: int) -> Any:
        """Wait for so many frames from the device. Raises `Stalled` if it does not answer."""
        return self._call(partial(self._stream.read, frames))

    def write(self, frames: Any) -> None:
        """Hand frames to the device. Raises `Stalled` if it does not answer."""
        self._call(partial(self._stream.write, frames))

    def drain(self) -> None:
        """Stop once all that was written has been played."""
        self._call(partial(self._stream.stop, ignore_errors=True))

    def close(self) -> None:
        """Let the device go, and wait only briefly for that."""
        self._calls.put(None)
        self._thread.join(0 if self._stalled else _PATIENCE_WHEN_STOPPING)
        if self._thread.is_alive() and (library := sys.modules.get("sounddevice")):
            # On leaving, it would close this stream too, and hang there.
            atexit.unregister(getattr(library, "_exit_handler", print))

    def _call(self, call: Callable[[], Any]) -> Any:
        answer: Future[Any] = Future()
        self._calls.put((call, answer))
        asked = time.monotonic()
        while wait([answer], 0.05).not_done:
            limit = _PATIENCE_WHEN_STOPPING if self._stopping.is_set() else PATIENCE
            if time.monotonic() - asked > limit:
                self._stalled = True
                raise Stalled("the sound device no longer answers")
        return answer.result()

    def _serve(self) -> None:
        while asked := self._calls.get():
            call, answer = asked
            try:
                answer.set_result(call())
            except Exception as error:
                answer.set_exception(error)
        self._stream.close(ignore_errors=True)
