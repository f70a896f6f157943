"""Tags in each format that we write. libsndfile knows ten texts, and no cover or time reference."""

from __future__ import annotations

import base64
import re
import struct
from pathlib import Path
from typing import BinaryIO

from sepstudio.audio.tags.reading import BEXT_TIME, Cover, Tags
from sepstudio.errors import SepStudioError

_ID3 = {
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
    "encoded_by": "TENC",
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
_FROM_ID3 = {frame.lower(): key for key, frame in _ID3.items()}
_VORBIS = {"album_artist": "albumartist", "track": "tracknumber", "disc": "discnumber"}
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
_PADDING, _COMMENTS, _PICTURE = 1, 4, 6  # Kinds of block in a FLAC file.
_AFTER_STREAMINFO = 42
_BEXT_SIZE = 602


class Tagger:
    """Tags belong before the sound, so the encoder is made to start `room` bytes into its file."""

    def __init__(self, tags: Tags, container: str, rate: int) -> None:
        self._tags, self._container = tags, container
        self._time = None if tags.start is None else round(tags.start * rate) % 2**64
        self._text = {_FROM_ID3.get(key, key): value for key, value in tags.text.items()}
        if self._time is not None and container not in ("WAV", "RF64"):
            self._text["time_reference"] = str(self._time)
        makers = {"WAV": self._riff, "RF64": self._riff, "FLAC": self._flac, "MP3": self._id3}
        self._front = makers[container]() if tags and container in makers else b""
        self.room = len(self._front)

    def finish(self, path: Path) -> None:
        """Once the encoder has closed its file."""
        if self._tags and self._container == "OGG":
            self._remux(path)
        elif self._tags:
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
        known = ((_INFO[key], value) for key, value in self._text.items() if key in _INFO)
        info = b"".join(_chunk(name, f"{value}\0".encode()) for name, value in known)
        return chunks + (_chunk(b"LIST", b"INFO" + info) if info else b"")

    def _end_riff(self, file: BinaryIO, head: bytearray) -> int:
        """Add the ID3 chunk, correct the size in `head`, and return where its sound begins."""
        file.write(b"\0" * (file.seek(0, 2) % 2))
        if self._text or self._tags.cover:
            file.write(_chunk(b"id3 ", self._id3()))
        form, offset = ("<Q", 20) if self._container == "RF64" else ("<I", 4)
        struct.pack_into(form, head, offset, file.tell() - 8)
        place = 12
        while head[place : place + 4] != b"data":
            place += 8 + struct.unpack_from("<I", head, place + 4)[0]
        return place

    def _id3(self) -> bytes:
        """Version 2.4, in UTF-8."""
        frames = []
        for key, value in self._text.items():
            if key in _ID3:
                frames.append((_ID3[key], value.encode()))
            elif key == "comment" or key.startswith("lyrics"):
                frames.append(("COMM" if key == "comment" else "USLT", f"eng\0{value}".encode()))
            else:
                frames.append(("TXXX", f"{key}\0{value}".encode()))
        if cover := self._tags.cover:
            frames.append(("APIC", f"{cover.mime}\0{_FRONT_COVER:c}\0".encode() + cover.data))
        body = b"".join(
            name.encode() + _seven_bit(len(content) + 1) + b"\0\0\3" + content
            for name, content in frames
        )
        body += bytes(16 + len(body) % 2)
        return b"ID3\4\0\0" + _seven_bit(len(body)) + body

    def _comments(self) -> dict[str, str]:
        """As Vorbis and FLAC name them."""
        return {
            re.sub("[^ -<>-}]", "_", _VORBIS.get(key, key)).upper(): value
            for key, value in self._text.items()
        }

    def _flac(self) -> bytes:
        def counted(text: str) -> bytes:
            return struct.pack("<I", len(text.encode())) + text.encode()

        entries = [counted(f"{key}={value}") for key, value in self._comments().items()]
        comments = counted("SepStudio") + struct.pack("<I", len(entries)) + b"".join(entries)
        blocks = {_COMMENTS: comments}
        if self._tags.cover:
            blocks[_PICTURE] = _picture(self._tags.cover)
        return b"".join(bytes([kind]) + len(b).to_bytes(3) + b for kind, b in blocks.items())

    def _remux(self, path: Path) -> None:
        """Ogg's pages are numbered and checksummed, so FFmpeg packs the same sound anew."""
        import av

        comments = self._comments()
        if cover := self._tags.cover:
            comments["METADATA_BLOCK_PICTURE"] = base64.b64encode(_picture(cover)).decode()
        tagged = path.with_name(f".tagged{path.name}")
        try:
            with (
                av.open(str(path.absolute()), format="ogg") as plain,
                av.open(str(tagged.absolute()), "w", format="ogg") as media,
            ):
                stream = media.add_stream_from_template(plain.streams.audio[0])
                stream.metadata.update(comments)
                for packet in plain.demux():
                    if packet.size:
                        packet.stream = stream
                        media.mux(packet)
            tagged.replace(path)
        except OSError:
            raise
        except av.FFmpegError as error:
            raise SepStudioError(f"the tags cannot be written: {error.strerror}") from error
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


def _seven_bit(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))
