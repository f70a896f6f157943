"""Whether a recording is a conversation, a song or noise, from a sample of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from sepstudio.audio.clip import Clip, feature, spans
from sepstudio.auto.music import Music, kind_of_music
from sepstudio.auto.speech import is_music, is_noise, is_spoken
from sepstudio.features.f0.counting import share_with
from sepstudio.features.f0.salience import find_candidates
from sepstudio.features.spatial_covariance import channels_differ, downmix
from sepstudio.features.spatial_signatures import Arrivals, SpatialSignature
from sepstudio.features.speech_frames import BLOCK, speech_features
from sepstudio.features.steps import step_count, step_length
from sepstudio.features.tdoa import OVERLAPPED, speakers_by_tdoa
from sepstudio.features.voice_activity import (
    FEW_LULLS,
    at_the_noise,
    detect_voice_activity,
    has_voice,
    lulls,
)
from sepstudio.progress import Progress

Heard = Literal["talk", "noise"] | Music

_BLOCKS, _SHORTEST_SECONDS = 4, 3.0
# In less time, turns cannot be told from the chance pauses of people who talk at once.
_TURNS_SECONDS = 5.0
# Voices at once have two pitches in more than this share of the frames.
_TWO_PITCHES = 0.14
# A voice in noise sinks into it for more than this share of the time, and clean voices do not.
_NOISY = 0.2


@feature
def what_is_heard(clip: Clip) -> Heard:
    """The papers' cases are "other": panned voices, and all at once on one or two channels."""
    if clip.duration < _SHORTEST_SECONDS:
        return "other"
    blocks, placed = spans(0, step_count(clip), BLOCK), channels_differ(clip)
    blocks = blocks[:: -(-len(blocks) // _BLOCKS)]
    features = speech_features(clip, placed, Progress(), blocks)
    if is_music(features):
        return kind_of_music(clip.stereo())
    if not has_voice(features):
        return "noise" if is_noise(features) else "other"
    if not is_spoken(features):
        return "other"
    if placed and len((arrivals := Arrivals(features, detect_voice_activity(features))).steps):
        speakers, at_once = speakers_by_tdoa(arrivals, None)
        in_turns = at_once < OVERLAPPED and clip.duration > _TURNS_SECONDS
        panned = all(map(_is_panned, speakers))
        if clip.channels > 2 and (in_turns or not panned):
            return "talk"
        if len(speakers) > 1:
            return "talk" if in_turns and not panned else "other"
    if clip.duration < _TURNS_SECONDS:
        return "other"
    if lulls(features) > FEW_LULLS or at_the_noise(features).mean() > _NOISY:
        return "talk"
    step, pair = step_length(clip.rate), clip.stereo()
    pieces = [pair.samples[:, start * step : stop * step] for start, stop in blocks]
    sample = replace(pair, samples=np.hstack(sorted(pieces, key=np.std)[-2:]))
    two = share_with(find_candidates(sample, downmix(pair), Progress()), 2)
    return "talk" if two < _TWO_PITCHES else "other"


def _is_panned(place: SpatialSignature) -> bool:
    """Whether its channels are in phase, as only a mixing desk makes them."""
    real, imaginary = (place.trust @ np.abs(place.mean[:, n::3]).mean(axis=1) for n in (1, 2))
    return bool(imaginary < 0.08 * real)
