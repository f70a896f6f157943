"""Telling speech from noise and from music, by its short, gliding, voiced syllables."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.features.speech_frames import Survey, by_step

FEW_LULLS = 0.28
"""People who all talk at once leave fewer `lulls` than this, and people in turns more."""

# Noise is that clear by chance, but not for four frames at nearly one pitch (in octaves).
_CLEAR, _JUMP, _RUN = 0.4, 0.09, 4
# A syllable in noise stands out from the 0.4 s around it by 3 dB or so, and by 1.4 dB in the
# murmur of a café. That is judged over 4 s, of which a share must be voiced.
_SYLLABLE_FRAMES, _SWING_DB, _JUDGED_FRAMES, _LEAST_VOICED = 25, 2.1, 250, 0.1
# In speech, up to half of the voiced frames keep their pitch for 50 ms, and runs are short. Notes
# are held, and so are sung vowels.
_STILL_OCTAVES, _MOST_STILL, _LONGEST_RUN = 0.015, 0.63, 26
# Speech in a room reaches 0.13 and 0.32, and songs pass one of the two.
_HELD, _HELD_OR_BEAT = 0.2, 0.38
# Noise rises less than this above its own floor, and is voiced for less than this share.
_NOISE_DB, _DRONE = 10.0, 0.3
_LULL_DB, _AT_NOISE_DB = 20, 1.5
_NEAR_STEPS, _GAP_STEPS = 12, 5


def voiced(heard: Survey) -> np.ndarray:
    """For each frame."""
    pitch = np.log2(heard.pitch)
    steady = (heard.clarity > _CLEAR) & (np.abs(np.diff(pitch, prepend=pitch[0])) < _JUMP)
    return scipy.ndimage.binary_opening(steady, np.ones(_RUN))


def has_voice(heard: Survey) -> bool:
    """Whether somebody speaks, or sings, nearer than the rest of the sound."""
    sounding, mean = voiced(heard), scipy.ndimage.uniform_filter1d
    swing = np.minimum(np.abs(mean(heard.level, 3) - mean(heard.level, _SYLLABLE_FRAMES)), 10)
    share, swing = (mean(each, _JUDGED_FRAMES) for each in (1.0 * sounding, swing * sounding))
    near = np.quantile(heard.excess, 0.95) > _NOISE_DB
    spoken = sounding & (share > _LEAST_VOICED) & (near | (swing > _SWING_DB * share))
    return bool(spoken.sum() > max(0.4 * sounding.sum(), 12))


def is_spoken(heard: Survey) -> bool:
    """Whether the voiced sound is speech rather than notes."""
    sounding, pitch = voiced(heard), np.log2(heard.pitch)
    within = sounding[3:] & sounding[:-3]
    still = np.count_nonzero(within & (np.abs(pitch[3:] - pitch[:-3]) < _STILL_OCTAVES))
    runs = scipy.ndimage.label(sounding)[1]
    return bool(still < _MOST_STILL * within.sum() and sounding.sum() < _LONGEST_RUN * runs)


def speaking(heard: Survey) -> np.ndarray:
    """For each step: what stands out from the noise near a voiced sound, or joined to one."""
    sounding, excess = voiced(heard), by_step(heard.excess)
    anchors = by_step(sounding) > 0
    if not anchors.any():
        return anchors
    quiet = np.quantile(excess, 0.05)
    loud = excess > quiet + np.clip(0.2 * (np.median(excess[anchors]) - quiet), 0.5, 3)
    stretches = scipy.ndimage.label(scipy.ndimage.maximum_filter1d(loud, _GAP_STEPS))[0]
    joined = np.isin(stretches, stretches[anchors & loud])
    return anchors | loud & (joined | scipy.ndimage.maximum_filter1d(anchors, 2 * _NEAR_STEPS + 1))


def is_music(heard: Survey) -> bool:
    """Whether notes are held, or sounds begin to a beat."""
    held = np.average(heard.held, weights=np.minimum(heard.excess, 3) + 1e-6)
    return bool(held > _HELD or held + _beat(heard) > _HELD_OR_BEAT)


def is_noise(heard: Survey) -> bool:
    """Whether what is neither voice nor music is steady and unpitched, unlike drums or a drone."""
    return bool(np.quantile(heard.excess, 0.95) < _NOISE_DB and voiced(heard).mean() < _DRONE)


def lulls(heard: Survey) -> float:
    """The share of the frames that are far under the loudest, or down at the steady noise."""
    quiet = heard.level < np.quantile(heard.level, 0.95) - _LULL_DB
    return float(np.mean(quiet | at_the_noise(heard)))


def at_the_noise(heard: Survey) -> np.ndarray:
    return heard.excess < np.quantile(heard.excess, 0.05) + _AT_NOISE_DB


def _beat(heard: Survey) -> float:
    """How regularly sounds begin, up to 1."""
    rises = scipy.ndimage.uniform_filter1d(np.maximum(np.diff(heard.excess), 0), 3)
    rises -= scipy.ndimage.uniform_filter1d(rises, 31)
    alike = scipy.fft.irfft(np.abs(scipy.fft.rfft(rises, 2 * len(rises))) ** 2)[: len(rises)]
    return float(alike[15:140].max(initial=0) / (alike[0] + 1e-12))
