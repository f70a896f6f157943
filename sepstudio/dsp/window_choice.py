"""Choosing the STFT's window for a recording."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip, sampled_spans
from sepstudio.dsp.base import round_size
from sepstudio.dsp.neighbours import vertex
from sepstudio.dsp.stft import Stft, StftSettings

# The windows tried: from one that suits fast speech to one that suits held notes.
_SECONDS = 0.032 * 2.0 ** np.arange(5)
_SECONDS_SAMPLED = 10


def sparsest_window(clip: Clip) -> float:
    """The window in seconds whose coefficients have the least l1 norm for their energy."""
    chosen = sampled_spans(clip, round(2.5 * clip.rate), _SECONDS_SAMPLED, joined=True)
    sizes = [
        max(32, round_size(_SECONDS[0] * clip.rate)) * 2**step for step in range(len(_SECONDS))
    ]
    norms = []
    for size in sizes:
        stft = Stft(clip.rate, StftSettings(size, "hann", 50))
        parts = (stft.analyse(clip.samples, *span).tiers[0].values for span in chosen)
        magnitudes = np.concatenate([np.hypot(*np.abs(part[[0, -1]])).ravel() for part in parts])
        magnitudes /= magnitudes.max() or 1
        norms.append(np.log((magnitudes.sum() + 1e-9) / (np.sqrt((magnitudes**2).sum()) + 1e-9)))
    best = int(np.argmin(norms))
    between = vertex(*(-np.array(norms[best - 1 : best + 2]))) if 0 < best < len(sizes) - 1 else 0
    return sizes[best] * 2**between / clip.rate
