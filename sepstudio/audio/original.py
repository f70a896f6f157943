"""A recording's file as it was when it was read, since another may take its place later."""

from __future__ import annotations

import contextlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sepstudio.audio.decoding import ffmpeg, headers
from sepstudio.audio.decoding.view import View
from sepstudio.audio.reading import viewing
from sepstudio.audio.tags.reading import Tags, read_tags
from sepstudio.errors import SepStudioError

_PIECES = 256
_PIECE_BYTES = 2**16


@dataclass(frozen=True)
class Original:
    """What an export needs of a file. The tags are kept; a picture is too large for that."""

    path: Path
    fingerprint: tuple[int, int] | None
    """Its size and a checksum, or None if it could not be read."""
    has_picture: bool = False
    tags: Tags = field(default_factory=Tags)

    @classmethod
    def of(cls, path: Path) -> Original:
        """The file as it is now. Call this before its sound is read."""
        with contextlib.suppress(SepStudioError, OSError):
            if path.is_file():
                with viewing(path) as file:
                    return cls(path, _fingerprint(file), _has_picture(file))
        return cls(path, None)

    def is_unchanged(self, file: View) -> bool:
        """Whether a file has the same content. Its date and its place on the disk do not count."""
        return _fingerprint(file) == self.fingerprint

    def with_tags(self, rate: int) -> Original:
        """A copy with the file's tags, or with a note on why not. `rate` is that of its sound."""
        try:
            tags = read_tags(self.path, rate)
            with viewing(self.path) as file:
                if not self.is_unchanged(file):
                    raise SepStudioError("the file changed while it was being read")
        except SepStudioError as error:
            tags = Tags(notes=(f"The recording's tags were not carried over, because {error}.",))
        return replace(self, tags=tags)


def with_first_tags(originals: Sequence[Original], rate: int) -> tuple[Original, ...]:
    """The same files, and the tags of the first, which are those that the stems get."""
    return (originals[0].with_tags(rate), *originals[1:]) if originals else ()


def _has_picture(file: View) -> bool:
    if headers.chunks_in(file):  # Spares loading FFmpeg.
        return False
    with contextlib.suppress(ffmpeg.Undecodable), ffmpeg.open_media(file) as media:
        return bool(ffmpeg.pictures_in(media))
    return False


def _fingerprint(file: View) -> tuple[int, int]:
    """The file's size, and a checksum that covers all of a file of up to 16 MiB.

    Of a larger file it covers both ends, where a container has its index, and evenly spread
    pieces. So a long film opens no slower for it.
    """
    step = max(file.size // _PIECES, _PIECE_BYTES)
    checksum = 0
    for offset in (*range(0, file.size, step), max(file.size - _PIECE_BYTES, 0)):
        checksum = zlib.crc32(file.at(offset, _PIECE_BYTES), checksum)
    return file.size, checksum
