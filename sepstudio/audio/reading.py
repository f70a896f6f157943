"""Reading audio files, whole and in time, and saying what had to be repaired or left out."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from sepstudio.audio.clip import Clip, excerpt
from sepstudio.audio.decoding import ffmpeg, headers, joins, sndfile, track_choice
from sepstudio.audio.decoding.layout import Layout
from sepstudio.audio.decoding.sink import Channels, DeadPair, Sink, Wider
from sepstudio.audio.decoding.view import View
from sepstudio.audio.resampling import resampled
from sepstudio.audio.tags import ixml
from sepstudio.errors import SepStudioError, about, reason
from sepstudio.progress import Progress
from sepstudio.text import clock

AUDIO_SUFFIXES = (
    *(".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".wma", ".aif", ".aiff"),
    *(".wv", ".caf", ".w64", ".mp4", ".mkv", ".mov", ".webm", ".mka", ".m4b", ".m4v", ".3gp"),
    *(".amr", ".ac3", ".eac3", ".dts", ".mp2", ".ape", ".aifc", ".au", ".bwf", ".rf64", ".avi"),
    *(".mts", ".m2ts", ".mpg", ".mpeg", ".mxf", ".ogv", ".wmv", ".flv", ".weba"),
)
"""The usual ones, for file dialogs. A file is read by its content, whatever its suffix."""

_STALE = "The file's header gives too short a length, as when a recording is interrupted; {}."


def read_clip(
    path: Path,
    progress: Progress | None = None,
    pair: Channels = "front",
    track: int | None = None,
    repair: bool = True,
) -> Clip:
    """Decode a file. Errors give the cause but not the name.

    `track` counts from 0; None is the file's default. Without `repair`, the samples are taken as
    they come, with no regard for time stamps, joints or stale headers.
    """
    progress = progress or Progress()
    with viewing(path) as file:
        parts = joins.split(file, progress) if repair else [file]
        layout: Layout = ()
        while True:
            try:
                sink = Sink(pair, layout)
                _decode_all(parts, sink, track, repair, progress)
                clip = sink.clip(path.name)
                if any(names := ixml.track_names(file, clip.file_channels or clip.channels)):
                    clip = replace(clip, file=replace(clip.file, track_names=tuple(names)))
                return clip
            except Wider as wider:
                layout = wider.layout
            except DeadPair as dead:
                pair = dead.live


def read_like(path: Path, model: Clip, *, spread: bool = False) -> tuple[np.ndarray, list[str]]:
    """A file's samples at the model's rate and length, and a note for each that differed.

    With `spread`, a mono file sounds in every channel.
    """
    with about(path.name):
        clip = read_clip(path, pair=None if model.channels > 2 else "front")
        if clip.channels != model.channels and not (spread and clip.channels == 1):
            noun = "channels" if clip.channels > 1 else "channel"
            raise SepStudioError(
                f"it has {clip.channels} {noun} where {model.name} has {model.channels}"
            )
    notes = [f"{path.name}: {warning}" for warning in clip.warnings]
    samples = resampled(clip.samples, clip.rate, model.rate)
    if clip.rate != model.rate:
        notes.append(f"{path.name} was resampled from {clip.rate} to {model.rate} Hz.")
    if abs(samples.shape[1] - model.length) > 1:
        done = "cut" if samples.shape[1] > model.length else "padded"
        notes.append(f"{path.name} was {done} from {clip.duration:.3f} to {model.duration:.3f} s.")
    return np.broadcast_to(excerpt(samples, 0, model.length), model.samples.shape), notes


def holds_audio(path: Path) -> bool:
    """Whether a file is meant as sound: by its suffix, or else by its first bytes."""
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    with contextlib.suppress(SepStudioError), viewing(path) as file:
        with contextlib.suppress(soundfile.SoundFileError), soundfile.SoundFile(file) as sound:
            return sound.frames > 0
        with ffmpeg.open_media(file) as media:
            return any(s.codec_context and s.codec_context.channels for s in media.streams.audio)
    return False


@contextlib.contextmanager
def viewing(path: Path) -> Iterator[View]:
    """The file's bytes. The system's errors in the block become ours."""
    try:
        if path.is_dir():
            raise SepStudioError("it is a folder with no recordings directly in it")
        with path.open("rb", buffering=0) as opened:
            file = View.of(opened)
            if not file.size:
                raise SepStudioError("the file is empty")
            yield file
    except OSError as error:
        raise SepStudioError(f"it cannot be read: {reason(error)}") from error
    except MemoryError:
        raise SepStudioError("it does not fit in this computer's memory") from None


def _decode_all(
    parts: list[View], sink: Sink, track: int | None, repair: bool, progress: Progress
) -> None:
    total, done, whole, used = sum(part.size for part in parts), 0, True, 0
    failure = None
    for part in parts:
        stage = progress.part(done / total, (done := done + part.size) / total)
        before = sink.mark()
        try:
            whole &= _decode(part, sink, track, repair, stage)
            used += 1
        except ffmpeg.Undecodable as error:
            failure = failure or error
            sink.rewind(before)
            sink.notes.append(f"The part at {clock(sink.seconds)} is left out: {error}.")
    if failure and not used:
        raise failure
    if used > 1:
        sink.notes.append(f"The file is {used} recordings joined end to end; all are used.")
    if not whole:
        sink.notes.append(
            f"The file is cut short or damaged; the {sink.seconds:.1f} s that could be read are "
            "used."
        )


def _decode(part: View, sink: Sink, track: int | None, repair: bool, progress: Progress) -> bool:
    """Add one file to the sink. False if some of it is missing."""
    file = part.part(0, part.size, headers.true_sizes(part) if repair else None)
    before = sink.mark()
    try:
        verdict = sndfile.decode(file, sink, progress)
        if verdict is not None and track is not None:
            track_choice.check_number(track, 1)
        if verdict is None or (repair and verdict in ("doubtful", "understated")):
            stated = sink.mark()
            sink.rewind(before)
            whole = ffmpeg.decode(file, sink, track, repair, progress)
            stale = verdict == "understated" and sink.mark() > stated
            whole &= verdict != "doubtful" or sink.mark() >= stated
            whole &= not headers.promises_more(file)
        else:
            whole, stale = verdict in ("whole", "understated"), False
    finally:
        if file.failure is not None:
            raise file.failure
    if stale or file.patches:
        sink.notes.append(_STALE.format(f"all {sink.seconds:.1f} s are used"))
    return whole
