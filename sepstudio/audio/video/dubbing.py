"""Putting new sound in place of one track of a video. The rest is copied, packet by packet."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from sepstudio.audio.decoding import ffmpeg, joins, track_choice
from sepstudio.audio.decoding.sink import channels_in_words
from sepstudio.audio.decoding.timeline import Container
from sepstudio.audio.decoding.view import View
from sepstudio.audio.encoding import SoundTrack
from sepstudio.audio.original import Original
from sepstudio.audio.reading import viewing
from sepstudio.audio.tags.reading import Tags
from sepstudio.audio.timing import Timing
from sepstudio.audio.tracks import Tracks
from sepstudio.audio.video import copying, matroska
from sepstudio.audio.video.contents import COVER, DATA, PICTURE, Contents, kind_of, pixel_aspect
from sepstudio.errors import SepStudioError, reason
from sepstudio.progress import Progress
from sepstudio.text import clock, listed

RATE = 48_000
"""Of the sound, which every one of these codecs and every player takes."""
# By suffix: FFmpeg's name for the container, and the codec of the sound.
_CONTAINERS = {
    ".mp4": ("mp4", "aac"),
    ".mkv": ("matroska", "aac"),
    ".mov": ("mov", "aac"),
    ".webm": ("webm", "libopus"),
    ".flv": ("flv", "aac"),
    # These have no way to state an encoder's delay.
    ".avi": ("avi", "pcm_s16le"),
    ".wmv": ("asf", "pcm_s16le"),
}
# They keep any picture's time stamps, and so can stand in for another container.
_GENERAL = (".mp4", ".mkv", ".mov")
_CODECS = {"aac": "AAC", "libopus": "Opus", "pcm_s16le": "16-bit"}
_TRIED_PACKETS = 100
_KILOBITS_PER_CHANNEL = 96


@dataclass(frozen=True)
class Video:
    """A file with a picture, and a container that takes it. Streams go by their indices."""

    original: Original
    extension: str
    replaced: tuple[int, ...]
    """The sound track that was read, or the mono tracks that were its channels."""
    copied: frozenset[int]
    """The pictures, and whichever other streams the container takes."""
    sound_position: int = 0
    """How many sound tracks come before the new one."""
    duration: float = math.inf
    """In seconds."""
    timing: Timing | None = None
    """Where it lies in a recording that was joined from several files."""

    @property
    def label(self) -> str:
        return f"Video ({self.extension}), with {_CODECS[self.codec]} sound"

    @property
    def codec(self) -> str:
        return _CONTAINERS[self.extension][1]

    def during(self, tracks: Tracks) -> Tracks:
        """The part of the recording's tracks that goes with the picture."""
        if self.timing is None:
            return tracks
        start = round(self.timing.offset * tracks.rate)
        stop = start + self.duration * tracks.rate / self.timing.pace
        return tracks.between(start, round(min(stop, tracks.length)))


def video_in(original: Original, track: int | None = None) -> Video | None:
    """None if it has no picture. Its own kind of container is tried first, then the others.

    `track` is the sound track that was read, as `read_clip` takes it. Raises `SepStudioError` if
    there is a picture that cannot be copied, or that is no longer the one that was read.
    """
    if not original.has_picture:
        return None
    with viewing(original.path) as file:
        _check_unchanged(original, file)
        with ffmpeg.open_media(file) as media:
            pictures = frozenset(each.index for each in ffmpeg.pictures_in(media))
            duration = (media.duration or math.inf) / 1e6
            sounds = [each.index for each in media.streams.audio]
            replaced = tuple(sounds[n] for n in track_choice.choose(media.streams.audio, track))
            # FFmpeg copies a track of data without its description, so nothing could read it.
            wanted = {each.index for each in media.streams if kind_of(each) != DATA}
        if joins.split(file, Progress())[1:]:
            raise SepStudioError("its picture cannot be copied, since it is several files joined")
    extensions = dict.fromkeys([original.path.suffix.lower(), *_GENERAL])
    for extension in filter(_CONTAINERS.get, extensions):
        video = Video(original, extension, replaced, pictures, duration=duration)
        if _can_be_written(video):
            video = _with_streams_that_fit(video, wanted - pictures - set(replaced))
            earlier = [index for index in sounds if index in video.copied and index < replaced[0]]
            return replace(video, sound_position=len(earlier))
    raise SepStudioError("its picture cannot be copied into MP4, MKV or MOV")


