"""The grid on which turns and sections are counted: steps of four frames of a pitch track."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Clip
from sepstudio.features.f0.salience import pitch_hop

FRAMES_PER_STEP = 4
STEP_SECONDS = 0.064
"""Nearly, at any sample rate."""


def step_length(rate: int) -> int:
    """Step `n` covers the samples from `n` times this. Saved turns are counted in it."""
    return FRAMES_PER_STEP * pitch_hop(rate)


def step_count(clip: Clip) -> int:
    """How many steps of about 64 ms cover the clip."""
    return -(-clip.length // step_length(clip.rate))


def by_step(frames: np.ndarray) -> np.ndarray:
    """The mean over each step's frames: (frames, ...) to (steps, ...)."""
    return frames.reshape(-1, FRAMES_PER_STEP, *frames.shape[1:]).mean(axis=1)
