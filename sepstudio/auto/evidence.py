"""The physical evidence that a recording is one of the papers' mixtures: a few sources at once.

The other reading is a conversation. A probability passes one half at the boundary between the two
readings. What tells such a mixture from a song is in `band`.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, Span, sampled_spans, spans
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.channel_lags import in_step
from sepstudio.features.f0.counting import share_with
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.f0.tracking import estimate_count
from sepstudio.features.hearing import share_at
from sepstudio.features.listener import VOICE
from sepstudio.features.spatial_covariance import channels_differ, downmix
from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature
from sepstudio.features.speech_frames import BLOCK, speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.features.tdoa import OVERLAPPED, speakers_by_tdoa
from sepstudio.features.voice_activity import FEW_LULLS, detect_voice_activity, lulls
from sepstudio.progress import Progress

TURNS_SECONDS = 5.0
"""In less time, turns cannot be told from the chance pauses of people who talk at once."""
_MOST_BLOCKS = 4
"""Speech is judged on at most this many blocks, which are spread over the recording."""
_SAMPLED_SECONDS = 20
"""Other sound is judged on this much of the recording."""
_NEGLIGIBLE_PROBABILITY = 0.01
"""A reading that is less likely than this is not examined further."""
_LEAST_ISOLATION_DB = 9
"""A personal microphone hears its person at least this much louder than another one does."""
_SIDE_OF_A_MIX = re.compile(r"(mix|track|.*[\W_])?(l|r|left|right|x[12])", re.IGNORECASE)
"""The names of a mix's two files, as in "song_L" and "song_R", or the papers' "x1" and "x2"."""


@dataclass(frozen=True)
class Boundary:
    """A boundary is a soft threshold, at which a measure changes the reading."""

    threshold: float
    softness: float
    """By how much a measure must pass the threshold for the reading to be 73 % sure."""

    def above(self, measure: float) -> float:
        """Return the probability that the measure truly lies above the threshold."""
        return float(scipy.special.expit((measure - self.threshold) / self.softness))


_OVERLAP_SHARE = Boundary(OVERLAPPED, 0.03)
"""People who overlap more than this talk at once, and do not take turns."""
_LULL_SHARE = Boundary(FEW_LULLS, 0.015)
"""Speech with more lulls than this is of people who take turns."""
_TWO_PITCHES_SHARE = Boundary(0.14, 0.015)
"""Voices at once have two pitches in at least this share of the frames."""
_VOICE_POWER_SHARE = Boundary(0.88, 0.015)
"""Voices at once have at least this share of the power."""


def voices_at_once(clip: Clip, voice_share: float) -> float:
    """Return the probability that this speech is a panned mixture, or that its speakers overlap.

    Overlap alone counts only on one or two channels. `voice_share` is the voices' share of the
    power, as the listener hears it.
    """
    clip = in_step(clip)
    has_positions = channels_differ(clip)
    only_voices = _VOICE_POWER_SHARE.above(voice_share)
    if not has_positions and only_voices < _NEGLIGIBLE_PROBABILITY:
        return 0.0
    blocks = spans(0, step_count(clip), BLOCK)
    blocks = blocks[:: math.ceil(len(blocks) / _MOST_BLOCKS)]
    features = speech_features(clip, has_positions, Progress(), blocks, voices=not has_positions)
    if has_positions:
        arrivals = Arrivals(features, detect_voice_activity(features))
        if (by_position := _at_once_by_position(clip, arrivals)) is not None:
            return by_position
    chance = only_voices
    if clip.duration > TURNS_SECONDS:
        chance *= 1 - _LULL_SHARE.above(lulls(features))
    if chance < _NEGLIGIBLE_PROBABILITY:
        return chance
    return chance * _TWO_PITCHES_SHARE.above(_share_with_two_pitches(clip, blocks))


def _at_once_by_position(clip: Clip, arrivals: Arrivals) -> float | None:
    """Return `voices_at_once` as the speakers' positions tell it, or None if they cannot."""
    if not len(arrivals.steps):
        return None
    speakers, overlap = speakers_by_tdoa(arrivals, None)
    at_once = 1.0 if clip.duration <= TURNS_SECONDS else _OVERLAP_SHARE.above(overlap)
    panned = all(speaker.panned for speaker in speakers)
    if clip.channels > 2:
        return at_once if panned and len(speakers) > 1 else 0.0
    if len(speakers) < 2:
        return None
    return 1.0 if panned and not _are_close_microphones(clip, speakers) else at_once


def _share_with_two_pitches(clip: Clip, blocks: list[Span]) -> float:
    """Return the share of frames with two pitches, in the loudest two of these spans of steps."""
    step = step_length(clip.rate)
    pair = clip.stereo()
    stretches = [(start * step, min(stop * step, clip.length)) for start, stop in blocks]
    loudest = sorted(stretches, key=lambda span: pair.between(span).samples.std())[-2:]
    sample = replace(pair, samples=np.hstack([_only_voices(clip, span) for span in loudest]))
    return share_with(find_candidates(sample, downmix(pair), Progress()), 2)


def _are_close_microphones(clip: Clip, speakers: list[SpatialSignature]) -> bool:
    """Return whether two channels in phase are people's own microphones, and not a panned mix.

    Bleed with no delay, such as electrical crosstalk, looks just like panning. So this goes by
    where the channels came from, and by whether each of them is one person's.
    """
    if not clip.microphones or all(map(_SIDE_OF_A_MIX.fullmatch, clip.microphones)):
        return False
    if any(timing.offset or timing.drift for timing in clip.file.timings):
        return True  # The sides of a mix start together.
    ratios = [_decibels((1 + each.balance) / (1 - each.balance + 1e-12)) for each in speakers]
    # Unequal gains add as much to one person's ratio as to the other's, so the difference is used.
    return len(ratios) == 2 and abs(ratios[0] - ratios[1]) / 2 >= _LEAST_ISOLATION_DB


def _only_voices(clip: Clip, span: Span) -> Samples:
    """Return a span of samples with any music masked out, since that has pitches of its own."""
    stft = Stft(clip.rate, StftSettings())
    whole = stft.analyse(clip.stereo().samples, *span)
    share = share_at(clip, VOICE, stft.frequencies, whole.tiers[0].times / clip.rate)
    return stft.synthesise(whole.map(lambda tier: tier.values * np.minimum(1.5 * share, 1)))


def has_notes_at_once(clip: Clip) -> bool:
    """Return whether a sound that is unknown to the listener has several pitches at a time."""
    if clip.duration <= TURNS_SECONDS:  # An animal's cry can look the same, but is brief.
        return False
    sample = clip.between(sampled_spans(clip, _SAMPLED_SECONDS * clip.rate, _SAMPLED_SECONDS)[0])
    return (
        sample.peak > 0 and estimate_count(find_candidates(sample, downmix(clip), Progress())) > 1
    )


def _decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio + 1e-12))
