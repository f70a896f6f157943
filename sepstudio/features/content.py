"""Whether some sound is speech, music or something else, from what the listener heard in it.

The listener takes many a singer for a speaker, and a crowd for a voice. A logistic regression on a
few summary numbers puts that right, and makes the probabilities mean what they say.
`training.calibration` sets it.
"""

from __future__ import annotations

import json

import numpy as np
import scipy

from sepstudio.features.hearing import Overview
from sepstudio.features.listener import VOICE, WEIGHTS, ListenerError

CONTENTS = ("speech", "music", "other")
CALIBRATION = WEIGHTS.with_name("calibration.json")
MUSIC = 4
"""Where a `summary` has the share of the time in which music plays."""
# About the length of a word.
_WORD_STEPS = 5
# About the length of a sentence.
_SENTENCE_STEPS = 40


def spoken(heard: Overview) -> np.ndarray:
    """For each step, from 0 to 1: whether somebody speaks, and is louder than any music."""
    voice, music, _ = scipy.ndimage.uniform_filter1d(heard.power.astype(float), _WORD_STEPS)
    return heard.presence[VOICE] * np.abs(voice) / (np.abs(voice) + np.abs(music) + 1e-30)


def summary(heard: Overview) -> np.ndarray:
    """Nine numbers from 0 to 1. Silence does not count in them."""
    power = heard.power.sum(axis=1, dtype=float)
    weights = np.minimum(heard.power.sum(axis=0) / (1e-3 * heard.power.mean() + 1e-30), 1) + 1e-9
    _, singing, music, other = np.average(heard.presence, axis=1, weights=weights)
    voice, band, _ = np.sqrt(power / (power.sum() + 1e-30))
    speech = spoken(heard)
    best = scipy.ndimage.uniform_filter1d(speech, _SENTENCE_STEPS).max()
    usual = np.sqrt(np.average(speech, weights=weights))
    sure = np.average(speech > 0.9, weights=weights)
    beat = min(4 * np.average(heard.pulse, weights=weights), 1)
    return np.array([usual, best, np.sqrt(sure), singing, music, other, voice, band, beat])


def content(summaries: np.ndarray) -> np.ndarray:
    """The probabilities of the `CONTENTS` (..., 3), from each `summary` (..., 9)."""
    rows = calibration("content", len(CONTENTS), 1 + summaries.shape[-1])
    return scipy.special.softmax(summaries @ rows[:, 1:].T + rows[:, 0], axis=-1)


def calibration(name: str, outcomes: int, inputs: int) -> np.ndarray:
    """Return the weights (outcomes, inputs) of a logistic regression. The first input is 1."""
    try:
        return np.array(json.loads(CALIBRATION.read_bytes())[name], float).reshape(outcomes, inputs)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ListenerError(f"{CALIBRATION} is missing or damaged. Reinstall SepStudio") from error
