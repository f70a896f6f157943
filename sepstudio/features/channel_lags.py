"""Channels of one recording that are further out of step than a room can make them.

A late recorder does that, and so does a loudspeaker that one microphone hears. No window of a
short-time spectrum then holds the same sound in both, so places cannot be seen.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sepstudio.audio.alignment import measure_timings
from sepstudio.audio.clip import Clip, Samples, feature, spans
from sepstudio.audio.mapped import let_go, paged_array
from sepstudio.audio.timing import Timing
from sepstudio.progress import Progress

# The largest lag that is searched for.
_REACH_SECONDS = 10.0
# Channels are shifted in blocks of this length.
_BLOCK_SAMPLES = 2**20


@feature
def channel_lags(clip: Clip) -> tuple[int, ...]:
    """By how many samples each channel is late. Files that were lined up are left as they are."""
    if clip.channels == 1 or clip.file.timings:
        return (0,) * clip.channels
    channels = [Clip(row[None], clip.rate) for row in clip.samples]
    return tuple(
        _lag(timing, clip) for timing in measure_timings(channels, Progress(), _REACH_SECONDS)
    )


def _lag(timing: Timing, clip: Clip) -> int:
    """Return a channel's lag in samples at the middle of the clip, or 0 if it is doubtful."""
    if timing.basis == "doubtful":
        return 0
    return round((clip.duration / 2 * timing.drift * 1e-6 - timing.offset) * clip.rate)


def in_step(clip: Clip) -> Clip:
    """Itself, or a copy without the lags. What leaves a channel at one end enters at the other."""
    return _moved(clip) if any(channel_lags(clip)) else clip


def lag_notes(clip: Clip) -> tuple[str, ...]:
    """A sentence for each channel that is out of step."""
    return tuple(
        f"Channel {channel} is {1000 * abs(lag) / clip.rate:.0f} ms "
        f"{'late' if lag > 0 else 'early'}. That was allowed for, and the stems keep that timing."
        for channel, lag in enumerate(channel_lags(clip), 1)
        if lag
    )


def delayed(
    read: Callable[[int, int], Samples], lags: tuple[int, ...], length: int, start: int, stop: int
) -> Samples:
    """A span of a sound of that `length`, with each channel turned round by its lag."""
    made = None
    for lag in dict.fromkeys(lags):
        first = (start - lag) % length
        sound = read(first, min(first + stop - start, length))
        if (missing := stop - start - sound.shape[-1]) > 0:
            sound = np.concatenate([sound, read(0, missing)], axis=-1)
        made = sound if made is None else np.where(np.equal(lags, lag)[:, None], sound, made)
    assert made is not None
    return made


@feature
def _moved(clip: Clip) -> Clip:
    shape, back = (clip.channels, clip.length), tuple(-lag for lag in channel_lags(clip))
    samples = (
        paged_array(shape) if clip.length > 16 * _BLOCK_SAMPLES else np.empty(shape, np.float32)
    )
    for start, stop in spans(0, clip.length, _BLOCK_SAMPLES):
        samples[:, start:stop] = delayed(
            lambda first, last: clip.samples[:, first:last], back, clip.length, start, stop
        )
        let_go(samples)
        let_go(clip.samples)
    return replace(clip, samples=samples)
