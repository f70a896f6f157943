"""Dry sources that follow the corrections made to their stems.

A method gives a dry source for each stem that it modelled. Merging, marking and splitting then
move sound between the stems' images. Here the dry sound is moved as that was, bin by bin.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.core.stages import analysed
from sepstudio.dsp.base import Bins
from sepstudio.dsp.stft import Stft, StftSettings

# In units of the recording's peak. Weaker bins count as left where they were.
_SILENT_POWER = 1e-14


def following(
    dry: Tracks, images: Tracks, leaves: Tracks, origins: Mapping[int, int], level: float
) -> Tracks:
    """A dry track for each of the `leaves`.

    `images` are what the model made, before any correction, and `dry` has some of their keys.
    `origins` has for each leaf the key of the image that it is, or is a part of. `level` is the
    recording's peak.
    """
    stft, scale = Stft(dry.rate, StftSettings()), np.float32(level)
    rows = [images.keys.index(origins[key]) for key in leaves.keys]
    known = [images.keys.index(key) for key in dry.keys]

    def render(start: int, stop: int) -> Samples:
        before, after, sources = (
            analysed(stft, each.render, dry.length, start, stop)[1]
            for each in (images, leaves, dry)
        )
        modelled = before.tiers[0].values / scale
        own = _mono(modelled)
        own[known] = sources.tiers[0].values / scale
        moved = after.map(lambda tier: _moved(own, modelled, tier.values / scale, rows))
        return stft.synthesise(moved) * scale

    return replace(dry, keys=leaves.keys, render=render)


def _moved(dry: Bins, images: Bins, leaves: Bins, rows: list[int]) -> Bins:
    """From dry (J, 1, F, T), images (J, C, F, T) and leaves (L, C, F, T) to (L, 1, F, T).

    A leaf keeps as much of its origin's dry sound as it kept of its image. What nobody kept goes
    to the leaves that hold sound which their origins lack.
    """
    origins, belongs = images[rows], np.eye(len(images), dtype=np.float32)[rows]
    kept = (_product(leaves, origins) + _SILENT_POWER) / (
        _product(origins, origins) + _SILENT_POWER
    )
    kept = np.clip(kept, 0, 1)
    kept /= np.maximum(np.tensordot(belongs.T, kept, 1), 1)[rows]
    lost = ((1 - np.tensordot(belongs.T, kept, 1)) * dry).sum(axis=0)
    foreign = leaves - kept * origins
    gained = np.sqrt(_product(foreign, foreign))
    return kept * dry[rows] + gained / (gained.sum(axis=0) + np.float32(1e-20)) * lost


def _product(first: Bins, second: Bins) -> np.ndarray:
    return (first * second.conj()).real.sum(axis=1, keepdims=True)


def _mono(images: Bins) -> Bins:
    """With the channels' mean power, which their plain mean loses where they cancel."""
    total = images.sum(axis=1, keepdims=True)
    size = np.sqrt(_product(images, images) / images.shape[1])
    return total * (size / (np.abs(total) + np.float32(1e-20)))