def _with_streams_that_fit(video: Video, others: set[int]) -> Video:
    """They are tried all at once, and only if that fails, one by one."""
    whole = replace(video, copied=video.copied | others)
    if not others or _can_be_written(whole):
        return whole
    for index in sorted(others):
        if _can_be_written(more := replace(video, copied=video.copied | {index})):
            video = more
    return video


def _can_be_written(video: Video) -> bool:
    try:
        with contextlib.closing(Dubbing(video, io.BytesIO(), "stereo", 0, Tags())) as trial:
            trial.write(np.zeros((RATE // 10, 2), np.float32))
            trial.copy_packets(_TRIED_PACKETS)
    except SepStudioError:
        return False
    return True


def _check_unchanged(original: Original, file: View) -> None:
    if not original.is_unchanged(file):
        raise SepStudioError(
            f"{original.path.name} has changed since it was opened, so its picture may not go "
            "with this sound. Put the earlier file back, choose a format without the picture, "
            "or save the project and open it again to separate the new file"
        )


class Dubbing:
    """Takes sound whose first sample is that of the video's own, as `read_clip` gives it."""

    def __init__(self, video: Video, target: Any, layout: str, bit_rate: int, tags: Tags) -> None:
        """Begin the new video in `target`, which is an open file.

        `layout` is FFmpeg's name for the sound's channels. `bit_rate` is in kbit/s, or 0 for a
        good one.
        """
        import av

        self._video, path = video, video.original.path
        self._copies: dict[int, Any] = {}
        self._skipped = Counter[int]()
        self._reached = -math.inf
        with contextlib.ExitStack() as stack, _explained():
            try:
                self._source = stack.enter_context(path.open("rb", buffering=0))
            except OSError as error:
                raise SepStudioError(f"{path} cannot be read: {reason(error)}") from error
            _check_unchanged(video.original, file := View.of(self._source))
            media = stack.enter_context(ffmpeg.open_media(file, fflags="+genpts"))
            self._contents = Contents.of(media)
            self._old_channels = sum(media.streams[index].channels for index in video.replaced)
            self._new_channels = len(av.AudioLayout(layout).channels)
            container = _CONTAINERS[video.extension][0]
            self._shapes = _shapes_to_state(media) if container in ("matroska", "webm") else []
            options = matroska.OPTIONS if self._shapes else {}
            self._output = stack.enter_context(
                av.open(target, "w", format=container, container_options=options)
            )
            packets = media.demux()
            # FFmpeg gives the one packet of each cover before all others.
            cover_count = sum(kind_of(stream) == COVER for stream in media.streams)
            covers = list(itertools.islice(packets, cover_count))
            for stream in media.streams:
                if stream.index == video.replaced[0]:
                    bit_rate = bit_rate or _KILOBITS_PER_CHANNEL * self._new_channels
                    self._sound = SoundTrack(self._output, video.codec, RATE, layout, bit_rate)
                    copying.label_new_track(stream, self._sound.stream)
                elif stream.index in video.copied:
                    self._add_copy(stream, covers)
            old_clock = ffmpeg.clock_of(media)
            copying.copy_tags(media, self._output, tags)
            copying.copy_chapters(media, self._output, old_clock.origin or 0)
            self._packets = self._shifted(itertools.chain(covers, packets), old_clock)
            self._output.start_encoding()
            self._stack = stack.pop_all()

    def write(self, frames: np.ndarray) -> None:
        """Shape (samples, channels), at `RATE`. The rest is copied up to the same time."""
        with _explained():
            for start in range(0, len(frames), RATE // 2):
                self._sound.write(frames[start : start + RATE // 2])
                while self._reached < self._sound.seconds and self.copy_packets(1):
                    pass

    def copy_packets(self, count: int | None) -> bool:
        """Copy so many more packets, or with None all that are left. False if there were none."""
        copied = False
        with _explained():
            for packet in itertools.islice(self._packets, count):
                self._output.mux(packet)
                copied = True
        return copied

    def copy_the_rest(self) -> None:
        """Call this after the last sound. The original may have been overwritten meanwhile."""
        self.copy_packets(None)
        _check_unchanged(self._video.original, View.of(self._source))

    def close(self) -> None:
        with _explained(), self._stack:
            self._sound.finish()

    def finish(self, path: Path) -> list[str]:
        """Complete the closed file at `path`, read it back, and name all that it did not keep."""
        if self._shapes:
            matroska.state_shapes(path, self._shapes)
        first, *merged = self._video.replaced
        with viewing(path) as file, ffmpeg.open_media(file) as media:
            lost = self._contents.lost_in(Contents.of(media), {first, *self._video.copied}, merged)
            if not hasattr(media, "set_chapters"):
                lost.append("any chapters, which need a newer version of PyAV")
        names = {part.index: part.name for part in self._contents.parts}
        lost += [f"{count} misplaced packets of {names[i]}" for i, count in self._skipped.items()]
        original = self._video.original.path.name
        notes = [f"Not kept from {original}: {'; '.join(lost)}."] if lost else []
        old = listed([names[index] for index in self._video.replaced])
        new = channels_in_words(self._new_channels)
        if merged:
            notes.append(f"One track ({new}) takes the place of {old} of {original}.")
        elif self._new_channels < self._old_channels:
            notes.append(f"The new sound is {new}, where {old} had {self._old_channels} channels.")
        return notes

    def _add_copy(self, stream: Any, covers: list[Any]) -> None:
        if kind_of(stream) == COVER and self._video.extension == ".mkv":
            picture = b"".join(bytes(each) for each in covers if each.stream.index == stream.index)
            copying.attach_cover(stream, picture, self._output)
            return
        copy = self._copies[stream.index] = copying.copy_stream(stream, self._output)
        if self._shapes and kind_of(stream) == PICTURE:
            copy.metadata["title"] = copy.metadata.get("title", "") + matroska.ROOM

    def _shifted(self, packets: Iterable[Any], old_clock: Container) -> Iterator[Any]:
        """The packets to copy, on a clock that starts with the sound's first sample."""
        pictures = {part.index for part in self._contents.parts if part.kind == PICTURE}
        latest: dict[int, int] = {}
        for packet in packets:
            if not packet.size or (index := packet.stream.index) not in self._copies:
                continue
            shift = round((old_clock.origin or 0) / packet.time_base)
            packet.pts = None if packet.pts is None else packet.pts - shift
            packet.dts = None if packet.dts is None else packet.dts - shift
            if packet.dts is not None and index in pictures:
                self._advance_to(float(packet.dts * packet.time_base), old_clock.longest_gap)
            elif packet.dts is not None:
                # A container refuses a stamp that goes back. Only subtitles may share one.
                if packet.dts < latest.get(index, -math.inf):
                    self._skipped[index] += 1
                    continue
                latest[index] = packet.dts if packet.stream.type == "subtitle" else packet.dts + 1
            packet.stream = self._copies[index]
            yield packet

    def _advance_to(self, seconds: float, longest_gap: float) -> None:
        before, self._reached = self._reached, seconds
        if before > -math.inf and not -1 < seconds - before < longest_gap:
            raise SepStudioError(
                f"the video's clock jumps at {clock(max(before, 0))}, so new sound would "
                "be out of step with it; choose a format without the picture"
            )


def _shapes_to_state(media: Any) -> list[Fraction]:
    """The pixel aspect ratio of each picture, or nothing if there is no doubt that all are 1."""
    pictures = ffmpeg.pictures_in(media)
    shapes = [pixel_aspect(each) for each in pictures]
    coded = [each.codec_context.sample_aspect_ratio or 1 for each in pictures if each.codec_context]
    return shapes if {*shapes, *coded} != {1} else []


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    import av

    try:
        yield
    except (av.FFmpegError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SepStudioError(f"the video could not be copied: {cause}") from error
