"""Whether music is a finished song, or a few sources that position or pitch would tell apart."""

from __future__ import annotations

from typing import Literal

import numpy as np

from sepstudio.audio.clip import Clip, sampled_spans
from sepstudio.dsp.neighbours import power_of
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.features.spatial_covariance import middle_and_side

Music = Literal["song", "spread music", "other"]

_SECONDS_SAMPLED, _FILLED_HERTZ, _LOW_HERTZ, _BASS_HERTZ = 20, (100, 3000), (35, 150), 110
# In dB. In a frame of a song the median bin lies less than this far under the mean one: up to 19
# in those that we have. Two or three instruments leave gaps, and reach 22 to 38.
_FULL = -22.0
# A sparse song is still told by having a bass, in dB of the whole, and by where that is.
_SPARSE, _HAS_BASS = -27.0, -12.0
# Studios keep bass and kick in the middle: in songs, this share of the low end or more lies in
# bins whose side signal has less than that share of the power, which is 4 degrees either way.
_CENTRED, _NARROW = 0.25, 0.005


def kind_of_music(clip: Clip) -> Music:
    """ "Spread music" is as full as a song, but may be a few sources that were panned apart."""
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
    centred = (power * (side < _NARROW * power))[low].sum() > _CENTRED * power[low].sum()
    bass = _decibels(power[low & (hertz < _BASS_HERTZ)].sum() / power.sum()) > _HAS_BASS
    if fullness > _FULL:
        return "song" if centred else "spread music"
    return "song" if fullness > _SPARSE and bass and centred else "other"


def _decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio + 1e-12))
