"""How far dry sources must be turned down before they are safe to listen to."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip, sampled_spans
from sepstudio.audio.tracks import Tracks
from sepstudio.core.stages import LOUDEST

_MEASURED_SECONDS = 30


def playback_gain(dry: Tracks, clip: Clip) -> float:
    """One linear gain for all the dry sources, with which none is louder than the recording.

    The weaker a filter is, the louder its dry source must be to give the same image. That level
    is part of the answer, so only the player applies this gain. It is 1 unless a source has more
    energy than the recording's two loudest channels.
    """
    sources, channels = np.zeros(len(dry.keys)), np.zeros(clip.channels)
    for start, stop in sampled_spans(clip, dry.block, _MEASURED_SECONDS):
        sources += np.square(dry.render(start, stop), dtype=float).sum(axis=(1, 2))
        channels += np.square(clip.samples[:, start:stop], dtype=float).sum(axis=1)
    if not channels.any() or sources.max(initial=0) <= LOUDEST * np.sort(channels)[-2:].sum():
        return 1.0
    return float(np.sqrt(channels.max() / sources.max()))
