"""Vorbis comments, the tags of FLAC and Ogg files. A name is repeated for each of its values."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Mapping, Sequence

from sepstudio.audio.decoding.view import View
from sepstudio.audio.tags import id3, ogg

FLAC_BLOCK = 4
_FIELDS = {"album_artist": "albumartist", "track": "tracknumber", "disc": "discnumber"}
_NAMES = {field: key for key, field in _FIELDS.items()}
_MOST = 1000


def texts(file: View) -> Iterator[tuple[str, str]]:
    """Each value under FFmpeg's name for it, if this is a FLAC or an Ogg file."""
    find = {b"fLaC": _in_flac, b"OggS": ogg.comments}.get(file.at(0, 4))
    content = find(file) if find else b""
    place = 8 + int.from_bytes(content[:4], "little")
    for _ in range(min(int.from_bytes(content[place - 4 : place], "little"), _MOST)):
        start = place + 4
        if (place := start + int.from_bytes(content[place:start], "little")) > len(content):
            return
        field, _, value = content[start:place].decode(errors="surrogateescape").partition("=")
        yield _NAMES.get(field.lower(), field.lower()), value


def block(text: Mapping[str, Sequence[str]]) -> bytes:
    """The bytes of a Vorbis comment, with one entry for each value of each tag."""

    def counted(entry: str) -> bytes:
        return struct.pack("<I", len(entry.encode())) + entry.encode()

    entries = dict.fromkeys(f"{_field(key)}={value}" for key in text for value in text[key])
    return counted("SepStudio") + struct.pack("<I", len(entries)) + b"".join(map(counted, entries))


def _field(key: str) -> str:
    named = id3.IN_A_LANGUAGE.fullmatch(key)
    return re.sub("[^ -<>-}]", "_", named[1] if named else _FIELDS.get(key, key)).upper()


def _in_flac(file: View) -> bytes:
    offset = 4
    for _ in range(_MOST):
        head = file.at(offset, 4)
        if len(head) == 4 and head[0] & 0x7F == FLAC_BLOCK:
            return file.at(offset + 4, int.from_bytes(head[1:]))
        if len(head) < 4 or head[0] & 0x80:  # The last block.
            break
        offset += 4 + int.from_bytes(head[1:])
    return b""
