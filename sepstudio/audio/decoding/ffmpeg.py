"""Decoding with FFmpeg, through PyAV: compressed sound, and anything with tracks or a picture."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sepstudio.audio.decoding import joins, layout, track_choice
from sepstudio.audio.decoding.sink import Block, Sink
from sepstudio.audio.decoding.timeline import Container, Timeline
from sepstudio.audio.decoding.view import View
from sepstudio.errors import SepStudioError
from sepstudio.progress import Progress

# These have no clock: FFmpeg makes their stamps up, and from tags and junk too.
_UNSTAMPED = {"mp3", "aac", "ac3", "eac3", "dts", "truehd", "mlp", "loas", "amr", "wav", "wv"}
# These state their length. For the others FFmpeg guesses it from the bit rate or the last stamp.
_MEASURED = {"mov", "matroska", "flac", "wv", "ape", "tta", "aiff", "caf", "w64", "avi"}
# Broadcasts and discs restart their clocks, so a long jump there is no pause.
_RESTARTING = {"mpegts", "mpeg", "ogg"}
_LONGEST_PAUSE = 10.0
_LONGEST_GUESS = 1200.0
_SHORT_BY = 0.25


class Undecodable(SepStudioError):
    """Nothing useful can be had from these bytes."""


def open_media(file: View, **flags: str) -> Any:
    """Raises `Undecodable` if it is in no format that FFmpeg knows."""
    import av

    file.seek(0)
    # With no name and no protocols, a playlist in disguise can fetch nothing.
    options: dict[str, Any] = {"container_options": {"protocol_whitelist": "none", **flags}}
    if int(av.__version__.partition(".")[0]) < 19:  # Later ones forgive bad tags by themselves.
        options["metadata_errors"] = "surrogateescape"
    try:
        return av.open(file, "r", **options)
    except av.FFmpegError as error:
        if file.at(4, 4) == b"ftyp" and all(kind != b"moov" for _, kind in joins.boxes(file)):
            raise Undecodable(
                "its index is missing, as when a recording or a copy is interrupted; a program "
                "that repairs MP4 files may rebuild it"
            ) from error
        raise Undecodable("it is not audio in a known format, or it is damaged") from error


def channel_names(stream_or_frame: Any) -> list[str]:
    """FFmpeg's short name for each channel, such as "FL"."""
    return [channel.name for channel in stream_or_frame.layout.channels]


def pictures_in(media: Any) -> list[Any]:
    """Its streams of video. A cover is none."""
    return [
        s for s in media.streams.video if not track_choice.has(s, track_choice.ATTACHED_PICTURE)
    ]


def clock_of(media: Any) -> Container:
    """What its stamps are taken to mean when its sound is decoded."""
    kind = media.format.name.partition(",")[0]
    return _container(media, pictures_in(media), media.streams.audio[0], kind)


def decode(file: View, sink: Sink, track: int | None, timed: bool, progress: Progress) -> bool:
    """Add the file's sound to the sink. False if some of it is missing or cannot be decoded."""
    with open_media(file) as media:
        kind, sounds = media.format.name.partition(",")[0], list(media.streams.audio)
        chosen = track_choice.choose(sounds, track)
        streams = [sounds[n] for n in chosen]
        if len(sounds) > 1 and not sink.tracks:
            sink.tracks = tuple(map(track_choice.describe, sounds))
            sink.track = chosen[0] if len(chosen) == 1 else None
            sink.notes.append(track_choice.note(sink.tracks, chosen))
        measured = kind in _MEASURED or (kind == "mp3" and joins.states_mp3_length(file))
        own = _seconds(streams[0], streams[0].duration) if kind not in ("asf", "avi") else None
        stated = own or (media.duration or 0) / 1e6
        sink.expect(stated if measured and own else min(stated, _LONGEST_GUESS))

        reader = _Reader(media, streams, kind, file.size, progress)
        timelines = [Timeline(reader.container, sink.seconds) for _ in streams]
        tracks = [reader.blocks(stream, trim=timed and kind == "mov") for stream in streams]
        if timed and kind not in _UNSTAMPED:
            tracks = [line.placed(blocks) for line, blocks in zip(timelines, tracks, strict=True)]
        before = sink.seconds
        for block in tracks[0] if len(tracks) == 1 else _side_by_side(tracks, streams):
            sink.add(block)
        if not streams[0].codec_context.codec.lossless:
            sink.lossy_bytes += reader.coded_bytes
        sink.notes += [note for line in timelines for note in line.notes]
    if not reader.good:
        raise Undecodable("it holds no audio that can be decoded")
    if reader.bad > reader.good:
        raise Undecodable("most of it cannot be decoded: it is damaged, or copy-protected")
    reached = sink.seconds - before if own else max(reader.latest, sink.seconds - before)
    short = measured and reached < stated - _SHORT_BY
    short |= kind == "ogg" and not joins.ogg_is_finished(file)
    return not (short or reader.broken or reader.bad > 1)  # One bad packet is usually a tag.


