"""Giving a new container the streams, labels and chapters of an old one, with nothing recoded."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from typing import Any

from sepstudio.audio.tags.reading import BETWEEN_VALUES, Tags
from sepstudio.audio.video import contents

# A track with new sound keeps these. Its other tags may describe the old coding.
_TAGS_OF_A_NEW_TRACK = ("language", "title", "handler_name")


def copy_stream(stream: Any, output: Any) -> Any:
    """Add a stream that takes the packets of `stream`. An opaque copy needs no encoder."""
    if stream.codec_context is None and not hasattr(output, "add_attachment"):
        raise ValueError("this version of PyAV cannot copy it")
    copy = output.add_stream_from_template(stream, opaque=True)
    copy.disposition = stream.disposition.value
    copy.metadata.clear()
    copy.metadata.update(contents.stream_tags(stream))
    if stream.time_base:
        with contextlib.suppress(RuntimeError):  # Old PyAV refuses, and takes the muxer's own.
            copy.time_base = stream.time_base
    if contents.kind_of(stream) == contents.PICTURE:
        _describe_picture(stream, copy)
    return copy


def attach_cover(cover: Any, picture: bytes, output: Any) -> None:
    """Add a cover to Matroska, where it is an attached file and has no packets."""
    if not hasattr(output, "add_attachment"):
        raise ValueError("this version of PyAV cannot attach it")
    tags = contents.stream_tags(cover)
    suffix = "png" if cover.codec_context.name == "png" else "jpeg"
    name, mime = tags.get("filename", f"cover.{suffix}"), tags.get("mimetype", f"image/{suffix}")
    output.add_attachment(name, mime, picture).metadata.update(tags)


def label_new_track(old: Any, new: Any) -> None:
    """Give the track with the new sound the language, title and flags of the one it replaces."""
    tags = contents.stream_tags(old)
    new.metadata.update({key: tags[key] for key in _TAGS_OF_A_NEW_TRACK if key in tags})
    new.disposition = old.disposition.value


def copy_tags(media: Any, output: Any, tags: Tags) -> None:
    """Give the file the tags that a stem gets, and also the time at which it was filmed."""
    own = contents.tags_of(media.metadata)
    kept = ["creation_time"]
    if not contents.is_mp4_or_mov(output):  # There, it would give a cover a timecode track too.
        kept.append("timecode")
    output.metadata.update({key: own[key] for key in kept if key in own})
    output.metadata.update({k: v.replace(BETWEEN_VALUES, "; ") for k, v in tags.text.items()})


def copy_chapters(media: Any, output: Any, origin: float) -> None:
    """Give the file the same chapters, on a clock that starts at the old one's `origin` seconds."""

    def moved(chapter: Mapping[str, Any]) -> dict[str, Any]:
        shift = round(origin / chapter["time_base"])
        # One that began with the file still does, though the codec's delay comes before it.
        start = max(chapter["start"] - shift, 0) if chapter["start"] else 0
        end, metadata = max(chapter["end"] - shift, start), contents.tags_of(chapter["metadata"])
        return {**chapter, "start": start, "end": end, "metadata": metadata}

    if chapters := contents.chapters_of(media):
        output.set_chapters([moved(chapter) for chapter in chapters])


def _describe_picture(picture: Any, copy: Any) -> None:
    """Add what only the old container said of it, which a template lacks."""
    media, coder = picture.container, copy.codec_context
    if picture.sample_aspect_ratio:
        coder.sample_aspect_ratio = picture.sample_aspect_ratio
    if contents.is_mp4_or_mov(media) and contents.is_mp4_or_mov(copy.container):
        with contextlib.suppress(ValueError):  # Apple's players go by this tag.
            coder.codec_tag = picture.codec_context.codec_tag
    if picture.average_rate:  # A timecode counts frames, and is not written without their rate.
        coder.framerate = picture.average_rate
    for key in ("timecode", "reel_name"):
        if value := contents.first_tag(media, key):
            copy.metadata.setdefault(key, value)
