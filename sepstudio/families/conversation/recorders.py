"""Who speaks when, if each person has a recorder and they do not all run at once.

A spatial signature is made of the differences between all the microphones, so it changes whenever
one starts or stops. Levels still tell: a person is loudest in their own microphone. Speech that is
loud in no running microphone comes from somebody whose recorder is off.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from sepstudio.audio.channel_activity import running
from sepstudio.audio.clip import LEVEL_SECONDS, Clip
from sepstudio.dsp.stretches import bridged, runs
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.steps import step_length

# Levels are in dB above this quantile of the channel's speech, which is its own person's level.
_OWN_QUANTILE = 0.95
# Within a second, a person's loudest syllable reaches this level in their own microphone.
_LOUD_DB = -8
# A softer phrase is still theirs, if their microphone leads all the others.
_SOFT_DB = -14
_LEAD_DB = 6
_SECOND_STEPS = 16
_PAUSE_STEPS = 8
_BREATH_STEPS = 4
# A recorder that runs for less time is nobody's.
_SHORTEST_STEPS = 2 * _SECOND_STEPS


@dataclass(frozen=True, eq=False)
class Recorders:
    """People's own recorders. Each array has the shape (people, steps)."""

    on: np.ndarray
    """Where each person's recorder runs."""
    own: np.ndarray
    """Where it hears its own person."""
    speech: np.ndarray
    """Shape (steps,): where anybody speaks."""

    @property
    def shared(self) -> float:
        """The share of the speech during which all the recorders run."""
        return float(np.mean(self.on[:, self.speech].all(axis=0)))

    def turns(self, voices: SpeakerClustering, claims: np.ndarray) -> np.ndarray:
        """Each person's steps. Those with `claims` (people, steps) come first, in that order."""
        turns = self.own.copy()
        unheard = self.speech & ~turns.any(axis=0)
        for start, stop in runs(bridged(unheard, _BREATH_STEPS)):
            absent = np.flatnonzero(~self.on[:, start:stop].all(axis=1))
            if len(absent) and stop - start > _PAUSE_STEPS:
                steps = np.arange(start, stop)
                odds = [voices.apart(steps, np.flatnonzero(self.own[row])) for row in absent]
                turns[absent[np.argmin(odds)], start:stop] = True
        untaken = ~turns.any(axis=0)
        nearest = scipy.ndimage.distance_transform_edt(untaken, return_indices=True)[1][0]
        turns |= turns[:, nearest] & self.speech
        claimed = scipy.optimize.linear_sum_assignment(claims.astype(int) @ turns.T, maximize=True)
        order = [*claimed[1], *(row for row in range(len(turns)) if row not in claimed[1])]
        return bridged(turns[order], _PAUSE_STEPS)


def find_recorders(clip: Clip, speech: np.ndarray) -> Recorders | None:
    """The clip's files as people's own recorders, or None if their levels do not show that."""
    if not clip.file.extents:
        return None
    middles = (np.arange(len(speech)) + 0.5) * step_length(clip.rate)
    stretches = (middles / round(LEVEL_SECONDS * clip.rate)).astype(int)
    stretches = np.minimum(stretches, clip.levels.shape[1] - 1)
    on = running(clip)[:, stretches]
    used = (on & speech).sum(axis=1) >= _SHORTEST_STEPS
    if used.sum() < 2:
        return None
    on, levels = on[used], 10 * np.log10(clip.levels[used][:, stretches] + 1e-30)
    for level, own_on in zip(levels, on, strict=True):
        level -= np.quantile(level[own_on & speech], _OWN_QUANTILE)

    second, first = np.sort(levels, axis=0)[-2:]
    clear = speech & (on.sum(axis=0) > 1) & (first - second >= _LEAD_DB)
    # Microphones that stand together, as an array's do, never differ so much.
    if (clear & on).sum(axis=1).min() < _SECOND_STEPS:
        return None
    own = bridged(_own_steps(levels, clear, speech), _BREATH_STEPS)
    own = scipy.ndimage.binary_opening(own, np.ones((1, _PAUSE_STEPS)))
    return Recorders(on, own, speech) if own.any(axis=1).all() else None


def _own_steps(levels: np.ndarray, clear: np.ndarray, speech: np.ndarray) -> np.ndarray:
    """Where each microphone hears its own person, by its levels (people, steps) in dB.

    In the `clear` steps, one microphone leads another that is running.
    """
    peaks = np.full(levels.shape, -np.inf)
    for start, stop in runs(bridged(speech, _BREATH_STEPS)):
        peaks[:, start:stop] = scipy.ndimage.maximum_filter1d(levels[:, start:stop], _SECOND_STEPS)
    second, first = np.sort(levels, axis=0)[-2:]
    # Somebody whose recorder is off also favours one microphone, but less than its owner does.
    leading = (levels == first) & (first - second >= np.median((first - second)[clear]) / 2)
    alone = leading & (peaks > np.where(clear, _SOFT_DB, _LOUD_DB))
    loud = (peaks > _LOUD_DB) & (levels > first - _LEAD_DB)
    together = loud & (loud.sum(axis=0) > 1)
    return (alone | together) & speech
