"""The stage after every method that makes the stems do as the marks say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.stages import analysed
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stft import Stft, StftSettings

# A frame sounds beyond its centre, and a bin beyond its frequency. For a mark to hold up to its
# edges, it takes in this share of a window and this many bins around it, over which it fades.
_EDGE_WINDOWS, _EDGE_BINS = 0.3, 1.5
# A stem is a likely owner of a bin if it has sound within about so many bins of it.
_NEARBY_BINS = 5
# A silent stem still has this share of a claim, and a rest this share of the claim of a stem.
_LEAST_CLAIM, _RESTS_CLAIM = 1e-6, 1e-6


def obeying(
    tracks: Tracks, constraints: MarkConstraints, rests: list[int], folding: Samples | None = None
) -> Tracks:
    """The tracks, with the same sum. The `rests` among them are the last to be given sound.

    `folding` makes the pair that is heard, if they have more channels.
    """
    if not (constraints or constraints.by_position):
        return tracks
    rows = list(map(tracks.keys.index, rests))

    def change(parts: Bins, allowed: np.ndarray) -> Bins:
        allowed[rows[-1]] |= ~allowed.any(axis=0)
        return moves(parts, allowed, rows, _LEAST_CLAIM)

    return _changed(tracks, constraints, folding, change)


def turned_down(
    tracks: Tracks, marks: Sequence[Mark], rest: int | None, folding: Samples | None = None
) -> Tracks:
    """The tracks, quieter in each mark's area by its `down`. Different ones add up.

    What is taken goes to the track `rest`, which keeps their sum; or, with None, nowhere.
    """
    if not marks:
        return tracks
    depths = sorted({mark.down for mark in marks})
    factors = (10 ** (-np.array(depths) / 20)).astype(np.float32)[:, None, None]
    denials = (([depths.index(mark.down)], Mark(mark.area, True)) for mark in marks)

    def change(parts: Bins, allowed: np.ndarray) -> Bins:
        lost = parts * (np.where(allowed, np.float32(1), factors).prod(axis=0) - 1)
        if rest is not None:
            lost[tracks.keys.index(rest)] -= lost.sum(axis=0)
        return lost

    return _changed(tracks, MarkConstraints(len(depths), denials), folding, change)


def _changed(
    tracks: Tracks,
    constraints: MarkConstraints,
    folding: Samples | None,
    difference: Callable[[Bins, np.ndarray], Bins],
) -> Tracks:
    """Near the marks, with the `difference` that their bins and what is allowed there make."""
    stft, rate = Stft(tracks.rate, StftSettings()), tracks.rate
    reach = stft.longest_window
    margin = (_EDGE_WINDOWS * reach / rate, _EDGE_BINS * stft.frequencies[1])

    def change(tier: Tier) -> Bins:
        bins = _whole(tier, stft, folding) if constraints.by_position else None
        allowed = constraints.allowed(tier.times / rate, stft.frequencies, margin, bins)
        return difference(tier.values, allowed)

    def render(start: int, stop: int) -> Samples:
        if not constraints.touch((start - reach) / rate, (stop + reach) / rate):
            return tracks.render(start, stop)
        samples, parts = analysed(stft, tracks.render, tracks.length, start, stop)
        return samples + stft.synthesise(parts.map(change))

    return replace(tracks, render=render)


def only_within(tracks: Tracks, area: Area, recording: Clip) -> Tracks:
    """What the tracks hold inside the area. A lasso is about where the recording's bins lie."""
    stft = Stft(tracks.rate, StftSettings())

    def inside(tier: Tier) -> Bins:
        margin = (stft.hop / 2 / tracks.rate, stft.frequencies[1] / 2)
        return tier.values * cover(area.patches, tier.times / tracks.rate, stft.frequencies, margin)

    def render(start: int, stop: int) -> Samples:
        parts = analysed(stft, tracks.render, tracks.length, start, stop)[1]
        if area.lasso:
            heard = stft.analyse(recording.stereo().samples, start, stop).tiers[0]
            held = area.lasso.holds(
                StereoBins.of(replace(heard, values=heard.values[[0, -1]]), stft)
            )
            return stft.synthesise(parts.map(lambda tier: tier.values * held))
        return stft.synthesise(parts.map(inside))

    return tracks if area.is_span else replace(tracks, render=render)


def _whole(parts: Tier, stft: Stft, folding: Samples | None) -> StereoBins:
    """The bins of the sum of parts (J, C, F, T), as the maps place them."""
    values = parts.values.sum(axis=0)
    pair = np.tensordot(folding, values, 1) if folding is not None and len(values) > 2 else values
    return StereoBins.of(replace(parts, values=pair[[0, -1]]), stft)


def moves(parts: Bins, allowed: np.ndarray, rests: list[int], least: np.ndarray | float) -> Bins:
    """What each of `parts` (J, C, F, T) gains or loses, which adds up to nothing.

    Each keeps the share `allowed` (J, F, T) of its own. All then claim what was taken by that
    share, and by their share of the sound nearby plus the `least`. The `rests` are rows.
    """
    allowed, sizes = allowed.astype(np.float32), np.abs(parts).max(axis=1)
    taken = parts * (1 - allowed[:, None])
    power = (sizes / (sizes.max(axis=(0, 1)) + np.float32(1e-30))) ** 2
    power += np.abs(scipy.ndimage.uniform_filter1d(power, _NEARBY_BINS, axis=1))
    claims = power / (power.sum(axis=0) + np.float32(1e-30))
    claims += least
    claims[rests] *= _RESTS_CLAIM
    claims *= allowed + np.float32(1e-24)
    return (claims / claims.sum(axis=0))[:, None] * taken.sum(axis=0) - taken
