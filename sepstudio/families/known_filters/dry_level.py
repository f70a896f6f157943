"""Keeping dry sources from being louder than the recording."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Clip, sampled_spans
from sepstudio.audio.tracks import Tracks
from sepstudio.core.stages import LOUDEST

_MEASURED_SECONDS = 30


def no_louder(dry: Tracks, clip: Clip) -> tuple[Tracks, tuple[str, ...]]:
    """The tracks, turned down together if one has more energy than the two loudest channels.

    A dry source is as loud as its filter is weak, and filters are measured at any level. The
    second value is a caution that gives the gain, if there is one.
    """
    sources, channels = np.zeros(len(dry.keys)), np.zeros(clip.channels)
    for start, stop in sampled_spans(clip, dry.block, _MEASURED_SECONDS):
        sources += np.square(dry.render(start, stop), dtype=float).sum(axis=(1, 2))
        channels += np.square(clip.samples[:, start:stop], dtype=float).sum(axis=1)
    excess = sources.max(initial=0) / (np.sort(channels)[-2:].sum() + 1e-300)
    if excess <= LOUDEST:
        return dry, ()
    gain = np.float32(np.sqrt(channels.max() / sources.max()))
    caution = (
        "With these filters the dry sources would be louder than the recording, so they were all "
        f"turned down by {-20 * np.log10(gain + 1e-30):.1f} dB."
    )
    return replace(dry, render=lambda start, stop: gain * dry.render(start, stop)), (caution,)
