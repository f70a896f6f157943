"""Which channels of a recording are dead, drop out, or hold sound that the stereo pair lacks."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import scipy

from sepstudio.audio.clip import LEVEL_SECONDS, Clip, Pair, feature
from sepstudio.audio.stray_channel import has_a_voice, stray_channel
from sepstudio.text import clock, listed

# All are ratios of power. A channel this far under the loudest is no use as left or right.
_TOO_FAINT = 1e-3
# A stretch sounds if its level is above this share of its channel's loudest.
_SOUNDING_RATIO = 1e-2
# A stretch is silent if its level is below this share.
_SILENT_RATIO = 1e-4
# The hiss of an open input swells by less than this.
_STEADY = 4
_OUTSIDE = 10
_LEAST_SECONDS = 2.0
_STUB_SHARE = 0.25
# A gate or a mute button also silences a channel, but again and again.
_MOST_DROPOUTS = 2


def live_pair(energies: np.ndarray, pair: Pair) -> Pair:
    """The pair, with the first other channel that has sound in place of each that has none."""
    live = np.flatnonzero(energies > _TOO_FAINT * energies.max()).tolist()
    chosen = [*(c for c in pair if c in live), *(c for c in live if c not in pair)][:2]
    if {*chosen} <= {*pair}:
        return pair
    return min(chosen), max(chosen)


def with_live_pair(clip: Clip) -> Clip:
    """For a clip that no decoder made: the same, heard through channels that have sound."""
    if clip.channels <= 2:
        return clip
    energies = clip.levels.sum(axis=1)
    energies[stubs(clip)] = 0
    pair = live_pair(energies, clip.file.pair)
    return clip if pair == clip.file.pair else replace(clip, file=replace(clip.file, pair=pair))


def working_channels(clip: Clip) -> list[int]:
    """Those that hear the room from start to end, and so show where a sound comes from."""
    faulty = {*_dead(clip.levels), *stubs(clip), *_left_out(clip), _stray(clip)}
    return [c for c in range(clip.channels) if c not in faulty] or list(range(clip.channels))


def running(clip: Clip) -> np.ndarray:
    """Where each channel's recorder runs: shape (channels, stretches), as the clip's levels have.

    That is known only of a whole recording that was joined from files. Otherwise all always run.
    """
    on, extents = np.ones(clip.levels.shape, bool), clip.file.extents
    if len(extents) == clip.channels and max(stop for _, stop in extents) == clip.length:
        size = round(LEVEL_SECONDS * clip.rate)
        for row, (start, stop) in zip(on, extents, strict=True):
            row[: start // size] = False
            row[math.ceil(stop / size) :] = False
    return on


def stubs(clip: Clip) -> list[int]:
    """The channels whose files last only a moment, and far less than the recording does."""
    seconds = running(clip).sum(axis=1) * LEVEL_SECONDS
    return np.flatnonzero(seconds < min(_LEAST_SECONDS, _STUB_SHARE * clip.duration)).tolist()


def dropouts(clip: Clip) -> dict[int, tuple[float, float]]:
    """By channel, the longest stretch in seconds for which it was off.

    A channel is off where another goes on sounding, if otherwise the two always sound together.
    That tells a failed microphone from a person's own track, which sounds alone.
    """
    levels, found = clip.levels, {}
    dead = _dead(levels)
    live = [c for c in range(clip.channels) if c not in dead]
    loudest = levels.max(axis=1, keepdims=True)
    sounding, silent = levels > _SOUNDING_RATIO * loudest, levels < _SILENT_RATIO * loudest
    for channel in live:
        stretches, count = scipy.ndimage.label(silent[channel])
        for other in live:
            if silent[other, sounding[channel]].mean() > 0.05:
                continue
            missed = np.bincount(stretches[sounding[other]], minlength=count + 1)[1:]
            if 0 < np.count_nonzero(missed * LEVEL_SECONDS >= _LEAST_SECONDS) <= _MOST_DROPOUTS:
                off = np.flatnonzero(stretches == missed.argmax() + 1) * LEVEL_SECONDS
                found[channel] = (float(off[0]), min(off[-1] + LEVEL_SECONDS, clip.duration))
    return found


def dropout_notes(clip: Clip) -> tuple[str, ...]:
    """A sentence for each of the `dropouts`, and for a faulty microphone."""
    off = _left_out(clip)
    notes = tuple(
        f"Channel {channel + 1} is silent from {clock(start)} to {clock(stop)} while others go on, "
        + (
            "so people were told apart without it."
            if channel in off
            else "so check the turns there."
        )
        for channel, (start, stop) in dropouts(clip).items()
    )
    if (stray := _stray(clip)) is None:
        return notes
    return (*notes, f"Channel {stray + 1} seems faulty, so people were told apart without it.")


def outside_the_pair(clip: Clip) -> str:
    """A sentence on the channels whose sound is missing from `clip.stereo()`, or nothing."""
    if clip.channels <= 2:
        return ""
    levels, heard = clip.levels, clip.folding().any(axis=0)
    apart = (levels > _OUTSIDE * levels[heard].max(axis=0)) & (levels > _TOO_FAINT * levels.max())
    enough = min(_LEAST_SECONDS, clip.duration / 8)
    names = clip.file.channels or ("",) * clip.channels
    outside = [
        str(channel + 1)
        for channel in np.flatnonzero(apart.sum(axis=1) * LEVEL_SECONDS >= enough)
        if "low-frequency" not in names[channel]
    ]
    if not outside:
        return ""
    subject = ("Channels {} hold" if outside[1:] else "Channel {} holds").format(listed(outside))
    pair = listed([str(channel + 1) for channel in clip.file.pair])
    return f"{subject} sound that {pair} lack, so a stem may be silent in those."


@feature
def _left_out(clip: Clip) -> dict[int, tuple[float, float]]:
    """The `dropouts`. Where one channel would be left, people's own microphones stay in use."""
    off = dropouts(clip)
    rest = [c for c in range(clip.channels) if c not in {*off, *_dead(clip.levels)}]
    if len(rest) > 1:
        return off
    others = {c: [other for other in range(clip.channels) if other != c] for c in off}
    return {c: span for c, span in off.items() if not has_a_voice(clip, c, others[c])}


@feature
def _stray(clip: Clip) -> int | None:
    off = {*_dead(clip.levels), *dropouts(clip)}
    return stray_channel(clip, [c for c in range(clip.channels) if c not in off])


def _dead(levels: np.ndarray) -> list[int]:
    loudest = levels.max(axis=1)
    steady = loudest <= _STEADY * np.median(levels, axis=1)
    faint = loudest < _TOO_FAINT * loudest.max()
    return np.flatnonzero(faint & steady | (loudest <= _SILENT_RATIO**2 * loudest.max())).tolist()
