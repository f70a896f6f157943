"""Writing tracks to audio files, block by block."""

from __future__ import annotations

import contextlib
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from sepstudio.audio import surround
from sepstudio.audio.clip import FileInfo, Samples, spans
from sepstudio.audio.decoding.layout import Layout
from sepstudio.audio.encoding import Mp3File
from sepstudio.audio.original import Original
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.tags.writing import Tagger
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.video.dubbing import RATE, Dubbing, Video, video_in
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
# From 40 to 70 kHz, Vorbis takes six channels for 5.1, and keeps only the bass of the last.
_SIX_EQUAL_CHANNELS = 96_000
_LONGEST_WRITE = 2**15  # One long write of Ogg overflows libsndfile's stack.
_ROOM_FOR_TAGS = 2**26
# In kbit/s. Below it, a frame of MP3 may be too small for the header: see `Mp3File`.
_LEAST_GAPLESS_MP3 = 64
BIT_RATES = (32, 48, 64, 96, 128, 160, 192, 256, 320)
"""In kbit/s."""
VIDEO = "video"
"""The name of the format that `video_format` makes for each file."""
# Opus's lowest bit rate for each channel.
_LEAST_OPUS_KBPS = 6
# Opus's highest bit rate for each channel.
_MOST_OPUS_KBPS = 256


@dataclass(frozen=True)
class Format:
    """A kind of file that stems can be written as."""

    label: str
    extension: str
    container: str
    encoding: str
    ceiling: float = math.inf
    """The largest sample that it holds without clipping."""
    most_channels: int = 255
    bit_rate: int | None = None
    """In kbit/s, for all channels. 0 leaves it to the encoder, and with None it cannot be set."""
    video: Video | None = None
    """Whose picture goes with the sound."""
    speakers: Layout = ()
    """Those of a recording in surround sound. A file with all of its channels names them too."""

    @property
    def lossy(self) -> bool:
        return self.container in ("OGG", "MP3", VIDEO)

    def at(self, bit_rate: int) -> Format:
        """With that bit rate, if it takes one."""
        return self if self.bit_rate is None else replace(self, bit_rate=bit_rate)

    def speakers_for(self, channels: int) -> Layout:
        """The speakers of a file with so many channels: the recording's, or none."""
        return self.speakers if len(self.speakers) == channels else ()

    def why_not(self, channels: int) -> str:
        """Why it cannot hold so many, or nothing."""
        if channels <= self.most_channels:
            return ""
        return f"{self.label} cannot hold {channels} channels, only {self.most_channels}"


FORMATS = {
    "wav": Format("WAV, 32-bit float", ".wav", "WAV", "FLOAT"),
    "wav24": Format("WAV, 24-bit", ".wav", "WAV", "PCM_24", 1.0),
    "wav16": Format("WAV, 16-bit", ".wav", "WAV", "PCM_16", 1.0),
    "flac": Format("FLAC, 24-bit", ".flac", "FLAC", "PCM_24", 1.0, 8),
    "ogg": Format("Ogg Vorbis", ".ogg", "OGG", "VORBIS", 1.0),
    "mp3": Format("MP3", ".mp3", "MP3", "MPEG_LAYER_III", 1.0, 2, 0),
    "opus": Format("Opus", ".opus", "OGG", "OPUS", 1.0, 2, 0),
}
ANY_VIDEO = Format("Video", "", VIDEO, "", 1.0, 2, 0)
"""It stands for the `video_format` of each file of a batch."""


def video_format(originals: Sequence[Original], file: FileInfo) -> Format | None:
    """The first picture among a recording's files, with new sound. See `video_in`.

    `file` says what was read of them.
    """
    videos = (video_in(original, file.track) for original in originals)
    if (video := next(filter(None, videos), None)) is None:
        return None
    if file.timings:
        video = replace(video, timing=file.timings[originals.index(video.original)])
    return replace(
        ANY_VIDEO,
        label=video.label,
        extension=video.extension,
        most_channels=len(file.speakers) if surround.encoder_layout(file.speakers) else 2,
        bit_rate=None if video.codec.startswith("pcm") else 0,
        video=video,
    )


def write_tracks(
    tracks: Tracks,
    paths: Sequence[Path],
    form: Format,
    progress: Progress,
    tags: Sequence[Tags] = (),
) -> list[str]:
    """Write one file for each track, and return what the user should know about them.

    The paths are written directly: pass the drafts of `files.replacing`. `tags`, if any, has an
    entry for each. The level is not changed: `mastering` keeps it under the format's ceiling.
    """
    notes = list(dict.fromkeys(note for each in tags for note in each.notes))
    if speakers := form.speakers_for(tracks.channels):
        order_of = surround.vorbis_order if form.container == "OGG" else surround.mask_order
        if order := order_of(speakers):
            render = tracks.render
            tracks = replace(tracks, render=lambda start, stop: render(start, stop)[:, order])
        else:
            notes.append(f"{form.label} cannot name this recording's speakers; WAV and FLAC can.")
    rate = _rate_for(tracks, form)
    if rate != tracks.rate and not (form.video or form.encoding == "OPUS"):
        notes.append(f"{form.label} was written at {rate} Hz instead of {tracks.rate} Hz.")
    with contextlib.ExitStack() as stack:
        writers = [
            stack.enter_context(contextlib.closing(_Writer(path, tracks, rate, form, own)))
            for path, own in zip(paths, tags or [Tags()] * len(paths), strict=True)
        ]
        for start, block in tracks.blocks(progress):
            last = start + block.shape[-1] == tracks.length
            for writer, samples in zip(writers, block, strict=True):
                writer.write(samples, last)
    for writer, path in zip(writers, paths, strict=True):
        notes += writer.finish(path)
    return notes


