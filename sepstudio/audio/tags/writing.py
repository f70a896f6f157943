"""Tags in each format that we write. libsndfile knows ten texts, and no cover or time reference."""

from __future__ import annotations

import base64
import struct
from pathlib import Path
from typing import BinaryIO

from sepstudio.audio.decoding.view import View
from sepstudio.audio.tags import id3, ixml, ogg, vorbis
from sepstudio.audio.tags.reading import BETWEEN_VALUES, BEXT_TIME, Cover, Tags

_INFO = {
    "title": b"INAM",
    "artist": b"IART",
    "album": b"IPRD",
    "genre": b"IGNR",
    "date": b"ICRD",
    "track": b"ITRK",
    "copyright": b"ICOP",
    "comment": b"ICMT",
}
_FRONT_COVER = 3
# The type number of a FLAC file's block of padding.
_PADDING = 1
# The type number of its block of Vorbis comments.
_COMMENTS = vorbis.FLAC_BLOCK
# The type number of its block for a picture.
_PICTURE = 6
_AFTER_STREAMINFO = 42
_BEXT_SIZE = 602
_RIFF = ("WAV", "WAVEX", "RF64")
_CHANNEL_MASK_OFFSET = 28  # In bytes from the start of the chunk "fmt ".


class Tagger:
    """Tags belong before the sound, so the encoder is made to start `room` bytes into its file."""

    def __init__(self, tags: Tags, container: str, rate: int, channel_mask: int = 0) -> None:
        """`channel_mask` names the speakers of surround sound, in WAVEX, RF64 and FLAC."""
        self._tags, self._container, self._rate = tags, container, rate
        self._channel_mask = channel_mask
        self._time = None if tags.start is None else round(tags.start * rate) % 2**64
        text = {id3.NAMES.get(key, key): value for key, value in tags.text.items()}
        if container not in _RIFF:  # The others have no chunks for these.
            text = {key.lower(): tags.take[key] for key in ixml.AS_TEXT if key in tags.take} | text
            text |= {} if self._time is None else {"time_reference": str(self._time)}
        if container == "FLAC" and channel_mask:
            text["waveformatextensible_channel_mask"] = f"0x{channel_mask:04X}"
        self._text = {key: value.split(BETWEEN_VALUES) for key, value in text.items()}
        makers = {**dict.fromkeys(_RIFF, self._riff), "FLAC": self._flac, "MP3": self._id3}
        self._needed = bool(tags or channel_mask)
        self._front = makers[container]() if self._needed and container in makers else b""
        self.room = len(self._front)

    def finish(self, path: Path) -> None:
        """Once the encoder has closed its file."""
        if self._needed and self._container == "OGG":
            self._end_ogg(path)
        elif self._needed:
            with path.open("rb+") as file:
                file.seek(self.room)
                head = bytearray(file.read(4096))
                if self._container == "FLAC":
                    _give_up_comments(head)
                place = {"MP3": 0, "FLAC": _AFTER_STREAMINFO}.get(self._container)
                place = self._end_riff(file, head) if place is None else place
                file.seek(0)
                file.write(head[:place] + self._front + head[place:])

    def _riff(self) -> bytes:
        chunks = b""
        if self._time is not None:
            texts = self._tags.broadcast.ljust(BEXT_TIME.start, b"\0")
            bext = texts + struct.pack("<QH", self._time, 1)
            chunks += _chunk(b"bext", bext.ljust(_BEXT_SIZE, b"\0"))
        known = ((_INFO[key], "; ".join(self._text[key])) for key in self._text if key in _INFO)
        info = b"".join(_chunk(name, f"{value}\0".encode()) for name, value in known)
        return chunks + (_chunk(b"LIST", b"INFO" + info) if info else b"")

    def _end_riff(self, file: BinaryIO, head: bytearray) -> int:
        """Add iXML and ID3, correct the size and mask in `head`, and return where sound begins."""
        file.write(b"\0" * (file.seek(0, 2) % 2))
        if take := self._tags.take:
            channels = struct.unpack_from("<H", head, head.index(b"fmt ") + 10)[0]
            document = ixml.document(take, self._tags.stem, channels, self._rate, self._time)
            file.write(_chunk(b"iXML", document + b" " * (len(document) % 2)))
        if self._text or self._tags.cover:
            file.write(_chunk(b"id3 ", self._id3()))
        if self._channel_mask:  # libsndfile guesses one from the number of channels.
            place = head.index(b"fmt ") + _CHANNEL_MASK_OFFSET
            struct.pack_into("<I", head, place, self._channel_mask)
        form, offset = ("<Q", 20) if self._container == "RF64" else ("<I", 4)
        struct.pack_into(form, head, offset, file.tell() - 8)
        place = 12
        while head[place : place + 4] != b"data":
            place += 8 + struct.unpack_from("<I", head, place + 4)[0]
        return place

    def _id3(self) -> bytes:
        cover = self._tags.cover
        picture = f"{cover.mime}\0{_FRONT_COVER:c}\0".encode() + cover.data if cover else b""
        return id3.tag(self._text, picture)

    def _flac(self) -> bytes:
        blocks = {_COMMENTS: vorbis.block(self._text)}
        if self._tags.cover:
            blocks[_PICTURE] = _picture(self._tags.cover)
        return b"".join(bytes([kind]) + len(b).to_bytes(3) + b for kind, b in blocks.items())

    def _end_ogg(self, path: Path) -> None:
        text = dict(self._text)
        if cover := self._tags.cover:
            text["metadata_block_picture"] = [base64.b64encode(_picture(cover)).decode()]
        tagged = path.with_name(f".tagged{path.name}")
        try:
            with path.open("rb") as plain, tagged.open("wb") as file:
                ogg.copy_with_comments(View.of(plain), file, vorbis.block(text))
            tagged.replace(path)
        finally:
            tagged.unlink(missing_ok=True)


def _give_up_comments(head: bytearray) -> None:
    """A FLAC file has one block of comments, so the encoder's own becomes padding."""
    place = _AFTER_STREAMINFO
    size = int.from_bytes(head[place + 1 : place + 4])
    assert head[place] & 0x7F == _COMMENTS
    head[place] += _PADDING - _COMMENTS
    head[place + 4 : place + 4 + size] = bytes(size)


def _picture(cover: Cover) -> bytes:
    kind = struct.pack(">II", _FRONT_COVER, len(cover.mime)) + cover.mime.encode()
    sizes = struct.pack(">6I", 0, cover.width, cover.height, 24, 0, len(cover.data))
    return kind + sizes + cover.data


def _chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)
