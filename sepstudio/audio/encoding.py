"""Encoding sound with FFmpeg, for the files that libsndfile cannot write."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np


class SoundTrack:
    """A new stream of sound in a container that PyAV is writing."""

    def __init__(self, output: Any, codec: str, rate: int, layout: str, bit_rate: int) -> None:
        """`layout` is FFmpeg's name, such as "stereo", and `bit_rate` is in kbit/s."""
        self.stream = output.add_stream(codec, rate, layout=layout, bit_rate=1000 * bit_rate)
        self._output, self._rate, self._layout = output, rate, layout
        self._written = 0

    @property
    def seconds(self) -> float:
        """How much has been written so far."""
        return self._written / self._rate

    def write(self, frames: np.ndarray) -> None:
        """Add sound of shape (samples, channels)."""
        import av

        interleaved = np.ascontiguousarray(frames, np.float32).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(interleaved, "flt", self._layout)
        frame.sample_rate, frame.time_base = self._rate, Fraction(1, self._rate)
        frame.pts = self._written
        self._written += len(frames)
        self._output.mux(self.stream.encode(frame))

    def finish(self) -> None:
        """Write what the encoder still holds."""
        self._output.mux(self.stream.encode(None))


class Mp3File:
    """An MP3 file at a constant bit rate, whose first frame states the encoder's delay.

    At low bit rates that header does not fit into a frame. libsndfile then leaves it out, so that
    the sound comes late, while FFmpeg makes the first frame larger.
    """

    def __init__(self, target: Any, rate: int, channels: int, bit_rate: int) -> None:
        """`target` is an open file, and `bit_rate` is in kbit/s."""
        import av

        self._output = av.open(target, "w", format="mp3", container_options={"id3v2_version": "0"})
        layout = "mono" if channels == 1 else "stereo"
        self._track = SoundTrack(self._output, "libmp3lame", rate, layout, bit_rate)

    def write(self, frames: np.ndarray) -> None:
        """Add sound of shape (samples, channels)."""
        self._track.write(frames)

    def close(self) -> None:
        """Complete the file. The target stays open."""
        with self._output:
            self._track.finish()
