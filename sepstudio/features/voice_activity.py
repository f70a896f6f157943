"""Voice activity detection (VAD): telling speech from noise by its short, voiced syllables.

It follows no paper: it is a few thresholds on periodicity and on the level above the noise.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.steps import by_step

FEW_LULLS = 0.28
"""People who all talk at once leave fewer `lulls` than this, and people in turns more."""

# Noise is that clear by chance, but not for four frames at nearly one pitch (in octaves).
_CLEAR, _JUMP, _RUN = 0.4, 0.09, 4
# A syllable in noise stands out from the 0.4 s around it by 3 dB or so, and by 1.4 dB in the
# murmur of a café. That is judged over 4 s, of which a share must be voiced.
_SYLLABLE_FRAMES, _SWING_DB, _JUDGED_FRAMES, _LEAST_VOICED = 25, 2.1, 250, 0.1
NOISE_DB = 10.0
"""Noise rises less than this above its own floor."""
_LULL_DB, _AT_NOISE_DB = 20, 1.5
_NEAR_STEPS, _GAP_STEPS = 12, 5


def voiced(features: SpeechFeatures) -> np.ndarray:
    """For each frame, whether it is in a run of clear and nearly equal pitches."""
    pitch = np.log2(features.pitch)
    steady = (features.clarity > _CLEAR) & (np.abs(np.diff(pitch, prepend=pitch[0])) < _JUMP)
    return scipy.ndimage.binary_opening(steady, np.ones(_RUN))


def has_voice(features: SpeechFeatures) -> bool:
    """Whether somebody speaks, or sings, nearer than the rest of the sound."""
    sounding, mean = voiced(features), scipy.ndimage.uniform_filter1d
    swing = np.minimum(np.abs(mean(features.level, 3) - mean(features.level, _SYLLABLE_FRAMES)), 10)
    share, swing = (mean(each, _JUDGED_FRAMES) for each in (1.0 * sounding, swing * sounding))
    near = np.quantile(features.excess, 0.95) > NOISE_DB
    spoken = sounding & (share > _LEAST_VOICED) & (near | (swing > _SWING_DB * share))
    return bool(spoken.sum() > max(0.4 * sounding.sum(), 12))


def detect_voice_activity(features: SpeechFeatures) -> np.ndarray:
    """For each step: what stands out from the noise near a voiced sound, or joined to one."""
    sounding, excess = voiced(features), by_step(features.excess)
    anchors = by_step(sounding) > 0
    if not anchors.any():
        return anchors
    quiet = np.quantile(excess, 0.05)
    loud = excess > quiet + np.clip(0.2 * (np.median(excess[anchors]) - quiet), 0.5, 3)
    stretches = scipy.ndimage.label(scipy.ndimage.maximum_filter1d(loud, _GAP_STEPS))[0]
    joined = np.isin(stretches, stretches[anchors & loud])
    return anchors | loud & (joined | scipy.ndimage.maximum_filter1d(anchors, 2 * _NEAR_STEPS + 1))


def lulls(features: SpeechFeatures) -> float:
    """The share of the frames that are far under the loudest, or down at the steady noise."""
    quiet = features.level < np.quantile(features.level, 0.95) - _LULL_DB
    return float(np.mean(quiet | at_the_noise(features)))


def at_the_noise(features: SpeechFeatures) -> np.ndarray:
    """For each frame, whether it is hardly louder than the steady noise."""
    return features.excess < np.quantile(features.excess, 0.05) + _AT_NOISE_DB
