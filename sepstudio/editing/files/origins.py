"""The ways to read an open recording's files differently. Each returns the origin to load."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sepstudio.audio.timing import Timing
from sepstudio.lab.recording import Origin, Recording


def with_track(recording: Recording, track: int | None) -> Origin:
    """Choose another sound track, or with None the one that the file suggests."""
    return replace(recording.origin, track=track, pair="front", every_channel=None, repair=True)


def with_channels(
    recording: Recording, left: int | None, right: int | None, *, every_channel: bool
) -> Origin:
    """Choose the channels that are left and right. None leaves a side as it is heard now."""
    file = recording.clip.file
    origin = replace(recording.origin, pair="front", every_channel=every_channel, repair=True)
    if len(file.channels) <= 2 or (left is None and right is None):
        return origin
    pair = (file.pair[0] if left is None else left, file.pair[1] if right is None else right)
    return replace(origin, pair=pair)


def timings_of(recording: Recording) -> tuple[Timing, ...]:
    """Return the timing of each of the recording's files."""
    unmoved = tuple(Timing(basis="by hand") for _ in recording.clip.file.files)
    return recording.origin.timings or unmoved


def with_timings(recording: Recording, changes: Mapping[int, tuple[float, float]]) -> Origin:
    """Give some files, named by their indices, an offset in seconds and a drift in ppm."""
    timings = list(timings_of(recording))
    for index, (offset, drift) in changes.items():
        timings[index] = Timing(offset, drift, "by hand")
    return replace(recording.origin, timings=tuple(timings), repair=True)


def measured_again(recording: Recording) -> Origin:
    """Have the files lined up by their sound."""
    return replace(recording.origin, timings=None, repair=True)
