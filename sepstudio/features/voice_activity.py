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

# A voiced frame's pitch is at least this clear. Noise is too by chance, but not for a steady run.
_VOICED_CLARITY = 0.4
# In a steady run, the pitch moves by less than this from frame to frame.
_JUMP_OCTAVES = 0.09
# A run lasts at least this long.
_RUN_FRAMES = 4
# The listener is sure of a voice where its presence stays above this for a syllable.
_SURE_PRESENCE = 0.8
# The length of that syllable.
_SYLLABLE_STEPS = 2
# A voiced stretch near a sure voice counts as speech if its presence reaches this.
_POSSIBLE_PRESENCE = 0.2
# A voice with no pitch must have this share of a loud voice's power.
_FAINTEST_SHARE = 3e-3
# A frame is a lull if it lies this far under the loud ones.
_LULL_DB = 20
# It is also a lull if it lies within this of the steady noise.
_AT_NOISE_DB = 1.5
# A step is near another within this distance, on either side.
_NEAR_STEPS = 12
# Loud steps are widened by this on each side, to bridge short gaps.
_GAP_STEPS = 2


def voiced(features: SpeechFeatures) -> np.ndarray:
    """For each frame, whether it is in a run of clear and nearly equal pitches."""
    pitch = np.log2(features.pitch)
    steady = (features.clarity > _VOICED_CLARITY) & (
        np.abs(np.diff(pitch, prepend=pitch[0])) < _JUMP_OCTAVES
    )
    return scipy.ndimage.binary_opening(steady, np.ones(_RUN_FRAMES))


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
    sure = scipy.ndimage.binary_opening(presence > _SURE_PRESENCE, np.ones(_SYLLABLE_STEPS))
    if not sure.any():
        return sure
    pitched = _reaching(detect_voice_activity(features), presence > _POSSIBLE_PRESENCE) & _near(
        _near(sure)
    )
    loud = power > _FAINTEST_SHARE * np.quantile(power[sure], 0.9)
    return pitched | _reaching(loud & (presence > 0.5) & _near(sure) & ~pitched, ~_near(pitched))


def _reaching(steps: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """The stretches of `steps` that have a step in `goal`."""
    return scipy.ndimage.binary_propagation(steps & goal, mask=steps)


def _near(steps: np.ndarray) -> np.ndarray:
    return widened(steps, _NEAR_STEPS, _NEAR_STEPS)
