"""Telling speech from music and from noise, by thresholds on its frames' features."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.features.speech_frames import SpeechFeatures
from sepstudio.features.voice_activity import NOISE_DB, voiced

# In speech, up to half of the voiced frames keep their pitch for 50 ms, and runs are short. Notes
# are held, and so are sung vowels.
_STILL_OCTAVES, _MOST_STILL, _LONGEST_RUN = 0.015, 0.63, 26
# Speech in a room reaches 0.13 and 0.32, and songs pass one of the two.
_HELD, _HELD_OR_BEAT = 0.2, 0.38
# Noise is voiced for less than this share.
_DRONE = 0.3


def is_spoken(features: SpeechFeatures) -> bool:
    """Whether the voiced sound is speech rather than notes."""
    sounding, pitch = voiced(features), np.log2(features.pitch)
    within = sounding[3:] & sounding[:-3]
    still = np.count_nonzero(within & (np.abs(pitch[3:] - pitch[:-3]) < _STILL_OCTAVES))
    runs = scipy.ndimage.label(sounding)[1]
    return bool(still < _MOST_STILL * within.sum() and sounding.sum() < _LONGEST_RUN * runs)


def is_music(features: SpeechFeatures) -> bool:
    """Whether notes are held, or sounds begin to a beat."""
    held = np.average(features.held, weights=np.minimum(features.excess, 3) + 1e-6)
    return bool(held > _HELD or held + _beat(features) > _HELD_OR_BEAT)


def is_noise(features: SpeechFeatures) -> bool:
    """Whether what is neither voice nor music is steady and unpitched, unlike drums or a drone."""
    return bool(np.quantile(features.excess, 0.95) < NOISE_DB and voiced(features).mean() < _DRONE)


def _beat(features: SpeechFeatures) -> float:
    """How regularly sounds begin, up to 1."""
    rises = scipy.ndimage.uniform_filter1d(np.maximum(np.diff(features.excess), 0), 3)
    rises -= scipy.ndimage.uniform_filter1d(rises, 31)
    alike = scipy.fft.irfft(np.abs(scipy.fft.rfft(rises, 2 * len(rises))) ** 2)[: len(rises)]
    return float(alike[15:140].max(initial=0) / (alike[0] + 1e-12))
