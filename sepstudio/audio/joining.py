"""Making one recording of a mono file for each microphone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from sepstudio.audio.alignment import SHORTEST_FILE_SECONDS, measure_timings
from sepstudio.audio.channel_activity import with_live_pair
from sepstudio.audio.clip import MOST_STEM_CHANNELS, Clip, FileInfo, Samples, spans
from sepstudio.audio.mapped import let_go, paged_array
from sepstudio.audio.reading import read_clip, read_like
from sepstudio.audio.timing import Timing
from sepstudio.errors import SepStudioError, about
from sepstudio.progress import Progress
from sepstudio.text import listed

# Sound is copied in blocks of this many samples.
_BLOCK = 2**20
# An array of more samples than this lies in a temporary file.
_MOST_IN_MEMORY = 2**24
# A joined recording may be no longer than this.
_LONGEST_SAMPLES = 2**30


def join(
    paths: Sequence[Path], name: str, timings: Sequence[Timing] | None, progress: Progress
) -> Clip:
    """At the first file's rate, from the earliest start to the latest end.

    Without `timings` they are measured. A file that needs no resampling keeps its samples.
    """
    _check_count(paths)
    clips = [_spilled(_mono(path, progress)) for path in progress.part(0, 0.3).over(paths)]
    rate = clips[0].rate
    timings = timings or measure_timings(clips, progress.part(0.3, 0.8))
    timings = _from_zero(timings, rate)
    starts = [round(timing.offset * rate) for timing in timings]
    ends = [
        start + round(clip.length * rate / (clip.rate * timing.pace))
        for start, clip, timing in zip(starts, clips, timings, strict=True)
    ]
    if (length := max(ends)) > _LONGEST_SAMPLES:
        raise SepStudioError(f"with these offsets it would last {length / rate / 3600:.1f} hours")
    samples = _silence((len(clips), length))
    for row in progress.part(0.8, 1).over(range(len(clips))):
        _copy(clips[row], samples[row, starts[row] :], rate / timings[row].pace, progress)
    notes = [f"{clip.name}: {warning}" for clip in clips for warning in clip.warnings]
    notes += [
        f"{c.name} was resampled from {c.rate} to {rate} Hz." for c in clips if c.rate != rate
    ]
    notes += _notes(clips, timings)
    extents = tuple(zip(starts, ends, strict=True))
    file = FileInfo(files=tuple(path.name for path in paths), timings=timings, extents=extents)
    return with_live_pair(Clip(samples, rate, name, tuple(notes), file))


def join_as_they_are(paths: Sequence[Path], name: str, repair: bool, progress: Progress) -> Clip:
    """At the first file's rate and length, as in projects from before files were lined up."""
    _check_count(paths)
    model = _mono(paths[0], progress, repair)
    samples, notes = _silence((len(paths), model.length)), list(model.warnings)
    samples[0] = model.samples[0]
    for channel, path in enumerate(progress.over(paths[1:]), 1):
        samples[channel], told = read_like(path, model)
        notes += told
        let_go(samples)
    file = FileInfo(files=tuple(path.name for path in paths))
    return with_live_pair(Clip(samples, model.rate, name, tuple(notes), file))


def _check_count(paths: Sequence[Path]) -> None:
    if len(paths) > MOST_STEM_CHANNELS:
        raise SepStudioError(f"at most {MOST_STEM_CHANNELS} files can be a recording's channels")


def _mono(path: Path, progress: Progress, repair: bool = True) -> Clip:
    with about(path.name):
        clip = read_clip(path, progress.silent(), repair=repair)
        if clip.channels != 1:
            raise SepStudioError("it is not mono, so it cannot be one channel of a recording")
    return clip


def _silence(shape: tuple[int, int]) -> Samples:
    large = shape[0] * shape[1] > _MOST_IN_MEMORY
    return paged_array(shape) if large else np.zeros(shape, np.float32)


def _spilled(clip: Clip) -> Clip:
    """A long one goes to disk, so that only the file that is being read is in memory."""
    if clip.length <= _MOST_IN_MEMORY:
        return clip
    samples = paged_array(clip.samples.shape)
    _copy(clip, samples[0], clip.rate, Progress())
    return replace(clip, samples=samples)


def _copy(clip: Clip, into: Samples, rate: float, progress: Progress) -> None:
    stream = soxr.ResampleStream(clip.rate, rate, 1) if rate != clip.rate else None
    for start, stop in spans(0, clip.length, _BLOCK):
        progress.silent().report(0)
        block = clip.samples[0, start:stop]
        if stream is not None:
            block = stream.resample_chunk(np.ascontiguousarray(block), stop == clip.length)
        into[: len(block)] = block[: len(into)]
        let_go(clip.samples)
        let_go(into)
        into = into[len(block) :]


def _from_zero(timings: Sequence[Timing], rate: int) -> tuple[Timing, ...]:
    """In whole samples from the earliest. One that shares nothing starts with the recording."""
    earliest = min(round(timing.offset * rate) for timing in timings)
    starts = (
        round(t.offset * rate) - earliest if t.basis != "nothing shared" else 0 for t in timings
    )
    return tuple(
        replace(timing, offset=start / rate, drift=round(timing.drift, 4) + 0.0)
        for timing, start in zip(timings, starts, strict=True)
    )


def _notes(clips: Sequence[Clip], timings: Sequence[Timing]) -> list[str]:
    names = [clip.name for clip in clips]

    def having(basis: str) -> list[str]:
        return [name for name, t in zip(names, timings, strict=True) if t.basis == basis]

    moved = []
    for name, timing in zip(names, timings, strict=True):
        start = f"{name} starts at {timing.offset:.3f} s"
        if timing.drift:
            moved.append(f"{start} and drifts by {timing.drift:+.1f} ppm")
        elif timing.offset:
            moved.append(start)
    notes = [f"The files were lined up: {'; '.join(moved)}."] if moved else []
    alone = []
    for clip, timing in zip(clips, timings, strict=True):
        if timing.basis == "nothing shared" and clip.duration < SHORTEST_FILE_SECONDS:
            notes.append(
                f"{clip.name} lasts only {clip.duration:.2f} s, which is too short to line up, "
                "so it was put at the start."
            )
        elif timing.basis == "nothing shared":
            alone.append(clip.name)
    if alone:
        left = "they were left as they are" if alone[1:] else "it was left as it is"
        notes.append(f"No sound of {listed(alone, 'or')} was found in another file, so {left}.")
    if doubtful := having("doubtful"):
        notes.append(f"Little sound is shared by {listed(doubtful)}, so check the line-up by ear.")
    if (references := having("reference"))[1:]:
        notes.append(f"{listed(references)} share no sound, so they were taken to start together.")
    return notes