class _Reader:
    """Reads the file once, for any number of its tracks."""

    def __init__(
        self, media: Any, streams: Sequence[Any], kind: str, size: int, progress: Progress
    ) -> None:
        self.good = self.bad = self.coded_bytes = 0
        self.broken = False
        self.latest = 0.0
        """The end of the last packet of any stream."""
        pictures = pictures_in(media)
        self.container = _container(media, pictures, streams[0], kind)
        self._pictures = {stream.index for stream in pictures}
        self._waiting: dict[int, deque[Any]] = {stream.index: deque() for stream in streams}
        self._packets = media.demux()
        self._size, self._progress = size, progress

    def blocks(self, stream: Any, trim: bool) -> Iterator[Block]:
        """With `trim`, without the padding with which an encoder fills its last frame."""
        import av

        converter, form, names = av.AudioResampler("flt"), None, layout.usual(["FC"])
        block = None
        for frame in self._frames(stream):
            if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
                converter, names = av.AudioResampler("flt"), layout.usual(channel_names(frame))
            time, frame.pts = _seconds(stream, frame.pts), None
            for converted in converter.resample(frame):
                if block is not None:
                    yield block
                samples = converted.to_ndarray().reshape(converted.samples, -1).T
                block = Block(samples, converted.sample_rate, names, time)
        if block is None:
            return
        stop = _seconds(stream, (stream.start_time or 0) + (stream.duration or 0)) or 0
        if trim and block.time is not None and stop > block.time:
            block = replace(
                block, samples=block.samples[:, : round((stop - block.time) * block.rate)]
            )
        yield block

    def _frames(self, stream: Any) -> Iterator[Any]:
        import av

        waiting, more = self._waiting[stream.index], True
        while more:
            while not waiting and self._read_packet():
                pass
            more = bool(waiting)
            try:
                frames = stream.codec_context.decode(waiting.popleft() if more else None)
            except av.FFmpegError:
                self.bad += more
                continue
            self.good += len(frames)
            yield from (frame for frame in frames if frame.samples)

    def _read_packet(self) -> bool:
        import av

        try:
            packet = next(self._packets, None)
        except av.FFmpegError:
            packet, self.broken = None, True
        except IndexError:  # PyAV's, at the end of a file in which streams appeared midway.
            packet = None
        if packet is None:
            return False
        if not packet.size:
            return True
        index = packet.stream.index
        if (time := _seconds(packet.stream, packet.pts)) is not None:
            self.latest = max(self.latest, time + (_seconds(packet.stream, packet.duration) or 0))
            if index in self._pictures:
                self.container.pictured.add(int(time))
        if index in self._waiting:
            self._waiting[index].append(packet)
            self.coded_bytes += packet.size
        self._progress.report(min(1.0, max(packet.pos or 0, 0) / self._size))
        return True


def _container(media: Any, pictures: Sequence[Any], sound: Any, kind: str) -> Container:
    streams = [*pictures, *media.streams.audio]
    starts = [t for s in streams if (t := _seconds(s, s.start_time)) is not None]
    origin = min(starts) if len(streams) > 1 and starts else None
    if not pictures and kind in ("mov", "matroska") and 0 < min(starts, default=0) < _LONGEST_PAUSE:
        origin = 0.0  # Their clocks start at zero, and a later start was meant.
    container = Container(origin, tick=float(sound.time_base or 0))
    if kind in _RESTARTING:
        container.longest_gap = _LONGEST_PAUSE
    return container


def _side_by_side(tracks: Sequence[Iterator[Block]], streams: Sequence[Any]) -> Iterator[Block]:
    """Mono tracks as the channels of one. A track that ends early is silent from then on."""
    names = layout.usual([channel_names(stream.codec_context)[0] for stream in streams])
    rate = 0
    held = [np.empty(0, np.float32) for _ in tracks]
    while True:
        for n, track in enumerate(tracks):
            while not len(held[n]) and (block := next(track, None)) is not None:
                rate = rate or block.rate
                if block.rate != rate or len(block.layout) > 1:
                    raise SepStudioError("its tracks differ in format; choose one of them")
                held[n] = block.samples[0]
        if not (count := min((len(row) for row in held if len(row)), default=0)):
            return
        rows = [row[:count] if len(row) else np.zeros(count, np.float32) for row in held]
        yield Block(np.stack(rows), rate, names)
        held = [row[count:] for row in held]


def _seconds(stream: Any, stamp: int | None) -> float | None:
    base = stream.time_base
    return None if stamp is None or not base else stamp * base.numerator / base.denominator