def _rate_for(tracks: Tracks, form: Format) -> int:
    """The nearest to theirs that the format has."""
    if form.video or form.encoding == "OPUS":
        return RATE
    if not form.lossy:
        return tracks.rate
    rates = [rate for rate in _MP3_RATES if (form.bit_rate or 0) <= _mp3_bit_rates(rate)[1]]
    rate = next((rate for rate in rates if rate >= tracks.rate), rates[-1])
    return _SIX_EQUAL_CHANNELS if tracks.channels == 6 and rate > 40_000 else rate


def _mp3_bit_rates(rate: int) -> tuple[int, int]:
    """The least and the most at a sample rate."""
    return (32, 320) if rate >= 32_000 else (8, 160) if rate >= 16_000 else (8, 64)


def _quality(form: Format, rate: int, channels: int) -> dict[str, Any]:
    """libsndfile takes a bit rate as its place between the codec's most and its least."""
    if form.encoding == "OPUS":
        each = min(form.bit_rate / channels, _MOST_OPUS_KBPS) if form.bit_rate else 64
        return {
            "compression_level": (_MOST_OPUS_KBPS - each) / (_MOST_OPUS_KBPS - _LEAST_OPUS_KBPS)
        }
    if form.bit_rate:
        least, most = _mp3_bit_rates(rate)
        level = max(most - form.bit_rate - 0.5, 0) / (most - least)  # It rounds down.
        return {"compression_level": level, "bitrate_mode": "CONSTANT"}
    return {"compression_level": 0.2} if form.lossy else {}


class _Writer:
    def __init__(self, path: Path, tracks: Tracks, rate: int, form: Format, tags: Tags) -> None:
        self._resampler = None
        pace = form.video.timing.pace if form.video and form.video.timing else 1
        if rate != tracks.rate / pace:
            self._resampler = soxr.ResampleStream(tracks.rate / pace, rate, tracks.channels)
        too_big_for_wav = 4 * tracks.channels * tracks.length > 2**32 - _ROOM_FOR_TAGS
        container = "RF64" if form.container == "WAV" and too_big_for_wav else form.container
        speakers = form.speakers_for(tracks.channels)
        if container == "WAV" and speakers:  # Only this kind of WAV has a channel mask.
            container = "WAVEX"
        quality = _quality(form, rate, tracks.channels)
        self._tagger = Tagger(tags, container, rate, surround.channel_mask(speakers))
        self._file = _WatchedFile(path, "w+")
        self._file.begin_at(self._tagger.room)
        self._sound: Dubbing | Mp3File | soundfile.SoundFile
        channels = tracks.channels
        try:
            if why := form.why_not(channels):
                raise SepStudioError(why)
            if form.video:
                layout = surround.encoder_layout(speakers) or ("mono", "stereo")[channels - 1]
                self._sound = Dubbing(form.video, self._file, layout, form.bit_rate or 0, tags)
            elif container == "MP3" and form.bit_rate and form.bit_rate < _LEAST_GAPLESS_MP3:
                self._sound = Mp3File(self._file, rate, channels, form.bit_rate)
            else:
                self._sound = soundfile.SoundFile(
                    self._file, "w", rate, channels, form.encoding, format=container, **quality
                )
        except SepStudioError:
            self._file.close()
            raise
        except soundfile.SoundFileError as error:
            self._file.close()
            raise SepStudioError(
                f"{form.label} cannot hold {tracks.channels} channels at {rate} Hz"
            ) from error

    def write(self, samples: Samples, last: bool) -> None:
        frames = np.stack(list(samples), axis=1)
        if self._resampler is not None:
            frames = self._resampler.resample_chunk(frames, last)
        for start, stop in spans(0, len(frames), _LONGEST_WRITE):
            self._sound.write(frames[start:stop])
        if last and isinstance(self._sound, Dubbing):
            self._sound.copy_the_rest()
        self._file.check()

    def close(self) -> None:
        with self._file:
            self._sound.close()
        self._file.check()

    def finish(self, path: Path) -> list[str]:
        """Complete the closed file, and give notes on what it could not keep."""
        if isinstance(self._sound, Dubbing):
            return self._sound.finish(path)
        self._tagger.finish(path)
        return []


class _WatchedFile(io.FileIO):
    """Keeps a failed write's error, which libsndfile would lose or report as "System error"."""

    _error: OSError | None = None
    _origin = 0

    def begin_at(self, origin: int) -> None:
        """Hide the bytes before `origin`."""
        self.truncate(origin)
        self._origin = super().seek(origin)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET:
            offset += self._origin
        return super().seek(offset, whence) - self._origin

    def tell(self) -> int:
        return super().tell() - self._origin

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self._error is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._error = error
        return size

    def check(self) -> None:
        if self._error is not None:
            raise self._error
