"""A file's tags, its cover, and its place on a recorder's clock."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from sepstudio.audio.decoding import ffmpeg, headers, track_choice
from sepstudio.audio.decoding.view import View
from sepstudio.audio.reading import viewing
from sepstudio.audio.stretching import Stretch
from sepstudio.audio.tags import id3, ixml, vorbis
from sepstudio.text import readable

BEXT_TIME = slice(338, 346)
"""Where a Broadcast Wave's `bext` chunk has its time reference, after its texts and dates."""
_BEXT_ORIGINATOR = slice(256, 320)  # The recorder's model, and a reference with its serial number.
BETWEEN_VALUES = "\0"

# These describe the file's coding, loudness or length, or the device and where it was.
_NOT_OF_A_STEM = re.compile(
    r"encoder.*|.*_brands?|minor_version|handler_name|vendor.*|duration|tlen|length|cuesheet|umid"
    r"|itun(smpb|norm|pgap).*|itunes_cddb.*|gapless_playback|replaygain_.*|r128_.*|mp3gain_.*"
    r"|id3v2_priv.*|coding_history|time_?reference|timecode|chapter\d.*|waveformatextensible.*"
    r"|location.*|gps.*|com\..*|metadata_block_picture|coverart.*|wmfsdk.*|isvbr|comment-itun.*"
    r"|(make|model|manufacturer|host_computer|software)(-[a-z]{3})?|(.*[ _.-])?serial([ _-]?n.*)?"
    r"|(device|camera|firmware|originator).*|encoded[ _-]?by|voice-memo-uuid"
)
_ONLY_SOUND = {b"fmt ", b"data", b"fact", b"PEAK", b"JUNK", b"PAD ", b"ds64"}
_PICTURES = {
    "mjpeg": "image/jpeg",
    **{kind: f"image/{kind}" for kind in ("png", "gif", "bmp", "webp", "tiff")},
}
_LARGEST_COVER = 15 * 2**20  # A block of a FLAC file holds 16 MiB.
_LONGEST_TEXT = 2**16
_MOST_TAGS = 200
_TEMPO_TAGS = ("bpm", "tbpm", "tmpo")
_KEY_TAGS = ("initialkey", "tkey")


@dataclass(frozen=True)
class Cover:
    """An album's picture, still encoded, with its size in pixels."""

    mime: str
    data: bytes
    width: int = 0
    height: int = 0


@dataclass(frozen=True)
class Tags:
    """What a file says of its sound, in a form that no container owns."""

    text: Mapping[str, str] = field(default_factory=dict)
    """Under FFmpeg's names, in lower case: "title", "album_artist", "track"...

    A tag's several values have `BETWEEN_VALUES` between them.
    """
    cover: Cover | None = None
    start: Fraction | None = None
    """The time reference: seconds from midnight to the first sample."""
    broadcast: bytes = b""
    """The description and date of a Broadcast Wave, as they stand in it."""
    notes: tuple[str, ...] = ()
    """What could not be carried over."""
    take: Mapping[str, str] = field(default_factory=dict)
    """From a field recorder's iXML, by their paths in it: "SCENE", "SPEED/TIMECODE_RATE"..."""
    stem: str = ""
    """The name of the stem that they are for."""

    def __bool__(self) -> bool:
        return bool(self.text or self.take or self.cover or self.start is not None)

    def of_stem(self, name: str, recording: str) -> Tags:
        """With the stem's name added to the title, or else to the recording's name."""
        title = f"{self.text.get('title') or recording} ({name})"
        title = readable(title).replace(BETWEEN_VALUES, "; ")
        return replace(self, text={**self.text, "title": title}, stem=name) if self else self

    def from_sample(self, sample: int, rate: int) -> Tags:
        """For an excerpt. A file with no time reference counts as starting at zero."""
        return replace(self, start=(self.start or 0) + Fraction(sample, rate)) if sample else self

    def stretched(self, stretch: Stretch) -> Tags:
        """Without the time reference, the tempo or the key, where the stretch makes them untrue."""
        keeps_speed = stretch.speed == 1
        untrue = (*(() if keeps_speed else _TEMPO_TAGS), *(_KEY_TAGS if stretch.semitones else ()))
        text = {name: value for name, value in self.text.items() if name not in untrue}
        return replace(self, text=text, start=self.start if keeps_speed else None)


