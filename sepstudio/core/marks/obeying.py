"""The stage after every method that makes the stems do as the marks say.

Inside a marked area, sound is taken from the tracks that may not have it and given to those that
may. A *rest* is a track that holds what a split's stems leave over. In shapes, J counts tracks,
C channels, F frequencies and T frames.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.mark_constraints import Mark, MarkConstraints
from sepstudio.core.stages import render_with_stft
from sepstudio.dsp.area import Area, cover
from sepstudio.dsp.base import Bins, Tier
from sepstudio.dsp.stereo_bins import StereoBins
from sepstudio.dsp.stft import Stft, StftSettings

# A frame sounds beyond its centre. So that a mark holds right up to its start and end, it is grown
# by this share of a window, over which its effect fades.
_EDGE_WINDOWS = 0.3
# A bin likewise sounds beyond its frequency, so a mark is grown by this many bins.
_EDGE_BINS = 1.5
# A stem is a likely owner of a bin if it has sound within about this many bins of it.
_NEARBY_BINS = 5
# Sound that is taken from one track is shared by claims from 0 to 1. A silent stem has this one.
_LEAST_CLAIM = 1e-6
# A rest's claim is multiplied by this, so that it gets only what no stem may take.
_REST_CLAIM_FACTOR = 1e-6

_AllowedFor = Callable[[Bins | None], np.ndarray]
"""Gives `MarkConstraints.allowed`, for the mixture or as it applies to one part (C, F, T)."""


def obeying(
    tracks: Tracks, constraints: MarkConstraints, rests: list[int], folding: Samples | None = None
) -> Tracks:
    """Return the tracks with sound moved between them as the marks say. Their sum is unchanged.

    `rests` are the keys of the tracks that are the last to be given sound. If the tracks have more
    than two channels, `folding` is the matrix that makes the pair in which lassos were drawn.

    A lasso round a peak is about the sound from there. In a room, a method that has learned the
    echoes knows better than one bin's phase does, so a track keeps what comes from a rival peak.
    """
    if not (constraints or constraints.by_position):
        return tracks
    rest_rows = [tracks.keys.index(key) for key in rests]

    def correction(parts: Bins, allowed_for: _AllowedFor) -> Bins:
        allowed = allowed_for(None)
        allowed[rest_rows[-1]] |= ~allowed.any(axis=0)  # What is denied to all goes to a rest.
        kept = allowed
        if constraints.has_peaks:
            kept = allowed | np.array([allowed_for(part)[row] for row, part in enumerate(parts)])
        return transfers(parts, allowed, rest_rows, _LEAST_CLAIM, kept)

    return _corrected_near_marks(tracks, constraints, folding, correction)


def turned_down(
    tracks: Tracks, marks: Sequence[Mark], rest: int | None, folding: Samples | None = None
) -> Tracks:
    """Return the tracks attenuated in each mark's area by its `down`, in dB.

    Where marks of different depths overlap, their attenuations add up. The sound that is removed
    goes to the track with the key `rest`, which keeps the sum. If that is None, it is dropped.
    """
    if not marks:
        return tracks
    depths_db = sorted({mark.down for mark in marks})
    gains = (10 ** (-np.array(depths_db) / 20)).astype(np.float32)[:, None, None]
    # These constraints have a row for each depth, which is denied wherever that depth applies.
    denials = (([depths_db.index(mark.down)], Mark(mark.area, negated=True)) for mark in marks)
    constraints = MarkConstraints(len(depths_db), denials)

    def correction(parts: Bins, allowed_for: _AllowedFor) -> Bins:
        change = parts * (np.where(allowed_for(None), np.float32(1), gains).prod(axis=0) - 1)
        if rest is not None:
            change[tracks.keys.index(rest)] -= change.sum(axis=0)
        return change

    return _corrected_near_marks(tracks, constraints, folding, correction)


def _corrected_near_marks(
    tracks: Tracks,
    constraints: MarkConstraints,
    folding: Samples | None,
    correction: Callable[[Bins, _AllowedFor], Bins],
) -> Tracks:
    """Return the tracks with `correction(parts, allowed_for)` added to their STFT near marks."""
    rate = tracks.rate
    stft = Stft(rate, StftSettings())
    window = stft.longest_window
    margin = (_EDGE_WINDOWS * window / rate, _EDGE_BINS * stft.frequencies[1])

    def correct(tier: Tier) -> Bins:
        def placed(values: Bins) -> StereoBins:
            return _stereo_bins(replace(tier, values=values), stft, folding)

        def allowed_for(part: Bins | None) -> np.ndarray:
            track = None if part is None else placed(part)
            return constraints.allowed(tier.times / rate, stft.frequencies, margin, bins, track)

        bins = placed(tier.values.sum(axis=0)) if constraints.by_position else None
        return correction(tier.values, allowed_for)

    def render(start: int, stop: int) -> Samples:
        if not constraints.touch((start - window) / rate, (stop + window) / rate):
            return tracks.render(start, stop)
        samples, parts = render_with_stft(stft, tracks.render, tracks.length, start, stop)
        return samples + stft.synthesise(parts.map(correct))

    return replace(tracks, render=render)


def only_within(tracks: Tracks, area: Area, recording: Clip) -> Tracks:
    """Return the tracks with every bin outside the area silenced.

    A lasso selects bins by their position in the `recording`. If the area is a plain span of time,
    the tracks are returned as they are.
    """
    if area.is_span:
        return tracks
    stft = Stft(tracks.rate, StftSettings())

    def keep_inside(tier: Tier) -> Bins:
        margin = (stft.hop / 2 / tracks.rate, stft.frequencies[1] / 2)
        return tier.values * cover(area.patches, tier.times / tracks.rate, stft.frequencies, margin)

    def render(start: int, stop: int) -> Samples:
        _, parts = render_with_stft(stft, tracks.render, tracks.length, start, stop)
        if area.lasso:
            mixture = stft.analyse(recording.stereo().samples, start, stop).tiers[0]
            bins = StereoBins.of(replace(mixture, values=mixture.values[[0, -1]]), stft)
            inside = area.lasso.holds(bins)
            return stft.synthesise(parts.map(lambda tier: tier.values * inside))
        return stft.synthesise(parts.map(keep_inside))

    return replace(tracks, render=render)


def _stereo_bins(tier: Tier, stft: Stft, folding: Samples | None) -> StereoBins:
    """Return the bins of a tier (C, F, T), placed as on the maps of position."""
    pair: np.ndarray = tier.values
    if folding is not None and len(pair) > 2:
        pair = np.tensordot(folding, pair, 1)
    return StereoBins.of(replace(tier, values=pair[[0, -1]]), stft)


def transfers(
    parts: Bins,
    allowed: np.ndarray,
    rest_rows: list[int],
    least_claim: np.ndarray | float,
    kept: np.ndarray | None = None,
) -> Bins:
    """Return what each of the `parts` (J, C, F, T) gains or loses. The changes add up to zero.

    Each part keeps the share `allowed` (J, F, T) of its own sound, or `kept` if that is given.
    What is taken is divided in proportion to claims: a part's share of the power nearby, plus
    `least_claim`, times `allowed`.
    """
    allowed = allowed.astype(np.float32)
    magnitudes = np.abs(parts).max(axis=1)
    taken = parts * (1 - (allowed if kept is None else kept.astype(np.float32))[:, None])
    power = (magnitudes / (magnitudes.max(axis=(0, 1)) + np.float32(1e-30))) ** 2
    power += np.abs(scipy.ndimage.uniform_filter1d(power, _NEARBY_BINS, axis=1))
    claims = power / (power.sum(axis=0) + np.float32(1e-30))
    claims += least_claim
    claims[rest_rows] *= _REST_CLAIM_FACTOR
    claims *= allowed + np.float32(1e-24)
    return (claims / claims.sum(axis=0))[:, None] * taken.sum(axis=0) - taken
