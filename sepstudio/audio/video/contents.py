"""What a video holds beside its samples and pixels, and what of that a new copy lacks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sepstudio.audio.decoding import track_choice
from sepstudio.audio.tags.reading import cleaned
from sepstudio.text import listed

PICTURE = "picture"
COVER = "cover"
DATA = "data track"
_KINDS = {
    "video": PICTURE,
    "audio": "sound track",
    "subtitle": "subtitle track",
    "attachment": "attachment",
}
# These tags describe how the file was written, so a new file has its own.
_OF_THE_WRITING = re.compile(r"encoder.*|.*_brands?|minor_version|duration|timecode|itunsmpb")
_MOST_NAMED_TAGS = 5
_CHAPTER_THUMBNAILS = 0x800  # One of FFmpeg's disposition flags.


@dataclass(frozen=True)
class Part:
    """One stream of a video."""

    index: int
    kind: str
    name: str
    """What the user is told, such as "subtitle track 2"."""
    labels: Mapping[str, object]
    """What the container says of it, each under the words that the user is told."""


@dataclass(frozen=True)
class Contents:
    """All that is compared between a video and its copy."""

    parts: tuple[Part, ...]
    chapter_count: int
    timecode: str
    tags: tuple[str, ...]
    """Their names."""

    @classmethod
    def of(cls, media: Any) -> Contents:
        """The contents of a container that PyAV has open."""
        parts, counts = [], Counter[str]()
        for stream in media.streams:
            if not _is_timecode_or_chapters(stream):
                kind = kind_of(stream)
                counts[kind] += 1
                parts.append(Part(stream.index, kind, f"{kind} {counts[kind]}", _labels(stream)))
        tags = tuple(key for key in tags_of(media.metadata) if not _OF_THE_WRITING.fullmatch(key))
        return cls(tuple(parts), len(chapters_of(media)), first_tag(media, "timecode"), tags)

    def lost_in(self, copy: Contents, kept: Collection[int], merged: Collection[int]) -> list[str]:
        """Words for each thing that the copy lacks.

        It was to get the streams with the indices `kept`, and the sound of those `merged`.
        """
        lost = []
        written = {part.kind: [p for p in copy.parts if p.kind == part.kind] for part in self.parts}
        for part in self.parts:
            if part.index in merged:
                continue
            if part.index not in kept or not written[part.kind]:
                details = filter(None, (part.labels["title"], part.labels["language"]))
                own = ", ".join(map(str, details))
                lost.append(f"{part.name} ({own})" if own else part.name)
                continue
            labels = written[part.kind].pop(0).labels
            changed = [
                key for key, own in part.labels.items() if own and own != labels.get(key, own)
            ]
            if changed:
                lost.append(f"the {listed(changed)} of {part.name}")
        if copy.chapter_count < self.chapter_count:
            lost.append("the chapters")
        if self.timecode and self.timecode != copy.timecode:
            lost.append(f"the timecode {self.timecode}")
        if tags := [key for key in self.tags if key not in copy.tags]:
            if tags[_MOST_NAMED_TAGS:]:
                tags[_MOST_NAMED_TAGS:] = [f"{len(tags) - _MOST_NAMED_TAGS} more"]
            lost.append(f"the {'tags' if tags[1:] else 'tag'} {listed(tags)}")
        return lost


def kind_of(stream: Any) -> str:
    """What a stream is, in the user's words."""
    if track_choice.has(stream, track_choice.ATTACHED_PICTURE):
        return DATA if track_choice.has(stream, _CHAPTER_THUMBNAILS) else COVER
    return _KINDS.get(stream.type, DATA)


def tags_of(metadata: Mapping[str, str]) -> dict[str, str]:
    """PyAV's metadata as valid text, under names in lower case."""
    return {cleaned(key).lower(): cleaned(value) for key, value in metadata.items()}


def stream_tags(stream: Any) -> dict[str, str]:
    """`tags_of` a stream. FFmpeg reads the title of a track of MP4 as its "name"."""
    tags = tags_of(stream.metadata)
    if "name" in tags and "title" not in tags:
        tags["title"] = tags.pop("name")
    return tags


def first_tag(media: Any, key: str) -> str:
    """A tag that may be on any stream or on the whole file, or nothing."""
    values = (tags_of(each.metadata).get(key) for each in (*media.streams, media))
    return next(filter(None, values), "")


def chapters_of(media: Any) -> list[dict[str, Any]]:
    """Its chapters, or none if this version of PyAV cannot copy them."""
    return media.chapters() if hasattr(media, "set_chapters") else []


def pixel_aspect(picture: Any) -> Fraction:
    """A pixel's width over its height, as the container states it, or else as the codec does."""
    return Fraction(picture.sample_aspect_ratio or 1)


def is_mp4_or_mov(media: Any) -> bool:
    """Whether a container that is being read or written is of that family, as M4V is too."""
    return media.format.name.partition(",")[0] in ("mov", "mp4")


def _labels(stream: Any) -> dict[str, object]:
    tags, kind = stream_tags(stream), kind_of(stream)
    language = tags.get("language", "")
    labels: dict[str, object] = {
        "title": tags.get("title") or tags.get("filename", ""),
        "language": "" if language == "und" else language,
        "flags": stream.disposition.value,
    }
    if stream.type == "subtitle":  # MP4 makes its first ones the default, which shows them.
        labels["default flag"] = "on" if track_choice.has(stream, track_choice.DEFAULT) else "off"
    if kind == PICTURE:
        labels["pixel aspect ratio"] = round(float(pixel_aspect(stream)), 2)
    return labels


def _is_timecode_or_chapters(stream: Any) -> bool:
    """MP4 and MOV have a track of data for each, which FFmpeg makes anew."""
    if stream.type != "data" or not is_mp4_or_mov(stream.container):
        return False
    if "timecode" in stream.metadata:
        return True
    return stream.name == "bin_data" and stream.frames == len(chapters_of(stream.container))
