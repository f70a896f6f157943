"""Writing tracks to audio files, block by block."""

from __future__ import annotations

import contextlib
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr

from sepstudio.audio.clip import Samples, peak, spans
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.tags.writing import Tagger
from sepstudio.audio.tracks import Tracks
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
# From 40 to 70 kHz, Vorbis takes six channels for 5.1, and keeps only the bass of the last.
_SIX_EQUAL_CHANNELS = 96_000
_LONGEST_WRITE = 2**15  # One long write of Ogg overflows libsndfile's stack.
_ROOM_FOR_TAGS = 2**26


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

    def why_not(self, channels: int) -> str:
        """Why it cannot hold so many, or nothing."""
        why = f"{self.label} cannot hold {channels} channels, only {self.most_channels}"
        return why * (channels > self.most_channels)


FORMATS = {
    "wav": Format("WAV, 32-bit float", ".wav", "WAV", "FLOAT"),
    "wav24": Format("WAV, 24-bit", ".wav", "WAV", "PCM_24", 1.0),
    "wav16": Format("WAV, 16-bit", ".wav", "WAV", "PCM_16", 1.0),
    "flac": Format("FLAC, 24-bit", ".flac", "FLAC", "PCM_24", 1.0, 8),
    "ogg": Format("Ogg Vorbis", ".ogg", "OGG", "VORBIS", 1.0),
    "mp3": Format("MP3", ".mp3", "MP3", "MPEG_LAYER_III", 1.0, 2),
}


def write_tracks(
    tracks: Tracks,
    paths: Sequence[Path],
    form: Format,
    progress: Progress,
    tags: Sequence[Tags] = (),
) -> list[str]:
    """Write one file for each track, and return what the user should know about them.

    The paths are written directly: pass the drafts of `files.replacing`. `tags`, if any, has an
    entry for each.
    """
    notes = list(dict.fromkeys(note for each in tags for note in each.notes))
    gain = 1.0
    if form.ceiling < math.inf:
        top = max(peak(block) for _, block in tracks.blocks(progress.part(0, 0.3)))
        progress = progress.part(0.3, 1)
        if top > form.ceiling:
            gain = 0.99 * form.ceiling / top
            notes.append(
                f"Every file was turned down by {-20 * math.log10(gain):.1f} dB so that none clips."
            )
    rate = tracks.rate
    if form.container in ("MP3", "OGG") and rate not in _MP3_RATES:
        rate = next((allowed for allowed in _MP3_RATES if allowed > rate), _MP3_RATES[-1])
    if form.container == "OGG" and tracks.channels == 6 and rate > 40_000:
        rate = _SIX_EQUAL_CHANNELS
    if rate != tracks.rate:
        notes.append(f"{form.label} was written at {rate} Hz instead of {tracks.rate} Hz.")
    with contextlib.ExitStack() as stack:
        writers = [
            stack.enter_context(contextlib.closing(_Writer(path, tracks, rate, form, own)))
            for path, own in zip(paths, tags or [Tags()] * len(paths), strict=True)
        ]
        for start, block in tracks.blocks(progress):
            last = start + block.shape[-1] == tracks.length
            for writer, samples in zip(writers, block, strict=True):
                writer.write(samples if gain == 1 else samples * np.float32(gain), last)
    for writer, path in zip(writers, paths, strict=True):
        writer.tagger.finish(path)
    return notes


class _Writer:
    def __init__(self, path: Path, tracks: Tracks, rate: int, form: Format, tags: Tags) -> None:
        self._resampler = None
        if rate != tracks.rate:
            self._resampler = soxr.ResampleStream(tracks.rate, rate, tracks.channels)
        too_big_for_wav = 4 * tracks.channels * tracks.length > 2**32 - _ROOM_FOR_TAGS
        container = "RF64" if form.container == "WAV" and too_big_for_wav else form.container
        quality = {"compression_level": 0.2} if container in ("OGG", "MP3") else {}
        self.tagger = Tagger(tags, container, rate)
        self._file = _WatchedFile(path, "w+")
        self._file.begin_at(self.tagger.room)
        try:
            self._sound = soundfile.SoundFile(
                self._file, "w", rate, tracks.channels, form.encoding, format=container, **quality
            )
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
        self._file.check()

    def close(self) -> None:
        with self._file:
            self._sound.close()
        self._file.check()


class _WatchedFile(io.FileIO):
    """Keeps a failed write's error, which libsndfile would lose or report as "System error"."""

    _error: OSError | None = None
    _origin = 0

    def begin_at(self, origin: int) -> None:
        """Hide the bytes before `origin`."""
        self.truncate(origin)
        self._origin = super().seek(origin)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return super().seek(offset + self._origin * (whence == io.SEEK_SET), whence) - self._origin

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
