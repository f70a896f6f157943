"""Carrying marks over to the places that look like theirs, after any method.

A method that goes wrong on a note tends to go wrong in the same way when the note comes again.
So each marked frame is kept as an example, band by band: the mixture's spectrum there, and how
the method shared it out. The mark then applies to other frames as far as they resemble it.

The *parts* are the stems and, last, their rest. In shapes, J counts parts, C channels,
F frequencies and T frames.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.core.cues.marks import constraints_on
from sepstudio.core.marks.obeying import transfers
from sepstudio.core.stages import Render, render_with_stft
from sepstudio.core.stem import Stem
from sepstudio.dsp.base import Bins, Tier, round_size
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.progress import Progress

# The length of the STFT's window.
_WINDOW_SECONDS = 0.128
# About this much of the marked time, at most, is kept as examples.
_SECONDS_KEPT = 20
# Frames are compared in bands that are at least this wide.
_NARROWEST_BAND_BINS = 12
# Higher up, two bands together span this share of their frequency.
_RELATIVE_BANDWIDTH = 0.3
# At this distance from a frame, on a scale from 0 to 1, an example has even odds of applying.
_EVEN_ODDS_DISTANCE = 0.2
# Each further step of this distance divides those odds by e.
_DISTANCE_STEP = 0.1
# Magnitudes are raised to this power, so that the strong partials decide.
_MAGNITUDE_EXPONENT = 1.2
# Sound goes most readily to a stem in which the method also put some, which keeps a chance likeness
# from doing harm. A stem that is silent there has this claim; one that only marks define has more.
_LEAST_CLAIM = 0.01


class Examples:
    """The marked frames, kept so that frames which look like them are corrected too."""

    def __init__(
        self, render: Render, clip: Clip, stems: Sequence[Stem], progress: Progress
    ) -> None:
        self._clip = clip
        self._only_marked = np.array([*(stem.has_only_advisory_cues for stem in stems), False])[
            :, None, None
        ]
        self._stft = stft = Stft(clip.rate, StftSettings(round_size(_WINDOW_SECONDS * clip.rate)))
        marks = constraints_on(stems, rest=True)
        span_features = []
        span_denials = []
        for span in progress.over(marks.spans(clip.rate, clip.length, _SECONDS_KEPT)):
            tier = render_with_stft(stft, render, clip.length, *span)[1].tiers[0]
            frames = tier.frames_in(*span)
            span_features.append(self._features(tier.values[..., frames]))
            span_denials.append(~marks.allowed(tier.times[frames] / clip.rate, stft.frequencies))
        # Each band that has E examples is kept with its neighbourhood, the examples' features
        # (E, values) and the bins that they deny to each part (J, bins, E).
        self._bands: list[tuple[slice, slice, np.ndarray, np.ndarray]] = []
        if not span_features:
            return
        features = np.concatenate(span_features, axis=-1)
        denied = np.concatenate(span_denials, axis=-1)
        for band, neighbourhood in _bands(len(stft.frequencies)):
            marked = denied[:, band].any(axis=(0, 1))
            if marked.any():
                examples = features[:, neighbourhood][..., marked].reshape(-1, marked.sum())
                self._bands.append((band, neighbourhood, examples.T, denied[:, band][..., marked]))

    def corrected(self, render: Render) -> Render:
        """Wrap `render` so that sound moves between the parts wherever an example matches."""

        def correction(tier: Tier) -> Bins:
            allowed = self._allowed_shares(self._features(tier.values))
            # A stem that is allowed more than the rest is one that an example claims the bin for.
            claimed = np.maximum(allowed - allowed[-1], 0)
            return transfers(tier.values, allowed, [-1], _LEAST_CLAIM + self._only_marked * claimed)

        def render_corrected(start: int, stop: int) -> Samples:
            samples, parts = render_with_stft(self._stft, render, self._clip.length, start, stop)
            return samples + self._stft.synthesise(parts.map(correction))

        return render_corrected

    def _allowed_shares(self, features: np.ndarray) -> np.ndarray:
        """Return the share of each bin that each part may keep, from 0 to 1: shape (J, F, T)."""
        allowed = np.ones((len(features) - 1, *features.shape[1:]), np.float32)
        for band, neighbourhood, examples, denied in self._bands:
            frames = features[:, neighbourhood].reshape(-1, features.shape[-1])
            # The distance of example e from frame x is |e - x|^2 / (|e|^2 + |x|^2).
            energies = (examples**2).sum(axis=1, keepdims=True) + (frames**2).sum(axis=0)
            distance = 1 - 2 * examples @ frames / (energies + np.float32(1e-30))
            odds = np.exp((_EVEN_ODDS_DISTANCE - distance) / _DISTANCE_STEP)
            # Only the best match sets the certainty, or many faint ones would add up to a sure one.
            best = odds.max(axis=0)
            allowed[:, band] -= denied @ odds / (denied.any(axis=0) @ odds * (1 + 1 / best) + 1e-9)
        return allowed

    def _features(self, parts: Bins) -> np.ndarray:
        """Return what frames are compared by, for parts (J, C, F, T): shape (J + 1, F, T).

        The last row is the mixture's magnitude, and the others are each part's share of it.
        """
        parts = parts / np.float32(self._clip.peak)
        power = (np.abs(parts) ** 2).sum(axis=1) + np.float32(1e-24)
        mixture = (np.abs(parts.sum(axis=0)) ** 2).sum(axis=0) ** (_MAGNITUDE_EXPONENT / 2)
        return np.concatenate([power / power.sum(axis=0) * mixture, mixture[None]])


def _bands(bin_count: int) -> Iterator[tuple[slice, slice]]:
    """Yield adjacent bands of bins, each with the wider neighbourhood over which it is compared."""
    first = 0
    while first < bin_count:
        width = max(_NARROWEST_BAND_BINS, round(first * _RELATIVE_BANDWIDTH) // 2)
        yield slice(first, first + width), slice(max(first - width, 0), first + 2 * width)
        first += width
