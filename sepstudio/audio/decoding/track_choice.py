"""Which of a file's sound tracks to use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sepstudio.audio.decoding.sink import channels_in_words
from sepstudio.errors import SepStudioError
from sepstudio.text import listed

# FFmpeg's disposition flags.
DEFAULT = 0x1
_ALTERNATIVE = 0x2 | 0x8 | 0x80 | 0x100  # A dub, a commentary, or made for the impaired.
ATTACHED_PICTURE = 0x400


def has(stream: Any, flags: int) -> bool:
    """Whether the container gives a stream any of the disposition `flags`."""
    return bool(stream.disposition.value & flags)


def choose(streams: Sequence[Any], track: int | None) -> list[int]:
    """The track asked for, or else the default; several if each holds one microphone."""
    if not streams:
        raise SepStudioError("it has no sound track")
    if track is not None:
        check_number(track, len(streams))
    usable = [n for n, stream in enumerate(streams) if stream.codec_context is not None]
    usable = [n for n in usable if track in (None, n)]
    if not usable:
        which = "its sound" if track is None else f"its track {track + 1}"
        raise SepStudioError(f"{which} is in a coding that FFmpeg cannot decode")
    usable = [n for n in usable if streams[n].codec_context.channels] or usable
    chosen = next((n for n in usable if has(streams[n], DEFAULT)), usable[0])
    if streams[chosen].codec_context.channels != 1 or has(streams[chosen], _ALTERNATIVE):
        return [chosen]
    alike = [n for n in usable if _kind(streams[n]) == _kind(streams[chosen])]
    # A default that is not the first of its kind was picked by someone from alternatives.
    return alike if alike[0] == chosen else [chosen]


def check_number(track: int, count: int) -> None:
    """Raise `SepStudioError` unless `track`, counted from 0, is among `count` tracks."""
    if not 0 <= track < count:
        raise SepStudioError(f"it has no sound track {track + 1}, only {count}")


def describe(stream: Any) -> str:
    """Such as "Commentary, eng, aac stereo"."""
    coder, tags = stream.codec_context, {k.lower(): v for k, v in stream.metadata.items()}
    form = "unknown coding"
    if coder is not None:
        form = f"{coder.codec.canonical_name} {channels_in_words(coder.channels)}"
    title = " ".join((tags.get("title") or tags.get("name") or "").split())[:40]
    return ", ".join(filter(None, (title, _language(stream), form)))


def note(tracks: Sequence[str], chosen: Sequence[int]) -> str:
    """What to tell the user about a file with several tracks."""
    if len(chosen) > 1:
        numbers = listed([str(n + 1) for n in chosen])
        used = f"the mono tracks {numbers} are used as its channels"
    else:
        used = f"track {chosen[0] + 1} ({tracks[chosen[0]]}) is used"
    others = [f"{n + 1} ({track})" for n, track in enumerate(tracks) if n not in chosen]
    noun = "tracks" if len(others) > 1 else "track"
    left_out = f" Not separated: {noun} {listed(others)}." if others else ""
    return f"Of the file's {len(tracks)} sound tracks, {used}.{left_out}"


def _kind(stream: Any) -> object:
    coder = stream.codec_context
    return (
        coder.name,
        coder.sample_rate,
        coder.channels,
        _language(stream),
        has(stream, _ALTERNATIVE),
    )


def _language(stream: Any) -> str:
    return "" if stream.language in (None, "und") else stream.language
