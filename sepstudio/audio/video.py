"""Writing a video again with other sound. Its picture is copied, packet by packet."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.decoding import ffmpeg, headers, joins
from sepstudio.audio.decoding.view import View
from sepstudio.audio.reading import viewing
from sepstudio.audio.tags.reading import BETWEEN_VALUES, Tags
from sepstudio.audio.timing import Timing
from sepstudio.audio.tracks import Tracks
from sepstudio.errors import SepStudioError, reason
from sepstudio.progress import Progress
from sepstudio.text import clock

RATE = 48_000
"""Of the sound, which every one of these codecs and every player takes."""
# By suffix: FFmpeg's name for the container, and the codec of the sound.
_CONTAINERS = {
    ".mp4": ("mp4", "aac"),
    ".mkv": ("matroska", "aac"),
    ".mov": ("mov", "aac"),
    ".webm": ("webm", "libopus"),
    ".flv": ("flv", "aac"),
    # These have no way to state an encoder's delay.
    ".avi": ("avi", "pcm_s16le"),
    ".wmv": ("asf", "pcm_s16le"),
}
# They keep any picture's time stamps, and so can stand in for another container.
_GENERAL = (".mp4", ".mkv", ".mov")
_CODECS = {"aac": "AAC", "libopus": "Opus", "pcm_s16le": "16-bit"}
_TRIED_PACKETS = 30


@dataclass(frozen=True)
class Video:
    """A file's picture, and a container that takes it."""

    path: Path
    extension: str
    duration: float = math.inf
    """In seconds."""
    timing: Timing | None = None
    """Where it lies in a recording that was joined from several files."""

    @property
    def label(self) -> str:
        return f"Video ({self.extension}), with {_CODECS[self.codec]} sound"

    @property
    def codec(self) -> str:
        return _CONTAINERS[self.extension][1]

    def during(self, tracks: Tracks) -> Tracks:
        """The part of the recording's tracks that goes with the picture."""
        if self.timing is None:
            return tracks
        start = round(self.timing.offset * tracks.rate)
        stop = start + self.duration * tracks.rate / self.timing.pace
        return tracks.between(start, round(min(stop, tracks.length)))


def video_in(path: Path) -> Video | None:
    """None if it has no picture. Its own kind of container is tried first, then the others.

    Raises `SepStudioError` if there is a picture that cannot be copied.
    """
    with viewing(path) as file:
        if headers.chunks_in(file):  # Spares loading FFmpeg.
            return None
        try:
            with ffmpeg.open_media(file) as media:
                if not ffmpeg.pictures_in(media):
                    return None
                duration = (media.duration or math.inf) / 1e6
        except ffmpeg.Undecodable:
            return None
        if joins.split(file, Progress())[1:]:
            raise SepStudioError("its picture cannot be copied, since it is several files joined")
    for extension in filter(_CONTAINERS.get, dict.fromkeys([path.suffix.lower(), *_GENERAL])):
        with contextlib.suppress(SepStudioError):
            video = Video(path, extension, duration)
            with contextlib.closing(Dubbing(video, io.BytesIO(), 2, 0, Tags())) as trial:
                trial.write(np.zeros((RATE // 10, 2), np.float32))
                trial.copy_picture(_TRIED_PACKETS)
            return video
    raise SepStudioError("its picture cannot be copied into MP4, MKV or MOV")


class Dubbing:
    """Takes sound whose first sample is that of the video's own, as `read_clip` gives it."""

    def __init__(self, video: Video, target: Any, channels: int, bit_rate: int, tags: Tags) -> None:
        """`target` is an open file, and `bit_rate` in kbit/s, or 0 for a good one."""
        import av

        container, codec = _CONTAINERS[video.extension]
        self._layout, self._written = ("mono", "stereo")[channels - 1], 0
        with contextlib.ExitStack() as stack, _explained():
            try:
                source = stack.enter_context(video.path.open("rb", buffering=0))
            except OSError as error:
                raise SepStudioError(f"{video.path} cannot be read: {reason(error)}") from error
            media = stack.enter_context(ffmpeg.open_media(View.of(source), fflags="+genpts"))
            self._output = stack.enter_context(av.open(target, "w", format=container))
            self._output.metadata.update(
                {key: value.replace(BETWEEN_VALUES, "; ") for key, value in tags.text.items()}
            )
            pictures = ffmpeg.pictures_in(media)
            if not pictures:
                raise SepStudioError(f"{video.path.name} no longer has a picture")
            same = video.extension == video.path.suffix.lower()
            self._copies = {each.index: self._copy_of(each, same) for each in pictures}
            coding: dict[str, Any] = {
                "layout": self._layout,
                "bit_rate": 1000 * (bit_rate or 96 * channels),
            }
            self._sound: Any = self._output.add_stream(codec, RATE, **coding)
            for subtitles in media.streams.subtitles if same else ():
                self._copies[subtitles.index] = self._copy_of(subtitles, same)
            self._packets = self._shifted(media)
            self._reached = -np.inf
            self._output.start_encoding()
            self._stack = stack.pop_all()

    def write(self, frames: np.ndarray) -> None:
        """Shape (samples, channels), at `RATE`. The picture is copied up to the same time."""
        import av

        with _explained():
            for start in range(0, len(frames), RATE // 2):
                piece = np.ascontiguousarray(frames[start : start + RATE // 2], np.float32)
                frame = av.AudioFrame.from_ndarray(piece.reshape(1, -1), "flt", self._layout)
                frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
                frame.pts, self._written = self._written, self._written + len(piece)
                self._output.mux(self._sound.encode(frame))
                while self._reached < self._written / RATE and self.copy_picture(1):
                    pass

    def copy_picture(self, packets: int | None = None) -> bool:
        """So many more packets, or all that are left. False if there were none."""
        copied = False
        with _explained():
            for packet in itertools.islice(self._packets, packets):
                self._output.mux(packet)
                copied = True
        return copied

    def close(self) -> None:
        with _explained(), self._stack:
            self._output.mux(self._sound.encode(None))

    def _copy_of(self, stream: Any, same_container: bool) -> Any:
        """An opaque copy needs no encoder for its codec."""
        copy = self._output.add_stream_from_template(stream, opaque=True)
        with contextlib.suppress(RuntimeError):  # Old PyAV refuses, and takes the muxer's own.
            copy.time_base = stream.time_base
        if same_container and stream.type == "video":
            with contextlib.suppress(ValueError):  # Apple's players go by this tag.
                copy.codec_context.codec_tag = stream.codec_context.codec_tag
        copy.metadata.update({k: v for k, v in stream.metadata.items() if k == "language"})
        return copy

    def _shifted(self, media: Any) -> Iterator[Any]:
        """The packets to copy, on a clock that starts with the sound's first sample."""
        container = ffmpeg.clock_of(media)
        for packet in media.demux([media.streams[index] for index in self._copies]):
            if not packet.size:
                continue
            shift = round((container.origin or 0) / packet.time_base)
            packet.pts = None if packet.pts is None else packet.pts - shift
            packet.dts = None if packet.dts is None else packet.dts - shift
            if packet.dts is not None and packet.stream.type == "video":
                before, self._reached = self._reached, float(packet.dts * packet.time_base)
                if before > -np.inf and not -1 < self._reached - before < container.longest_gap:
                    raise SepStudioError(
                        f"the video's clock jumps at {clock(max(before, 0))}, so new sound would "
                        "be out of step with it; choose a format without the picture"
                    )
            packet.stream = self._copies[packet.stream.index]
            yield packet


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    import av

    try:
        yield
    except (av.FFmpegError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SepStudioError(f"the picture could not be copied: {cause}") from error
