"""Sharing one channel's speech between people: by their turns, and by pitch where those overlap."""

from __future__ import annotations

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.core.cues.tracked import Tracked
from sepstudio.core.method import Method, Problem
from sepstudio.core.registry import METHODS
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.stretches import runs, widened
from sepstudio.families.conversation.gss import Guide
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.f0.tracking import ANY_PITCH, MOST_VOICES, track
from sepstudio.features.scene import NO_POSITIONS
from sepstudio.features.spatial_covariance import downmix
from sepstudio.features.steps import FRAMES_PER_STEP
from sepstudio.progress import Progress

# Steps to either side of a change of speaker in which both may be heard, and that are tracked.
_HANDOVER, _CONTEXT = 8, 16
# Voices whose usual pitches are nearer than this, in octaves, are not parted at a mere change.
_DISTINCT = 0.45


def shared(speech: Samples, rate: int, guide: Guide, *, changes: bool = True) -> Samples:
    """The people's images, shape (people, channels, length). Pitch may part `changes` too."""
    turns, length = guide.activities > 0, speech.shape[-1]
    away = np.array([scipy.ndimage.distance_transform_edt(~row) for row in turns])
    nearest = guide.present & (away == np.where(guide.present, away, np.inf).min(axis=0))
    gains = faded(nearest / np.maximum(nearest.sum(axis=0), 1), guide.step, length)
    images = gains[:, None] * speech
    if not changes and turns.sum(axis=0).max() < 2:
        return images
    near = widened(turns, _HANDOVER, _HANDOVER) & guide.present
    if (by_pitch := METHODS.get("pitch")) is None or not (near.sum(axis=0) > 1).any():
        return images
    clip = Clip(speech, rate)
    if clip.peak == 0:
        return images
    pitches = _usual_pitches(clip, turns)
    for start, stop in runs(near.sum(axis=0) > 1):
        rows = sorted(np.flatnonzero(near[:, start:stop].any(axis=1)), key=lambda row: pitches[row])
        distinct = changes and np.diff(np.log2(pitches[rows])).min() > _DISTINCT
        both = (turns[:, start:stop].sum(axis=0) > 1) | distinct
        if len(rows) <= MOST_VOICES and both.any():
            first, last = max(start - _CONTEXT, 0), min(stop + _CONTEXT, turns.shape[1])
            span = slice(first * guide.step, last * guide.step)
            parts = _by_pitch(
                by_pitch, Clip(speech[:, span], rate), pitches[rows], near[rows, first:last]
            )
            inside = np.pad(both, (start - first, last - stop))[None] * 1.0
            blend = faded(inside, guide.step, parts.shape[-1])
            images[:, :, span] *= 1 - blend
            images[rows, :, span] += blend * parts
    return images


def faded(shares: np.ndarray, step: int, length: int) -> np.ndarray:
    """From steps to samples, changing evenly over a step."""
    middles = (np.arange(shares.shape[1]) + 0.5) * step
    return np.array([np.interp(np.arange(length), middles, row) for row in shares], np.float32)


def _usual_pitches(clip: Clip, turns: np.ndarray) -> np.ndarray:
    found = find_candidates(clip, downmix(clip), Progress())
    steps = np.minimum(np.arange(len(found.pitches)) // FRAMES_PER_STEP, turns.shape[1] - 1)
    clear = (found.alone[:, 0] > 0.35) & (found.loudness > -25)
    alone = (turns & (turns.sum(axis=0) == 1))[:, steps] & clear
    return np.array([np.median(found.pitches[row, 0]) if row.any() else 160 for row in alone])


def _by_pitch(method: Method, clip: Clip, pitches: np.ndarray, present: np.ndarray) -> Samples:
    """The parts add up to the clip. `pitches` are the people's usual ones, rising."""
    if clip.peak == 0:
        return np.zeros((len(pitches), *clip.samples.shape), np.float32)
    middles = np.sqrt(pitches[1:] * pitches[:-1])
    lows, highs = [ANY_PITCH[0], *(0.9 * middles)], [*(1.1 * middles), 500]
    found = find_candidates(clip, downmix(clip), Progress())
    contours = track(found, list(zip(lows, highs, strict=True)), Progress())
    for contour, row in zip(contours, present, strict=True):
        steps = np.minimum(np.arange(len(contour.hertz)) // FRAMES_PER_STEP, len(row) - 1)
        contour.hertz[~row[steps]] = 0
    assert issubclass(method.goes_by, Tracked)
    stems = (Stem(n, cues=(method.goes_by.tracking(each),)) for n, each in enumerate(contours, 1))
    stft = Stft(clip.rate, StftSettings())
    problem = Problem(clip, Split().with_stems(stems), stft, NO_POSITIONS)
    return method.fit(problem, method.settings(), Progress()).render(0, clip.length)
