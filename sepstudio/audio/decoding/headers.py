"""The sizes in the headers of uncompressed files, which a recorder writes last, or never."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from sepstudio.audio.decoding.view import View

# A header has a handful of chunks. This many means that the walk has run into garbage.
_MOST_CHUNKS = 1000
# Less than this after the sound is padding, or the remains of a tag.
_LEAST_SOUND = 512
_TAGS = (b"ID3", b"TAG", b"APETAGEX")
WINDOWS_MEDIA = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")


@dataclass(frozen=True)
class _Size:
    """A number in the header that counts the bytes from `origin` on."""

    offset: int
    width: int
    order: Literal["little", "big"]
    origin: int

    def end(self, file: View) -> int | None:
        """None if it is all ones, or nearly 2 GiB: that is how streams say "unknown"."""
        value = int.from_bytes(file.at(self.offset, self.width), self.order)
        unknown = value == 256**self.width - 1 or abs(value - 2**31) < 2**16 or value >= 2**62
        return None if unknown else self.origin + value

    def reaching(self, end: int) -> bytes:
        return min(end - self.origin, 256**self.width - 1).to_bytes(self.width, self.order)


@dataclass(frozen=True)
class _Chunks:
    """How a family of formats lays out its chunks: a name, a size, and the content."""

    first: int
    name: int
    width: int
    order: Literal["little", "big"]
    alignment: int
    counts_header: bool = False

    def size_at(self, offset: int) -> _Size:
        origin = offset if self.counts_header else offset + self.name + self.width
        return _Size(offset + self.name, self.width, self.order, origin)

    def walk(self, file: View, offset: int) -> Iterator[tuple[bytes, _Size]]:
        for _ in range(_MOST_CHUNKS):
            if offset + self.name + self.width > file.size:
                return
            yield file.at(offset, 4), (size := self.size_at(offset))
            end = size.end(file)
            if end is None or end <= offset:
                return
            offset = end + -end % self.alignment


_WAV = _Chunks(12, 4, 4, "little", 2)
_FAMILIES = {
    rb"(RIFF|RF64|BW64)....WAVE": _WAV,
    rb"RIFX....WAVE|FORM....AIF[FC]": _Chunks(12, 4, 4, "big", 2),
    rb"riff\x2e\x91\xcf\x11": _Chunks(40, 16, 8, "little", 8, counts_header=True),
    rb"caff": _Chunks(8, 4, 8, "big", 1),
}


@dataclass(frozen=True)
class _Header:
    sound: _Size
    whole: _Size | None = None
    chunks: _Chunks | None = None


def declared_end(file: View) -> int | None:
    """Where the file ends according to its header, if it is of a kind that says."""
    header = _header(file)
    return (header.whole or header.sound).end(file) if header else None


def chunks_in(file: View) -> dict[bytes, int]:
    """Where the content of each chunk of a WAV file begins. Empty for any other file."""
    header = _header(file)
    if header is None or header.chunks is not _WAV:
        return {}
    found = list(_WAV.walk(file, _WAV.first))
    if header.sound.width == 8 and (end := header.sound.end(file)):  # RF64 has its size elsewhere.
        found += _WAV.walk(file, end + end % 2)
    return {name: size.origin for name, size in found}


def promises_more(file: View) -> bool:
    """Whether the header states more bytes than the file holds, as when it was cut short."""
    if file.at(0, 16) == WINDOWS_MEDIA:
        found = file.at(0, 2**20).find(_FILE_PROPERTIES)
        return found > 0 and (_Size(found + 40, 8, "little", 0).end(file) or 0) > file.size
    header = _header(file)
    return header is not None and (header.sound.end(file) or 0) > file.size + 8


def true_sizes(file: View) -> dict[int, bytes]:
    """What to write where in the header, if sound goes on past the end that it states."""
    header = _header(file)
    if header is None or (end := header.sound.end(file)) is None:
        return {}
    if file.size - end < _LEAST_SOUND or _is_trailer(file, end, header.chunks):
        return {}
    sizes = (size for size in (header.sound, header.whole) if size is not None)
    return {size.offset: size.reaching(file.size) for size in sizes}


def _header(file: View) -> _Header | None:
    head = file.at(0, 16)
    if head.startswith(b".snd"):
        return _Header(_Size(8, 4, "big", int.from_bytes(head[4:8])))
    chunks = next((c for start, c in _FAMILIES.items() if re.match(start, head, re.DOTALL)), None)
    if chunks is None:
        return None
    sizes = (size for name, size in chunks.walk(file, chunks.first) if name in (b"data", b"SSND"))
    if (sound := next(sizes, None)) is None:
        return None
    if head[12:] == b"ds64":
        return _Header(_Size(28, 8, "little", sound.origin), _Size(20, 8, "little", 8), chunks)
    return _Header(sound, None if head.startswith(b"caff") else chunks.size_at(0), chunks)


def _is_trailer(file: View, end: int, chunks: _Chunks | None) -> bool:
    """Whether chunks, a tag, or space that was never filled come after `end`."""
    for offset in {end, end + -end % (chunks.alignment if chunks else 1)}:
        if file.at(offset, 8).startswith(_TAGS):
            return True
        if chunks and re.fullmatch(rb"[A-Za-z_][\w ]{3}", file.at(offset, 4)):
            stop = chunks.size_at(offset).end(file)
            if stop is not None and stop <= file.size + 8:
                return True
    return not any(file.at(at, 2**20).strip(b"\0") for at in range(end, file.size, 2**20))