def read_tags(path: Path, rate: int) -> Tags:
    """`rate` is that of the file's sound. Raises `SepStudioError` if the file cannot be read."""
    with viewing(path) as file:
        chunks = headers.chunks_in(file)
        if chunks and chunks.keys() <= _ONLY_SOUND:  # Spares loading FFmpeg.
            return Tags()
        tags = Tags()
        with contextlib.suppress(ffmpeg.Undecodable), ffmpeg.open_media(file) as media:
            place = chunks.get(b"id3 ", chunks.get(b"ID3 ", 0))
            lists = _lists([*id3.texts(file, place), *vorbis.texts(file)])
            tags = _tags_in(media, lists, rate)
        if document := ixml.text_in(file):
            tags = _with_take(tags, document, rate)
        return _with_broadcast(tags, file, chunks[b"bext"], rate) if b"bext" in chunks else tags


def _lists(texts: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The tags that have several values. FFmpeg joins those of Vorbis, and keeps ID3's first."""
    found: dict[str, list[str]] = {}
    for key, value in texts:
        if value := cleaned(value):
            found.setdefault(cleaned(key), []).append(value)
    return {key: BETWEEN_VALUES.join(values) for key, values in found.items() if len(values) > 1}


def _tags_in(media: Any, lists: Mapping[str, str], rate: int) -> Tags:
    found = dict(media.metadata)
    if media.format.name == "ogg" and media.streams.audio:  # Elsewhere these name the track.
        found |= media.streams.audio[0].metadata
    found = {cleaned(key).lower(): cleaned(value) for key, value in found.items()}
    found = {key: lists.get(id3.NAMES.get(key, key), value) for key, value in found.items()}
    time = found.get("time_reference") or found.get("timereference") or ""
    start = Fraction(int(time), rate) if re.fullmatch("[0-9]{1,15}", time) else None
    text = {k: v for k, v in found.items() if k and v and not _NOT_OF_A_STEM.fullmatch(k)}
    if text.keys() <= {"creation_time", "language"}:  # Programs add these unasked.
        text = {}
    kept = dict([item for item in text.items() if len("".join(item)) <= _LONGEST_TEXT][:_MOST_TAGS])
    notes = [f"The tag {key[:40]} was left out: too long." for key in text.keys() - kept.keys()]
    cover = _cover(media)
    if cover is not None and len(cover.data) > _LARGEST_COVER:
        cover = None
        notes.append(f"The cover was left out: it is over {_LARGEST_COVER // 2**20} MiB.")
    return Tags(kept, cover, start, notes=tuple(notes[-3:]))


def _cover(media: Any) -> Cover | None:
    import av

    pictures = [
        stream
        for stream in media.streams.video
        if track_choice.has(stream, track_choice.ATTACHED_PICTURE)
        and stream.codec_context
        and stream.codec_context.name in _PICTURES
    ]
    pictures.sort(key=lambda stream: "front" not in stream.metadata.get("comment", ""))
    with contextlib.suppress(av.FFmpegError):
        for packet in media.demux(pictures[0]) if pictures else ():
            if packet.size:
                coder = pictures[0].codec_context
                return Cover(_PICTURES[coder.name], bytes(packet), coder.width, coder.height)
    return None


def _with_broadcast(tags: Tags, file: View, offset: int, rate: int) -> Tags:
    content = bytearray(file.at(offset, BEXT_TIME.stop))
    content[_BEXT_ORIGINATOR] = bytes(len(content[_BEXT_ORIGINATOR]))
    start = Fraction(int.from_bytes(content[BEXT_TIME], "little"), rate)
    if not start and tags.start:  # A program that knew no time added the chunk, and iXML has one.
        start = tags.start
    return replace(tags, start=start, broadcast=bytes(content[: BEXT_TIME.start]))


def _with_take(tags: Tags, document: str, rate: int) -> Tags:
    if (take := ixml.read(document)) is None:
        return replace(tags, notes=(*tags.notes, "The iXML was left out: it is damaged."))
    start = ixml.start(document, rate)
    return replace(tags, take=take, start=tags.start if start is None else start)


def cleaned(text: str) -> str:
    """A tag as valid text, with no zero bytes and no spaces around it."""
    return readable(text.replace("\0", " ").strip())
