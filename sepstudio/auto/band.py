"""The signs of a band and a singer, and what Auto has learned to make of them.

The network for songs says which parts play, and which bins are theirs. Logistic regressions
turn that into probabilities. `training.calibration` sets their weights.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, feature
from sepstudio.dsp.base import Bins
from sepstudio.dsp.neighbours import power_of
from sepstudio.features.content import CONTENTS, calibration
from sepstudio.features.song_parts import BASS, DRUMS, OTHER, VOCALS, Chunks, HeardParts
from sepstudio.features.spatial_covariance import middle_and_side
from sepstudio.kernels import in_parallel
from sepstudio.progress import Progress

_MOST_CHUNKS = 3
"""At most this many chunks of about ten seconds are heard, spread over the recording."""
_HIGHEST_HZ = 3000
"""The signs are measured below this."""
_LOWEST_MIDDLE_HZ = 150
"""Fullness, held notes and delays are measured above this, and the low end below."""
_HELD_FRAMES = 6
"""A sung note is much the same after this many frames, about 140 ms, and a spoken vowel is not."""
_PEAK_DEGREES = 3
"""The bins of a source that is panned to one point lie within this span of angles."""
_CENTRE_DEGREES = 4
"""A pan that is nearer than this to the middle is in it."""
_ASIDE_DEGREES = 10
"""A part that lies this far from the middle is wholly to one side."""


class BandSigns(NamedTuple):
    """Each sign runs from about 0 to 1."""

    singer: float
    """The share of the time in which a voice is present. The next three are alike."""
    drums: float
    bass: float
    other: float
    voice_level: float
    """The voice's amplitude against the whole's."""
    rhythm_level: float
    """The same for the drums and the bass together."""
    held_notes: float
    """How long the voice stays on a pitch."""
    fullness: float
    """How few gaps the spectrum has. Two or three instruments leave many."""
    bass_aside: float
    """How far the bass and the drums stand from the middle, where studios keep them."""
    singer_aside: float
    low_end_aside: float
    """The share of the lowest frequencies that is not in the middle, whoever plays them."""
    point: float
    """How much of the sound is panned to one sharp point beside the middle."""
    second_point: float
    """The same for a second point. A song has room and stereo instruments between its points."""
    delays: float
    """How steadily the channels differ in phase, as they do between spaced microphones."""

    @property
    def drummer_alone(self) -> float:
        """A kit has several sharp points and no pitch, yet it is music, and one player's."""
        return self.drums * (1 - self.bass) * (1 - self.other)

    @property
    def of_kind(self) -> list[float]:
        """The inputs that tell a song from speech and other sound, beside the listener's."""
        rhythm = self.drums * self.bass
        voice = [self.singer, self.voice_level, self.held_notes]
        return [*voice, self.drums, self.bass, rhythm, self.rhythm_level, self.drummer_alone]

    @property
    def of_soloists(self) -> list[float]:
        """The inputs that tell one or a few melody instruments from a band."""
        # An instrument that wavers passes for half a singer, so only a sure one counts here.
        accompanied = self.singer**4 * self.other
        return [self.singer, self.drums, self.bass, accompanied, self.fullness]

    @property
    def of_places(self) -> list[float]:
        """The inputs that tell sources which each have a place from the mix of a song."""
        aside = [self.bass_aside, self.singer_aside, self.low_end_aside]
        rhythm = self.drums * self.bass
        band = [
            rhythm,
            rhythm * (1 - self.bass_aside) * (1 - self.singer_aside),
            self.drummer_alone,
        ]
        return [*band, *aside, self.point, self.second_point, self.delays]


def content_with_band(summary: np.ndarray, signs: BandSigns) -> np.ndarray:
    """Return the probabilities of the `CONTENTS`, from the listener's summary and these signs."""
    inputs = np.array([1, *summary, *signs.of_kind])
    return scipy.special.softmax(calibration("kind", len(CONTENTS), len(inputs)) @ inputs)


def soloists(signs: BandSigns) -> float:
    """Return the probability that music is one or a few soloists, and not a band or a song."""
    return _probability("soloists", signs.of_soloists)


def placed_apart(signs: BandSigns) -> float:
    """Return the probability that music whose maps have peaks is a few sources, and not a song."""
    return _probability("places", signs.of_places)


def _probability(regression: str, inputs: list[float]) -> float:
    logits = calibration(regression, 2, 1 + len(inputs)) @ [1, *inputs]
    return float(scipy.special.softmax(logits)[1])


