"""Voice activity detection (VAD): telling speech from noise by its short, voiced syllables.

It follows no paper. Periodicity and the level above the noise find the edges of words, and the
listener says which of those sounds are voices.
"""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.dsp.stretches import widened
from sepstudio.features.hearing import Overview
from sepstudio.features.listener import VOICE
from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.steps import by_step

FEW_LULLS = 0.28
"""People who all talk at once leave fewer `lulls` than this, and people in turns more."""

# Noise is that clear by chance, but not for four frames at nearly one pitch (in octaves).
_CLEAR, _JUMP, _RUN = 0.4, 0.09, 4
# A voice must be this sure for so many steps nearby, and have this share of a loud one's power.
_SURELY, _SYLLABLE_STEPS, _PERHAPS, _FAINTEST = 0.8, 2, 0.2, 3e-3
_LULL_DB, _AT_NOISE_DB = 20, 1.5
# Both are on each side.
_NEAR_STEPS, _GAP_STEPS = 12, 2


def voiced(features: SpeechFeatures) -> np.ndarray:
    """For each frame, whether it is in a run of clear and nearly equal pitches."""
    pitch = np.log2(features.pitch)
    steady = (features.clarity > _CLEAR) & (np.abs(np.diff(pitch, prepend=pitch[0])) < _JUMP)
    return scipy.ndimage.binary_opening(steady, np.ones(_RUN))


def detect_voice_activity(features: SpeechFeatures) -> np.ndarray:
    """For each step: what stands out from the noise near a voiced sound, or joined to one."""
    sounding, excess = voiced(features), by_step(features.excess)
    anchors = by_step(sounding) > 0
    if not anchors.any():
        return anchors
    quiet = np.quantile(excess, 0.05)
    loud = excess > quiet + np.clip(0.2 * (np.median(excess[anchors]) - quiet), 0.5, 3)
    joined = _reaching(widened(loud, _GAP_STEPS, _GAP_STEPS), anchors & loud)
    return anchors | loud & (joined | _near(anchors))


def lulls(features: SpeechFeatures) -> float:
    """The share of the frames that are far under the loudest, or down at the steady noise."""
    quiet = features.level < np.quantile(features.level, 0.95) - _LULL_DB
    at_the_noise = features.excess < np.quantile(features.excess, 0.05) + _AT_NOISE_DB
    return float(np.mean(quiet | at_the_noise))


def speech_by_listening(features: SpeechFeatures, heard: Overview) -> np.ndarray:
    """For each step: the voiced sounds that the listener takes for a voice, and voices of no pitch.

    So it finds a whisper, and leaves out a bird or a door, which the pitch alone would not. Where
    there is a pitch it sets the edges, since the listener wavers on a voice far across a room.
    """
    presence, power = heard.presence[VOICE], heard.power[VOICE]
    sure = scipy.ndimage.binary_opening(presence > _SURELY, np.ones(_SYLLABLE_STEPS))
    if not sure.any():
        return sure
    pitched = _reaching(detect_voice_activity(features), presence > _PERHAPS) & _near(_near(sure))
    loud = power > _FAINTEST * np.quantile(power[sure], 0.9)
    return pitched | _reaching(loud & (presence > 0.5) & _near(sure) & ~pitched, ~_near(pitched))


def _reaching(steps: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """The stretches of `steps` that have a step in `goal`."""
    return scipy.ndimage.binary_propagation(steps & goal, mask=steps)


def _near(steps: np.ndarray) -> np.ndarray:
    return widened(steps, _NEAR_STEPS, _NEAR_STEPS)
