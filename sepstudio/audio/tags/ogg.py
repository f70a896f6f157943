"""The packet of comments in an Ogg file, whose pages are numbered and checksummed."""

from __future__ import annotations

import itertools
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from sepstudio.audio.decoding.view import View

_HEAD = struct.Struct("<5sBq4sIIB")
_CONTINUED = 1
_FULL = 255  # The bytes in a segment, and the segments in a page.
_MOST_PAGES = 8000
# How each codec's comments begin and end, and how many headers follow its first.
_CODECS = {b"\1vorbis": (b"\3vorbis", b"\1", 2), b"OpusHea": (b"OpusTags", b"", 1)}
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Page(NamedTuple):
    flags: int
    position: int
    stream: bytes
    segments: bytes
    content: bytes

    def packed(self, number: int) -> bytes:
        fields = (self.flags, self.position, self.stream, number, 0, len(self.segments))
        page = _HEAD.pack(b"OggS\0", *fields) + self.segments + self.content
        # Ogg's checksum is zlib's with all bits in the other order, and nothing inverted.
        check = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
        return page[:22] + check.to_bytes(4).translate(_MIRRORED) + page[26:]


def comments(file: View) -> bytes:
    """Those of the first stream, if it is Vorbis or Opus."""
    pages = itertools.islice(_pages(file), _MOST_PAGES)
    if (first := next(pages, None)) is None or first.content[:7] not in _CODECS:
        return b""
    packets = _packets((page for page in pages if page.stream == first.stream), 1)
    return packets[0].removeprefix(_CODECS[first.content[:7]][0]) if packets else b""


def copy_with_comments(plain: View, tagged: BinaryIO, comments: bytes) -> None:
    """`plain` has one stream, as our encoder wrote it. The pages of sound keep their content."""
    pages = _pages(plain)
    first = next(pages)
    before, after, count = _CODECS[first.content[:7]]
    packets = [before + comments + after, *_packets(pages, count)[1:]]
    headers = (page for packet in packets for page in _paged(packet, first.stream))
    for number, page in enumerate(itertools.chain([first], headers, pages)):
        tagged.write(page.packed(number))


def _pages(file: View) -> Iterator[_Page]:
    offset = 0
    while len(head := file.at(offset, _HEAD.size)) == _HEAD.size and head.startswith(b"OggS"):
        _, flags, position, stream, _, _, count = _HEAD.unpack(head)
        segments = file.at(offset + _HEAD.size, count)
        offset += _HEAD.size + count
        yield _Page(flags, position, stream, segments, file.at(offset, sum(segments)))
        offset += sum(segments)


def _packets(pages: Iterator[_Page], count: int) -> list[bytes]:
    """Takes pages until that many packets are whole. Sound always begins on a new page."""
    packets, begun = [], bytearray()
    for page in pages:
        for size, end in zip(page.segments, itertools.accumulate(page.segments), strict=True):
            begun += page.content[end - size : end]
            if size < _FULL:
                packets.append(bytes(begun))
                begun.clear()
        if len(packets) >= count:
            break
    return packets


def _paged(packet: bytes, stream: bytes) -> Iterator[_Page]:
    segments = bytes([_FULL] * (len(packet) // _FULL) + [len(packet) % _FULL])
    for first in range(0, len(segments), _FULL):
        own = segments[first : first + _FULL]
        position = -1 if own[-1] == _FULL else 0  # -1 says that no packet ends here.
        content = packet[first * _FULL : (first + _FULL) * _FULL]
        yield _Page(_CONTINUED if first else 0, position, stream, own, content)
