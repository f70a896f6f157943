"""Stating a picture's shape in an MKV or WebM file, which PyAV has no way to ask of FFmpeg.

Such a file is a tree of *elements*, each an ID, a size and its content (RFC 8794 and RFC 9559).
Nothing in it may move once it is written. So the picture's title is written with `ROOM` after it,
and the shape then takes the place of that.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from sepstudio.audio.decoding.view import View

ROOM = "_" * 80
OPTIONS = {"write_crc32": "0"}
"""For FFmpeg, whose checksum of the tracks would be wrong afterwards."""

_SEGMENT = bytes.fromhex("18538067")
_TRACKS = bytes.fromhex("1654ae6b")
_TRACK_ENTRY = bytes.fromhex("ae")
_NAME = bytes.fromhex("536e")
_VIDEO = bytes.fromhex("e0")
_PIXEL_WIDTH = bytes.fromhex("b0")
_PIXEL_HEIGHT = bytes.fromhex("ba")
_DISPLAY_WIDTH = bytes.fromhex("54b0")
_DISPLAY_HEIGHT = bytes.fromhex("54ba")
_DISPLAY_UNIT = bytes.fromhex("54b2")
_VOID = bytes.fromhex("ec")


class _Element(NamedTuple):
    """An element's ID, and the offsets in the file of its start, its content and its end."""

    id: bytes
    start: int
    content: int
    end: int


def state_shapes(path: Path, pixel_aspects: Sequence[Fraction]) -> None:
    """Give each picture its pixel aspect ratio, in order. Their titles all end in `ROOM`."""
    with path.open("rb+") as opened:
        file = View.of(opened)
        segment = next(_children(file, _Element(b"", 0, 0, file.size), _SEGMENT))
        entries = _children(file, next(_children(file, segment, _TRACKS)), _TRACK_ENTRY)
        pictures = [entry for entry in entries if any(_children(file, entry, _VIDEO))]
        for entry, pixel_aspect in zip(pictures, pixel_aspects, strict=True):
            content = _entry_with_shape(file, entry, pixel_aspect)
            spare = entry.end - entry.content - len(content) - len(_element(_VOID, b""))
            opened.seek(entry.content)
            opened.write(content + _element(_VOID, bytes(spare)))


def _entry_with_shape(file: View, entry: _Element, pixel_aspect: Fraction) -> bytes:
    content = b""
    for child in _children(file, entry):
        if child.id == _VIDEO:
            content += _element(_VIDEO, _video_with_shape(file, child, pixel_aspect))
        elif child.id != _NAME:
            content += _bytes(file, child.start, child.end)
        elif title := _bytes(file, child.content, child.end).removesuffix(ROOM.encode()):
            content += _element(_NAME, title)
    return content


def _video_with_shape(file: View, video: _Element, pixel_aspect: Fraction) -> bytes:
    """The size for display is the smallest that has the shape and is no lower than the picture."""
    children = {child.id: child for child in _children(file, video)}
    width, height = (
        int.from_bytes(_bytes(file, children[side].content, children[side].end))
        for side in (_PIXEL_WIDTH, _PIXEL_HEIGHT)
    )
    shape = (pixel_aspect * width / height).limit_denominator(height)
    scale = math.ceil(height / shape.denominator)
    kept = (
        _bytes(file, child.start, child.end)
        for child in children.values()
        if child.id not in (_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT)
    )
    return (
        b"".join(kept)
        + _element(_DISPLAY_WIDTH, (scale * shape.numerator).to_bytes(4))
        + _element(_DISPLAY_HEIGHT, (scale * shape.denominator).to_bytes(4))
    )


def _children(file: View, parent: _Element, only: bytes = b"") -> Iterator[_Element]:
    """The elements in another, or `only` those with one ID."""
    start = parent.content
    while start < min(parent.end, file.size):
        element_id = _number_at(file, start)
        size = _number_at(file, start + len(element_id))
        content = start + len(element_id) + len(size)
        end = content + int.from_bytes(size) % 2 ** (7 * len(size))
        if only in (b"", element_id):
            yield _Element(element_id, start, content, end)
        start = end


def _number_at(file: View, offset: int) -> bytes:
    """An ID or a size. Each zero bit at its start says that it has one more byte."""
    return file.at(offset, 9 - file.at(offset, 1)[0].bit_length())


def _bytes(file: View, start: int, end: int) -> bytes:
    return file.at(start, end - start)


def _element(element_id: bytes, content: bytes) -> bytes:
    """An element whose size is written in eight bytes."""
    return element_id + b"\1" + len(content).to_bytes(7) + content
