"""What scores are measured against: masks that know the answer, and doing nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import RESIDUAL, Tracks
from sepstudio.dsp.base import Transform, block_length

BOUNDS = {"ratio": "Ideal ratio mask", "binary": "Ideal binary mask", "none": "Unseparated mixture"}


def bound_tracks(kind: str, clip: Clip, images: Samples, transform: Transform) -> Tracks:
    """Stems numbered as the true images are, and a silent residual."""
    count = len(images)

    def masked(start: int, stop: int) -> Samples:
        mixture = transform.analyse(clip.samples, start, stop)
        tiers = []
        for tier, true in zip(
            mixture.tiers, transform.analyse(images, start, stop).tiers, strict=True
        ):
            power = (np.abs(true.values) ** 2).sum(axis=1, keepdims=True) + np.float32(1e-30)
            if kind == "binary":
                masks = power.argmax(axis=0) == np.arange(count).reshape(-1, 1, 1, 1)
            else:
                masks = power / power.sum(axis=0)
            tiers.append(replace(tier, values=masks * tier.values))
        return transform.synthesise(replace(mixture, tiers=tuple(tiers)))

    def render(start: int, stop: int) -> Samples:
        stems = np.zeros((count + 1, clip.channels, stop - start), np.float32)
        stems[:count] = (
            clip.samples[:, start:stop] / count if kind == "none" else masked(start, stop)
        )
        return stems

    keys = (*range(1, count + 1), RESIDUAL)
    return Tracks(keys, clip.rate, clip.channels, clip.length, render, block_length(transform))
