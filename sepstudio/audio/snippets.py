"""Dipping into a file by seeking, for a first look. Nothing is checked or repaired."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from sepstudio.audio.clip import Samples, excerpt
from sepstudio.audio.decoding import ffmpeg, track_choice
from sepstudio.audio.reading import viewing
from sepstudio.errors import SepStudioError

# A decoder needs the frames before a place to give the sound at it: of thin MP3, a dozen.
_RUN_UP = 8192


@dataclass(frozen=True)
class Seekable:
    """A file as its header describes it."""

    rate: int
    length: int
    read: Callable[[int, int], Samples]
    """So many samples of each channel from about that start, with silence where there are none."""


@contextlib.contextmanager
def seeking(path: Path) -> Iterator[Seekable]:
    """Raises `SepStudioError` if the file cannot be read in this way."""
    with viewing(path) as file:
        # libsndfile reads through MP3 to seek in it.
        if file.at(0, 4) in (b"RIFF", b"RF64", b"riff", b"FORM", b"caff", b"fLaC"):
            try:
                with soundfile.SoundFile(file) as sound:
                    yield _by_sndfile(sound)
            except soundfile.SoundFileError as error:
                raise SepStudioError("it cannot be read by seeking") from error
            return
        import av

        try:
            with ffmpeg.open_media(file, fflags="+fastseek") as media:
                yield _by_ffmpeg(media)
        except (av.FFmpegError, ValueError) as error:
            raise SepStudioError("it cannot be read by seeking") from error


def _by_sndfile(sound: soundfile.SoundFile) -> Seekable:
    def read(start: int, size: int) -> Samples:
        sound.seek(start)
        return excerpt(sound.read(size, "float32", always_2d=True).T, 0, size)

    return Seekable(sound.samplerate, sound.frames, read)


def _by_ffmpeg(media: Any) -> Seekable:
    import av

    sounds = list(media.streams.audio)
    stream = sounds[track_choice.choose(sounds, None)[0]]
    rate, channels = stream.codec_context.sample_rate, stream.codec_context.channels
    if not (rate and channels and stream.time_base):
        raise SepStudioError("its header does not describe its sound")

    def read(start: int, size: int) -> Samples:
        stamp = int(max(start - _RUN_UP, 0) / rate / stream.time_base)
        media.seek((stream.start_time or 0) + stamp, stream=stream)
        converter = av.AudioResampler("fltp", stream.codec_context.layout, rate)
        blocks = [np.zeros((channels, 0), np.float32)]
        with contextlib.suppress(av.InvalidDataError):
            for frame in media.decode(stream):
                frame.pts = None
                blocks += [each.to_ndarray() for each in converter.resample(frame)]
                if sum(block.shape[1] for block in blocks) >= _RUN_UP + size:
                    break
        return excerpt(np.hstack(blocks), _RUN_UP, _RUN_UP + size)

    return Seekable(rate, round((media.duration or 0) / 1e6 * rate), read)
