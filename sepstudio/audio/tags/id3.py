"""ID3v2, the tags of MP3 files and of a WAV file's `id3 ` chunk."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from sepstudio.audio.decoding.view import View

FRAMES = {
    "title": "TIT2",
    "artist": "TPE1",
    "album_artist": "TPE2",
    "performer": "TPE3",
    "album": "TALB",
    "composer": "TCOM",
    "genre": "TCON",
    "date": "TDRC",
    "track": "TRCK",
    "disc": "TPOS",
    "copyright": "TCOP",
    "publisher": "TPUB",
    "language": "TLAN",
    "grouping": "TIT1",
    "compilation": "TCMP",
    "bpm": "TBPM",
    "initialkey": "TKEY",
    "isrc": "TSRC",
    "album-sort": "TSOA",
    "artist-sort": "TSOP",
    "title-sort": "TSOT",
}
NAMES = {frame.lower(): key for key, frame in FRAMES.items()}
IN_A_LANGUAGE = re.compile(r"(lyrics|comment)(?:(?:-(.+))?-([a-z]{3}))?", re.DOTALL)
"""FFmpeg adds the description and the language of these frames to their names."""
_ENCODINGS = {b"\0": "latin-1", b"\1": "utf-16", b"\2": "utf-16-be", b"\3": "utf-8"}
# The tag's flag that says that an extended header follows.
_EXTENDED_FLAG = 0x40
# A frame's flag that says that a zero was put after 0xFF bytes.
_UNSYNCHRONISED_FLAG = 0x02
# A frame's flag that says that its content begins with four bytes of length.
_WITH_LENGTH_FLAG = 0x01
# No more frames than this are read.
_MOST_FRAMES = 1000
# A longer frame is skipped.
_LONGEST_FRAME_BYTES = 2**18


def texts(file: View, offset: int) -> Iterator[tuple[str, str]]:
    """Each value of each text frame, if a tag of version 2.4 is there. Older ones have no lists."""
    head = file.at(offset, 14)
    if len(head) < 14 or not head.startswith(b"ID3\4"):
        return
    end = offset + 10 + _number(head[6:10])
    offset += 10 + (_number(head[10:]) if head[5] & _EXTENDED_FLAG else 0)
    for _ in range(_MOST_FRAMES):
        if not re.fullmatch(rb"[A-Z0-9]{4}[\0-\x7f]{4}..", head := file.at(offset, 10), re.DOTALL):
            return
        name, size, flags = head[:4].decode().lower(), _number(head[4:8]), head[9]
        if (offset := offset + 10 + size) > end:
            return
        if (
            name[0] != "t"
            or size > _LONGEST_FRAME_BYTES
            or flags > _UNSYNCHRONISED_FLAG | _WITH_LENGTH_FLAG
        ):
            continue
        content = file.at(offset - size, size)[4 if flags & _WITH_LENGTH_FLAG else 0 :]
        content = content.replace(b"\xff\0", b"\xff") if flags & _UNSYNCHRONISED_FLAG else content
        if encoding := _ENCODINGS.get(content[:1]):
            values = content[1:].decode(encoding, "replace").replace("\ufeff", "").split("\0")
            key = values.pop(0).lower() if name == "txxx" else NAMES.get(name, name)
            # A genre may be a number, which only FFmpeg has the names for.
            if key != "genre" or not any(map(str.isdigit, values)):
                yield from ((key, value) for value in values)


def tag(text: Mapping[str, Sequence[str]], picture: bytes = b"") -> bytes:
    """Version 2.4, in UTF-8. `picture` is the content of an APIC frame, after its encoding."""
    frames = [_frame(key, values) for key, values in text.items()]
    body = b"".join(
        name.encode() + _seven_bit(len(content) + 1) + b"\0\0\3" + content
        for name, content in (*frames, ("APIC", picture))
        if content
    )
    body += bytes(16 + len(body) % 2)
    return b"ID3\4\0\0" + _seven_bit(len(body)) + body


def _frame(key: str, values: Sequence[str]) -> tuple[str, bytes]:
    if key in FRAMES:
        return FRAMES[key], "\0".join(values).encode()
    if named := IN_A_LANGUAGE.fullmatch(key):
        kind, description, language = named.groups("")
        # "XXX" is an unknown language, but some players show only an English comment.
        name, usual = ("COMM", "eng") if kind == "comment" else ("USLT", "XXX")
        language = language.replace("xxx", "XXX") or usual
        return name, (f"{language}{description}\0" + "\n".join(values)).encode()
    return "TXXX", "\0".join([key, *values]).encode()


def _number(seven_bit: bytes) -> int:
    return sum(byte << 7 * place for place, byte in enumerate(reversed(seven_bit)))


def _seven_bit(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
