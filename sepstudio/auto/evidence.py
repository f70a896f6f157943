"""The physical evidence that a recording is one of the papers' mixtures: a few sources at once.

Each function gives a probability that passes one half at the boundary between the two readings.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples, Span, feature, sampled_spans, spans
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.channel_lags import in_step
from sepstudio.features.f0.counting import share_with
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.f0.tracking import estimate_count
from sepstudio.features.hearing import share_at
from sepstudio.features.listener import VOICE
from sepstudio.features.spatial_covariance import channels_differ, downmix, middle_and_side
from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature
from sepstudio.features.speech_frames import BLOCK, speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.features.tdoa import OVERLAPPED, speakers_by_tdoa
from sepstudio.features.voice_activity import FEW_LULLS, detect_voice_activity, lulls
from sepstudio.progress import Progress

TURNS_SECONDS = 5.0
"""In less time, turns cannot be told from the chance pauses of people who talk at once."""
_BLOCKS, _SECONDS_SAMPLED = 4, 20
_FILLED_HERTZ, _LOW_HERTZ, _BASS_HERTZ, _NARROW = (100, 3000), (35, 150), 110, 0.005


@dataclass(frozen=True)
class Boundary:
    """Where a measure changes the reading, and by how much it must pass that to be 73 % sure."""

    at: float
    doubt: float

    def above(self, measure: float) -> float:
        """The probability that the measure truly lies above."""
        return float(scipy.special.expit((measure - self.at) / self.doubt))


_AT_ONCE, _LULLS = Boundary(OVERLAPPED, 0.03), Boundary(FEW_LULLS, 0.015)
# Voices at once have two pitches in this share of the frames, and this share of the power.
_TWO_PITCHES, _ONLY_VOICES = Boundary(0.14, 0.015), Boundary(0.88, 0.015)
# In dB. In a frame of a song the median bin lies up to 19 under the mean one. Two or three
# instruments leave gaps, and reach 22 to 38. A sparse song is still told by having a bass.
_FULL, _SPARSE, _BASS = Boundary(-22, 1), Boundary(-27, 1), Boundary(-12, 1)
# Studios keep bass and kick in the middle: this share of the low end lies within 4 degrees of it.
_CENTRED = Boundary(0.25, 0.04)
# A microphone hears its own person at least so much louder than another microphone does.
_LEAST_ISOLATION_DB = 9
# What the two sides of a mix are called, as in "song_L" and "song_R", or the papers' "x1" and "x2".
_SIDE_OF_A_MIX = re.compile(r"(mix|track|.*[\W_])?(l|r|left|right|x[12])", re.IGNORECASE)


def voices_at_once(clip: Clip, voice_share: float) -> float:
    """Of speech: that it is panned, or that all talk at once on one or two channels.

    `voice_share` is the voices' share of the power, by the listener.
    """
    clip = in_step(clip)
    blocks, placed = spans(0, step_count(clip), BLOCK), channels_differ(clip)
    blocks, short = blocks[:: -(-len(blocks) // _BLOCKS)], clip.duration <= TURNS_SECONDS
    if not placed and _ONLY_VOICES.above(voice_share) < 0.01:
        return 0.0
    features = speech_features(clip, placed, Progress(), blocks, voices=not placed)
    if placed and len((arrivals := Arrivals(features, detect_voice_activity(features))).steps):
        speakers, overlap = speakers_by_tdoa(arrivals, None)
        at_once, panned = max(_AT_ONCE.above(overlap), short), all(each.panned for each in speakers)
        if clip.channels > 2:
            return at_once * panned * (len(speakers) > 1)
        if len(speakers) > 1:
            return max(at_once, panned and not _are_close_microphones(clip, speakers))
    chance = _ONLY_VOICES.above(voice_share) * (1 if short else 1 - _LULLS.above(lulls(features)))
    if chance < 0.01:
        return chance
    step, pair = step_length(clip.rate), clip.stereo()
    stretches = [(start * step, min(stop * step, clip.length)) for start, stop in blocks]
    loudest = sorted(stretches, key=lambda span: pair.between(span).samples.std())[-2:]
    sample = replace(pair, samples=np.hstack([_voices(clip, span) for span in loudest]))
    two = share_with(find_candidates(sample, downmix(pair), Progress()), 2)
    return chance * _TWO_PITCHES.above(two)


def _are_close_microphones(clip: Clip, speakers: list[SpatialSignature]) -> bool:
    """Whether two channels that are in phase are people's own microphones, and no panned mix.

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


def _voices(clip: Clip, span: Span) -> Samples:
    """Without any music, which has pitches of its own."""
    stft = Stft(clip.rate, StftSettings())
    whole = stft.analyse(clip.stereo().samples, *span)
    share = share_at(clip, VOICE, stft.frequencies, whole.tiers[0].times / clip.rate)
    return stft.synthesise(whole.map(lambda tier: tier.values * np.minimum(1.5 * share, 1)))


@feature
def few_instruments(clip: Clip) -> tuple[float, float]:
    """Of music on one or two channels: that it is sparser than a song, and its bass off centre."""
    stft, axes, powers = Stft(clip.rate, StftSettings()), middle_and_side(clip) / clip.peak, []
    hertz = stft.frequencies[stft.frequencies < _FILLED_HERTZ[1]]
    for span in sampled_spans(clip, clip.rate, _SECONDS_SAMPLED):
        values = stft.analyse(clip.samples, *span).tiers[0].values[:, : len(hertz), ::2]
        powers.append(power_of(np.einsum("ac,cft->aft", axes, values)))
    middle, side = np.concatenate(powers, axis=-1)
    power, low = middle + side + 1e-20, (hertz > _LOW_HERTZ[0]) & (hertz < _LOW_HERTZ[1])
    filled = power[hertz > _FILLED_HERTZ[0]]
    filled = filled[:, filled.sum(axis=0) > 1e-4 * filled.sum(axis=0).max()]
    fullness = _decibels(np.median(np.median(filled, axis=0) / filled.mean(axis=0)))
    centred = _CENTRED.above((power * (side < _NARROW * power))[low].sum() / power[low].sum())
    bass = _BASS.above(_decibels(power[low & (hertz < _BASS_HERTZ)].sum() / power.sum()))
    return 1 - max(_FULL.above(fullness), min(_SPARSE.above(fullness), bass, centred)), 1 - centred


def notes_at_once(clip: Clip) -> float:
    """Of sound that the listener does not know: that it is sparse, and has several pitches."""
    # An animal's cry can look the same, but is brief.
    if clip.duration <= TURNS_SECONDS or (sparse := few_instruments(clip)[0]) < 0.5:
        return 0.0
    sample = clip.between(sampled_spans(clip, _SECONDS_SAMPLED * clip.rate, _SECONDS_SAMPLED)[0])
    return sparse * (
        sample.peak > 0 and estimate_count(find_candidates(sample, downmix(clip), Progress())) > 1
    )


def _decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio + 1e-12))
