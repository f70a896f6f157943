"""Decoding with libsndfile, which is the faster for plain files of one track."""

from __future__ import annotations

import contextlib
import os
from typing import Literal

import soundfile

from sepstudio.audio.decoding import ffmpeg, headers, joins, layout
from sepstudio.audio.decoding.sink import Block, Sink
from sepstudio.audio.decoding.view import View
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

_BLOCK = 2**16
# More than this after the last sample that a FLAC file admits to is no tag.
_LONGEST_TRAILER = 2**12


def decode(
    file: View, sink: Sink, progress: Progress
) -> Literal["whole", "cut", "doubtful", "understated"] | None:
    """Add the file's sound to the sink, or return None if that is not for libsndfile to do.

    FFmpeg may get more out of a "doubtful" or an "understated" file.
    """
    head = file.at(joins.after_tags(file), 4)
    # It corrupts variable-bitrate MP3 that is read in blocks, and stops at 4 GiB of plain WAV.
    if head[:2] >= b"\xff\xe0" or (head == b"RIFF" and file.size >= 2**32):
        return None
    if (file.at(0, 3) == b"ID3" and head != b"fLaC") or _multiplexed(file):
        return None
    before = sink.mark()
    try:
        names = _layout(file)
        file.seek(0)
        descriptor = file.descriptor()
        with soundfile.SoundFile(file if descriptor is None else os.dup(descriptor)) as sound:
            if sound.format == "MP3" or not 0 < sound.frames < 2**62:
                return None
            sink.expect(sound.frames / sound.samplerate)
            # NumPy converts the commonest encoding faster than libsndfile does.
            kind, done = "int16" if sound.subtype == "PCM_16" else "float32", 0
            while done < sound.frames and len(block := sound.read(_BLOCK, kind, always_2d=True)):
                sink.add(Block(block.T, sound.samplerate, names))
                done += len(block)
                progress.report(done / sound.frames)
            if sound.format == "OGG":
                sink.lossy_bytes += file.size
            position = file.tell() if descriptor is None else os.lseek(descriptor, 0, os.SEEK_CUR)
            if sound.format == "FLAC" and file.size - position > _LONGEST_TRAILER:
                return "understated"
            if done < sound.frames or "hole" in sound.extra_info:
                return "doubtful"
            unfinished = "lacks an end-of-stream" in sound.extra_info
            return "cut" if unfinished or headers.promises_more(file) else "whole"
    except soundfile.SoundFileError:
        sink.rewind(before)
        return None


def _layout(file: View) -> layout.Layout:
    """soundfile does not tell which channel is which."""
    file.seek(0)
    with soundfile.SoundFile(file) as sound:
        count, ogg = sound.channels, sound.format == "OGG"
    names = [""] * count
    if count > 2:
        with contextlib.suppress(SepStudioError, IndexError), ffmpeg.open_media(file) as media:
            found = ffmpeg.channel_names(media.streams.audio[0].codec_context)
            names = found if len(found) == count else names
    if ogg and "FL" in layout.usual(names):  # FFmpeg reorders them, and libsndfile does not.
        return layout.VORBIS.get(count, layout.usual(names))
    return layout.usual(names)


def _multiplexed(file: View) -> bool:
    """Whether an Ogg file's second page begins another stream."""
    if file.at(0, 4) != b"OggS":
        return False
    return file.at(joins.ogg_page_end(file, 0), 6) == b"OggS\x00\x02"
