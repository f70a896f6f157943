"""Dry sources that follow the corrections made to their stems.

A *dry* source is the sound before the room, and its *image* is what the microphones got of it.
Some methods recover a dry source for each stem that they model. Merging, marking and splitting
then move sound between the images, and this module moves the dry sound likewise, bin by bin.

In shapes, J counts the model's images, L the leaves, C channels, F frequencies and T frames.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.stages import render_with_stft
from sepstudio.dsp.base import Bins
from sepstudio.dsp.stft import Stft, StftSettings

# A bin with less power than this, in a recording scaled to peak 1, counts as not having moved.
_SILENT_POWER = 1e-14


def dry_tracks_for_leaves(
    dry: Tracks, images: Tracks, leaves: Tracks, origins: Mapping[int, int], level: float
) -> Tracks:
    """Return a dry track for each of the `leaves`, which are the stems after all corrections.

    `images` are what the model made before any correction, and `dry` has some of their keys.
    `origins` maps each leaf to the key of the image that it is, or is a part of. `level` is the
    recording's peak.
    """
    stft = Stft(dry.rate, StftSettings())
    scale = np.float32(level)
    origin_rows = [images.keys.index(origins[key]) for key in leaves.keys]
    rows_with_dry = [images.keys.index(key) for key in dry.keys]

    def render(start: int, stop: int) -> Samples:
        before, after, sources = (
            render_with_stft(stft, tracks.render, dry.length, start, stop)[1]
            for tracks in (images, leaves, dry)
        )
        image_bins = before.tiers[0].values / scale
        dry_bins = _mono(image_bins)  # An image with no dry source stands in for its own.
        dry_bins[rows_with_dry] = sources.tiers[0].values / scale
        moved = after.map(
            lambda tier: _redistribute(dry_bins, image_bins, tier.values / scale, origin_rows)
        )
        return stft.synthesise(moved) * scale

    return replace(dry, keys=leaves.keys, render=render)


def _redistribute(dry: Bins, images: Bins, leaves: Bins, origin_rows: list[int]) -> Bins:
    """Share dry (J, 1, F, T) out as images (J, C, F, T) became leaves (L, C, F, T).

    A leaf keeps as much of its origin's dry sound as it kept of its image. What no leaf kept goes
    to the leaves that hold sound which their origins lack. The result has shape (L, 1, F, T).
    """
    origins = images[origin_rows]
    membership = np.eye(len(images), dtype=np.float32)[origin_rows]
    kept = (_inner_product(leaves, origins) + _SILENT_POWER) / (
        _inner_product(origins, origins) + _SILENT_POWER
    )
    kept = np.clip(kept, 0, 1)
    # The leaves of one origin cannot keep more than all of it between them.
    kept /= np.maximum(np.tensordot(membership.T, kept, 1), 1)[origin_rows]
    lost = ((1 - np.tensordot(membership.T, kept, 1)) * dry).sum(axis=0)
    from_others = leaves - kept * origins
    gained = np.sqrt(_inner_product(from_others, from_others))
    return kept * dry[origin_rows] + gained / (gained.sum(axis=0) + np.float32(1e-20)) * lost


def _inner_product(first: Bins, second: Bins) -> np.ndarray:
    """Return the real part of the inner product over the channels, in each bin."""
    return (first * second.conj()).real.sum(axis=1, keepdims=True)


def _mono(images: Bins) -> Bins:
    """Mix down to one channel with the phase of the channels' sum and their mean power.

    A plain mean would lose power where the channels cancel.
    """
    total = images.sum(axis=1, keepdims=True)
    magnitude = np.sqrt(_inner_product(images, images) / images.shape[1])
    return total * (magnitude / (np.abs(total) + np.float32(1e-20)))