@feature
def band_signs(clip: Clip) -> BandSigns:
    """Measure the signs in a clip of one or two channels."""
    chunks = Chunks(clip)
    every = range(len(chunks.spans))
    chosen = every[len(every) // (2 * _MOST_CHUNKS) :: math.ceil(len(every) / _MOST_CHUNKS)]
    heard = list(in_parallel(chunks.heard, chosen, Progress()))
    if not any(each.power.any() for each in heard):
        return BandSigns(*[0.0] * len(BandSigns._fields))
    hertz = chunks.stft.frequencies[chunks.stft.frequencies < _HIGHEST_HZ]
    values = np.concatenate(
        [chunks.values(chunks.with_margins(index))[:, : len(hertz)] for index in chosen], axis=-1
    )
    middle, side = np.tensordot(middle_and_side(clip).astype(np.complex64), values, 1)
    shares = np.concatenate([each.shares_in(np.arange(len(hertz))) for each in heard], axis=-1)
    power = power_of(middle) + power_of(side) + np.float32(1e-20)
    presence, levels = _presence_and_levels(heard)
    middles = hertz > min(_LOWEST_MIDDLE_HZ, hertz[-1] / 2)

    pans = np.degrees(np.arctan2(2 * (middle * side.conj()).real, power - 2 * power_of(side))) / 2
    aside = _aside(pans, shares**4 * np.sqrt(power)) * presence
    point, second_point = _points(pans, power)
    return BandSigns(
        singer=presence[VOCALS],
        drums=presence[DRUMS],
        bass=presence[BASS],
        other=presence[OTHER],
        voice_level=math.sqrt(levels[VOCALS]),
        rhythm_level=math.sqrt(levels[DRUMS] + levels[BASS]),
        held_notes=presence[VOCALS] * _held_notes((shares[VOCALS] * np.sqrt(power))[middles]),
        fullness=_fullness(power[middles]),
        bass_aside=max(aside[BASS], aside[DRUMS]),
        singer_aside=aside[VOCALS],
        low_end_aside=_share_aside(power_of(side)[~middles], power[~middles]),
        point=point,
        second_point=second_point,
        delays=_delays(middle[middles], side[middles], power[middles]),
    )


def _presence_and_levels(heard: list[HeardParts]) -> tuple[np.ndarray, np.ndarray]:
    """Return each part's mean presence outside silence, and its share of the power."""
    power = np.hstack([each.power for each in heard]).astype(float)
    sounding = np.minimum(power.sum(axis=0) / (0.01 * power.sum(axis=0).mean()), 1)
    presence = np.average(np.hstack([each.presence for each in heard]), axis=1, weights=sounding)
    return presence, power.sum(axis=1) / power.sum()


def _held_notes(sizes: np.ndarray) -> float:
    """Return how well the harmonics in magnitudes (bins, frames) match those a moment later."""
    ripple = np.sqrt(sizes)
    ripple -= scipy.ndimage.uniform_filter1d(ripple, 21, axis=0)
    match = (ripple[:, _HELD_FRAMES:] * ripple[:, :-_HELD_FRAMES]).sum()
    return float(2 * match / (np.square(ripple).sum() + 1e-20))


def _fullness(power: np.ndarray) -> float:
    """Return the level of a frame's median bin against its mean: 0 at -40 dB, and 1 at -10."""
    sounding = power[:, power.sum(axis=0) > 1e-4 * power.sum(axis=0).max()][:, ::2]
    ratio = np.median(np.median(sounding, axis=0) / sounding.mean(axis=0))
    return float(np.interp(10 * np.log10(ratio + 1e-12), (-40, -10), (0, 1)))


def _pan_histogram(pans: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weights' sum at each whole degree from -90 to 90, where 0 is the middle."""
    return np.bincount(np.rint(pans + 90).astype(np.intp).ravel(), weights.ravel(), 181)


def _aside(pans: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return how far each part usually is off the middle, by weights (parts, bins, frames)."""
    histograms = scipy.ndimage.gaussian_filter1d([_pan_histogram(pans, w) for w in weights], 1)
    return np.minimum(np.abs(histograms.argmax(axis=1) - 90) / _ASIDE_DEGREES, 1)


def _share_aside(side: np.ndarray, power: np.ndarray) -> float:
    """Return the share of the power that lies in bins with some side signal."""
    is_aside = side > math.sin(math.radians(_CENTRE_DEGREES)) ** 2 * power
    return float(power[is_aside].sum() / power.sum())


def _points(pans: np.ndarray, power: np.ndarray) -> list[float]:
    """Return how far the two highest peaks beside the middle stand above their flanks."""
    histogram = _pan_histogram(pans, power**0.25)
    histogram /= histogram.sum()
    flanks = scipy.ndimage.median_filter(histogram, 4 * _PEAK_DEGREES + 1, mode="wrap")
    peaks = np.convolve(np.maximum(histogram - flanks, 0), np.ones(_PEAK_DEGREES), "same")
    peaks[np.abs(np.arange(-90, 91)) <= _CENTRE_DEGREES] = 0
    peaks *= peaks == scipy.ndimage.maximum_filter1d(peaks, 3 * _PEAK_DEGREES)
    return np.minimum(2 * np.sqrt(np.sort(peaks)[:-3:-1]), 1).tolist()


def _delays(middle: Bins, side: Bins, power: np.ndarray) -> float:
    """Return the mean, over the bins, of how far the channels' phases are apart on average."""
    weights = power**0.25
    sines = 2 * (middle * side.conj()).imag / power
    by_bin = (weights * sines).sum(axis=1) / weights.sum(axis=1)
    return min(3 * float(np.sqrt(np.mean(by_bin**2))), 1.0)
