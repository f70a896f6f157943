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

# Both people may be heard for so many steps of 64 ms to either side of a change of speaker.
_HANDOVER_STEPS = 8
# Pitches are tracked for so many more steps on either side.
_CONTEXT_STEPS = 16
# Voices whose usual pitches are nearer than this are not separated by pitch at a mere change.
_DISTINCT_PITCH_OCTAVES = 0.45
# This is taken as the usual pitch of someone who is never clearly heard alone.
_DEFAULT_PITCH_HZ = 160
# No speaking voice is tracked above this.
_HIGHEST_PITCH_HZ = 500


def share_by_turns(
    speech: Samples, rate: int, guide: Guide, *, pitch_at_changes: bool = True
) -> Samples:
    """Divide speech (channels, length) into the people's images (people, channels, length).

    Each step goes to whoever has the nearest turn, and the method Pitch separates turns that
    overlap. With `pitch_at_changes`, it also separates a change between a high and a low voice.
    """
    turns = guide.activities > 0
    distances = np.array([scipy.ndimage.distance_transform_edt(~row) for row in turns])
    shortest = np.where(guide.present, distances, np.inf).min(axis=0)
    nearest = guide.present & (distances == shortest)
    shares = nearest / np.maximum(nearest.sum(axis=0), 1)
    images = interpolate_steps(shares, guide.step_samples, speech.shape[-1])[:, None] * speech
    if pitch_at_changes or turns.sum(axis=0).max() > 1:
        _refine_by_pitch(images, Clip(speech, rate), guide, pitch_at_changes)
    return images


def interpolate_steps(gains: np.ndarray, step_samples: int, length: int) -> np.ndarray:
    """Return gains (rows, steps) as (rows, length), changing linearly between steps' centres."""
    centres = (np.arange(gains.shape[1]) + 0.5) * step_samples
    return np.array([np.interp(np.arange(length), centres, row) for row in gains], np.float32)


def _refine_by_pitch(images: Samples, clip: Clip, guide: Guide, at_changes: bool) -> None:
    """Crossfade the images, in place, to a separation by pitch wherever several people speak."""
    turns = guide.activities > 0
    audible = widened(turns, _HANDOVER_STEPS, _HANDOVER_STEPS) & guide.present
    contested = audible.sum(axis=0) > 1
    method = METHODS.get("pitch")
    if method is None or not contested.any() or clip.peak == 0:
        return
    pitches = _usual_pitches(clip, turns)
    for start, stop in runs(contested):
        people = sorted(
            np.flatnonzero(audible[:, start:stop].any(axis=1)), key=lambda person: pitches[person]
        )
        if at_changes and np.diff(np.log2(pitches[people])).min() > _DISTINCT_PITCH_OCTAVES:
            use_pitch = np.ones(stop - start, bool)
        else:
            use_pitch = turns[:, start:stop].sum(axis=0) > 1
        if len(people) > MOST_VOICES or not use_pitch.any():
            continue
        first = max(start - _CONTEXT_STEPS, 0)
        last = min(stop + _CONTEXT_STEPS, turns.shape[1])
        span = slice(first * guide.step_samples, last * guide.step_samples)
        excerpt = Clip(clip.samples[:, span], clip.rate)
        voices = _separate_by_pitch(method, excerpt, pitches[people], audible[people, first:last])
        weights = np.pad(use_pitch, (start - first, last - stop))[None].astype(float)
        blend = interpolate_steps(weights, guide.step_samples, voices.shape[-1])
        images[:, :, span] *= 1 - blend
        images[people, :, span] += blend * voices


def _usual_pitches(clip: Clip, turns: np.ndarray) -> np.ndarray:
    """Return each person's median pitch in Hz, from the clear frames in which they speak alone."""
    candidates = find_candidates(clip, downmix(clip), Progress())
    step_of_frame = _steps_of_frames(len(candidates.pitches), turns.shape[1])
    clear = (candidates.alone[:, 0] > 0.35) & (candidates.loudness > -25)
    alone = (turns & (turns.sum(axis=0) == 1))[:, step_of_frame] & clear
    return np.array(
        [
            np.median(candidates.pitches[frames, 0]) if frames.any() else _DEFAULT_PITCH_HZ
            for frames in alone
        ]
    )


def _separate_by_pitch(
    method: Method, clip: Clip, pitches: np.ndarray, audible: np.ndarray
) -> Samples:
    """Return voices (people, channels, length) that add up to the clip.

    `pitches` are the people's usual ones in Hz, rising. Each is tracked in a range around theirs,
    and only where `audible` (people, steps) is true.
    """
    if clip.peak == 0:
        return np.zeros((len(pitches), *clip.samples.shape), np.float32)
    borders = np.sqrt(pitches[1:] * pitches[:-1])
    lowest = [ANY_PITCH[0], *(0.9 * borders)]
    highest = [*(1.1 * borders), _HIGHEST_PITCH_HZ]
    candidates = find_candidates(clip, downmix(clip), Progress())
    contours = track(candidates, list(zip(lowest, highest, strict=True)), Progress())
    for contour, steps in zip(contours, audible, strict=True):
        contour.hertz[~steps[_steps_of_frames(len(contour.hertz), len(steps))]] = 0
    assert issubclass(method.cue_kind, Tracked)
    stems = (
        Stem(number, cues=(method.cue_kind.tracking(contour),))
        for number, contour in enumerate(contours, 1)
    )
    stft = Stft(clip.rate, StftSettings())
    problem = Problem(clip, Split().with_stems(stems), stft, NO_POSITIONS)
    return method.fit(problem, method.settings(), Progress()).render(0, clip.length)


def _steps_of_frames(frames: int, steps: int) -> np.ndarray:
    """Return the step in which each frame of a pitch track lies, shape (frames,)."""
    return np.minimum(np.arange(frames) // FRAMES_PER_STEP, steps - 1)
