"""Diarization by level, for people who each have a recorder, when those do not all run at once.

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
from sepstudio.families.conversation.diarization_result import PAUSE_STEPS
from sepstudio.families.conversation.speaker_clustering import SpeakerClustering
from sepstudio.features.steps import step_length

# Levels are in dB above this quantile of the channel's speech, which is its owner's level.
_OWNER_QUANTILE = 0.95
# Within a second, a person's loudest syllable reaches this level in their own microphone.
_LOUD_DB = -8
# A phrase that reaches only this level is still theirs, if their microphone clearly leads.
_SOFT_DB = -14
# A microphone clearly leads if it is so much louder than all the others.
_LEAD_DB = 6
# A step is 64 ms.
_STEPS_PER_SECOND = 16
# A gap this short does not end a phrase.
_BREATH_STEPS = 4
# A recorder that runs during less speech than this is nobody's.
_MIN_RUNNING_STEPS = 2 * _STEPS_PER_SECOND


@dataclass(frozen=True, eq=False)
class Recorders:
    """The recorders of a conversation, each of which lies close to one person, its *owner*."""

    is_running: np.ndarray
    """Shape (people, steps): true where each person's recorder runs."""
    owner_speaks: np.ndarray
    """Shape (people, steps): true where each recorder hears its owner."""
    speech: np.ndarray
    """Shape (steps,): true where anybody speaks."""

    @property
    def all_running_share(self) -> float:
        """The share of the speech during which all the recorders run."""
        return float(np.mean(self.is_running[:, self.speech].all(axis=0)))

    def find_turns(self, voices: SpeakerClustering, marked: np.ndarray) -> np.ndarray:
        """Return a mask (people, steps) of everybody's turns.

        The people who best match the rows of `marked` (marked people, steps) come first.
        """
        turns = self.owner_speaks.copy()
        # A phrase that no recorder owns goes to the absent person who sounds most like it.
        unowned = self.speech & ~turns.any(axis=0)
        for start, stop in runs(bridged(unowned, _BREATH_STEPS)):
            absent = np.flatnonzero(~self.is_running[:, start:stop].all(axis=1))
            if len(absent) and stop - start > PAUSE_STEPS:
                phrase = np.arange(start, stop)
                log_odds = [
                    voices.log_odds_different(phrase, np.flatnonzero(self.owner_speaks[person]))
                    for person in absent
                ]
                turns[absent[np.argmin(log_odds)], start:stop] = True
        # Any speech that is still left goes to whoever has the nearest turn.
        unassigned = ~turns.any(axis=0)
        nearest = scipy.ndimage.distance_transform_edt(unassigned, return_indices=True)[1][0]
        turns |= turns[:, nearest] & self.speech

        shared_steps = marked.astype(int) @ turns.T
        _, marked_people = scipy.optimize.linear_sum_assignment(shared_steps, maximize=True)
        others = [person for person in range(len(turns)) if person not in marked_people]
        return bridged(turns[[*marked_people, *others]], PAUSE_STEPS)


def find_recorders(clip: Clip, speech: np.ndarray) -> Recorders | None:
    """Return the clip's files as people's own recorders, or None if their levels do not show that.

    `speech` (steps,) is true where anybody speaks.
    """
    if not clip.file.extents:
        return None
    step_centres = (np.arange(len(speech)) + 0.5) * step_length(clip.rate)
    level_columns = (step_centres / round(LEVEL_SECONDS * clip.rate)).astype(int)
    level_columns = np.minimum(level_columns, clip.levels.shape[1] - 1)
    is_running = running(clip)[:, level_columns]
    usable = (is_running & speech).sum(axis=1) >= _MIN_RUNNING_STEPS
    if usable.sum() < 2:
        return None
    is_running = is_running[usable]
    levels_db = 10 * np.log10(clip.levels[usable][:, level_columns] + 1e-30)
    for channel_db, channel_runs in zip(levels_db, is_running, strict=True):
        channel_db -= np.quantile(channel_db[channel_runs & speech], _OWNER_QUANTILE)

    second_db, loudest_db = np.sort(levels_db, axis=0)[-2:]
    clear_lead = speech & (is_running.sum(axis=0) > 1) & (loudest_db - second_db >= _LEAD_DB)
    # Microphones that stand together, as an array's do, never differ so much.
    if (clear_lead & is_running).sum(axis=1).min() < _STEPS_PER_SECOND:
        return None
    owner_speaks = bridged(_detect_owners(levels_db, clear_lead, speech), _BREATH_STEPS)
    owner_speaks = scipy.ndimage.binary_opening(owner_speaks, np.ones((1, PAUSE_STEPS)))
    if not owner_speaks.any(axis=1).all():
        return None
    return Recorders(is_running, owner_speaks, speech)


def _detect_owners(levels_db: np.ndarray, clear_lead: np.ndarray, speech: np.ndarray) -> np.ndarray:
    """Return a mask (people, steps) of where each microphone hears its owner, from their levels.

    `clear_lead` (steps,) is true where one microphone clearly leads another that is running.
    """
    peaks_db = np.full(levels_db.shape, -np.inf)
    for start, stop in runs(bridged(speech, _BREATH_STEPS)):
        phrase_db = levels_db[:, start:stop]
        peaks_db[:, start:stop] = scipy.ndimage.maximum_filter1d(phrase_db, _STEPS_PER_SECOND)
    second_db, loudest_db = np.sort(levels_db, axis=0)[-2:]
    lead_db = loudest_db - second_db
    # Somebody whose recorder is off also favours one microphone, but less than its owner does.
    leading = (levels_db == loudest_db) & (lead_db >= np.median(lead_db[clear_lead]) / 2)
    alone = leading & (peaks_db > np.where(clear_lead, _SOFT_DB, _LOUD_DB))
    loud = (peaks_db > _LOUD_DB) & (levels_db > loudest_db - _LEAD_DB)
    together = loud & (loud.sum(axis=0) > 1)
    return (alone | together) & speech
