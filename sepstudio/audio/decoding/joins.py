"""Finding files that were joined end to end. Decoders stop at the first joint, or slip there."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

from sepstudio.audio.decoding.headers import WINDOWS_MEDIA, declared_end
from sepstudio.audio.decoding.view import View
from sepstudio.progress import Progress

# How a file begins, where that is too particular to occur by chance in coded sound.
_SIGNATURES = (
    rb"fLaC[\x00\x80]\x00\x00\x22",
    rb"\x1a\x45\xdf\xa3.{1,48}\x42\x82.{1,8}(?:matroska|webm)",
    re.escape(WINDOWS_MEDIA),
    rb"FLV\x01[\x01\x04\x05]\x00\x00\x00\x09\x00{4}",
    rb"TTA1\x01\x00.\x00[\x08\x10\x18]\x00",
    # WavPack's block for sample 0, with the flag of the first channels.
    rb"wvpk.{4}[\x02-\x10]\x04\x00.{5}\x00{4}(?!\x00{4}).{5}[%s]"
    % re.escape(bytes(flags for flags in range(256) if flags & 8)),
)
_OGG_START = rb"OggS\x00\x02\x00{8}"
_ID3 = rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}"
_MP3_FRAME = rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]"
# An encoder's first frame is silent, and holds the length and the padding to remove.
_MP3_INFO = _MP3_FRAME + rb".{2,4}\x00{7,32}(?:Xing|Info|VBRI)"


def split(file: View, progress: Progress) -> list[View]:
    """The files that this one is made of; nearly always one."""
    edges = sorted({0, *_joints(file, progress), file.size})
    return [file.part(start, stop) for start, stop in itertools.pairwise(edges)]


def after_tags(file: View, offset: int = 0) -> int:
    """Where the ID3 tags that begin at `offset`, if any do, end."""
    while re.match(_ID3, head := file.at(offset, 10), re.DOTALL):
        size = sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
        offset += size + (20 if head[5] & 0x10 else 10)
    return offset


def states_mp3_length(file: View) -> bool:
    """Whether the first frame of an MP3 is a header that says how long the sound is."""
    return re.match(_MP3_INFO, file.at(after_tags(file), 64), re.DOTALL) is not None


def boxes(file: View) -> Iterator[tuple[int, bytes]]:
    """The offset and the type of each top-level box of an MP4 or QuickTime file."""
    offset = 0
    while len(head := file.at(offset, 16)) >= 8:
        yield offset, head[4:8]
        size = int.from_bytes(head[:4])
        size = int.from_bytes(head[8:]) if size == 1 else size
        if size < 8:
            return
        offset += size


def ogg_page_end(file: View, offset: int) -> int:
    """The offset of the byte after the Ogg page that starts at `offset`."""
    segments = int.from_bytes(file.at(offset + 26, 1))
    return offset + 27 + segments + sum(file.at(offset + 27, segments))


def ogg_is_finished(file: View) -> bool:
    """Whether the last page is whole, and is marked as the end of its stream."""
    start = max(0, file.size - 2**17)  # Two pages at their largest.
    last = start + file.at(start, 2**17).rfind(b"OggS\0")
    return bool(int.from_bytes(file.at(last + 5, 1)) & 4) and ogg_page_end(file, last) <= file.size


def _joints(file: View, progress: Progress) -> Iterator[int]:
    first = after_tags(file)
    head = file.at(first, 128)
    if head.startswith(b"OggS"):
        yield from _ogg_links(file, progress)
    elif re.match(_MP3_FRAME, head):
        yield from _mp3_starts(file, first, progress)
    elif head[4:8] == b"ftyp":
        yield from (offset for offset, kind in boxes(file) if kind == b"ftyp")
    elif signature := next((s for s in _SIGNATURES if re.match(s, head, re.DOTALL)), None):
        yield from file.find(signature, progress, first + 1)
    else:
        offset = 0
        while end := declared_end(file.part(offset, file.size)):
            offset += end + (end % 2 and file.at(offset + end, 1) == b"\0")
            if file.at(offset, 4) != head[:4]:
                return
            yield offset


def _ogg_links(file: View, progress: Progress) -> Iterator[int]:
    """Streams that play together have their first pages side by side."""
    end = -1
    for offset in file.find(_OGG_START, progress):
        if offset != end:
            yield offset
        end = ogg_page_end(file, offset)


def _mp3_starts(file: View, first: int, progress: Progress) -> Iterator[int]:
    tags = {after_tags(file, at): at for at in reversed(list(file.find(_ID3, progress, first)))}
    frames = {end for end in tags if re.match(_MP3_FRAME, file.at(end, 2))}
    frames.update(file.find(_MP3_INFO, progress, first + 1))
    return (tags.get(frame, frame) for frame in frames)
