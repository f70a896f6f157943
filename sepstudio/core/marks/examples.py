"""Carrying marks over to the places that look like theirs, after any method.

A method that goes wrong on a note tends to go wrong in the same way when the note comes again.
So each marked frame is kept as an example, band by band: the mixture's spectrum there, and how
the method shared it out. Where another frame is like it, the mark holds as far as it is alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.core.cues.marks import constraints_on
from sepstudio.core.marks.obeying import moves
from sepstudio.core.stages import Render, analysed
from sepstudio.core.stem import Stem
from sepstudio.dsp.base import Bins, Tier, round_size
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.progress import Progress

_WINDOW_SECONDS, _SECONDS_KEPT = 0.128, 20
# Frames are compared over this many bins, or over this share of the frequency if that is more.
_FEWEST_BINS, _WIDTH = 24, 0.3
# At this distance, from 0 to 1, an example is half believed; each step more divides the odds by e.
_HALF_BELIEVED, _STEP = 0.2, 0.1
# Magnitudes are raised to this power, so that the strong partials decide.
_EMPHASIS = 1.2
# Sound goes most readily to a stem that the method also heard there, which keeps a chance likeness
# from doing harm. One that it did not hear has this claim, and one that marks made has more.
_LEAST_CLAIM = 0.01


class Examples:
    """The marked frames, kept so that frames which look like them are corrected too."""

    def __init__(
        self, render: Render, clip: Clip, stems: Sequence[Stem], progress: Progress
    ) -> None:
        self._clip, marks = clip, constraints_on(stems, rest=True)
        self._new = np.array([*(stem.only_advised for stem in stems), False])[:, None, None]
        size = round_size(_WINDOW_SECONDS * clip.rate)
        self._stft = stft = Stft(clip.rate, StftSettings(size))
        looks, denials = [], []
        for span in progress.over(marks.spans(clip.rate, clip.length, _SECONDS_KEPT)):
            tier = analysed(stft, render, clip.length, *span)[1].tiers[0]
            frames = tier.frames_in(*span)
            looks.append(self._looks(tier.values[..., frames]))
            denials.append(~marks.allowed(tier.times[frames] / clip.rate, stft.frequencies))
        self._bands = []
        if looks:
            seen, denied = np.concatenate(looks, axis=-1), np.concatenate(denials, axis=-1)
            for own, around in _bands(len(stft.frequencies)):
                if (marked := denied[:, own].any(axis=(0, 1))).any():
                    examples = seen[:, around][..., marked].reshape(-1, marked.sum())
                    self._bands.append((own, around, examples.T, denied[:, own][..., marked]))

    def applied(self, render: Render) -> Render:
        """`render`, with sound moved between the stems wherever an example matches."""

        def change(tier: Tier) -> Bins:
            allowed = self._allowed(self._looks(tier.values))
            named = np.maximum(allowed - allowed[-1], 0)
            return moves(tier.values, allowed, [-1], _LEAST_CLAIM + self._new * named)

        def again(start: int, stop: int) -> Samples:
            samples, parts = analysed(self._stft, render, self._clip.length, start, stop)
            return samples + self._stft.synthesise(parts.map(change))

        return again

    def _allowed(self, looks: np.ndarray) -> np.ndarray:
        allowed = np.ones((len(looks) - 1, *looks.shape[1:]), np.float32)
        for own, around, examples, denied in self._bands:
            seen = looks[:, around].reshape(-1, looks.shape[-1])
            sizes = (examples**2).sum(axis=1, keepdims=True) + (seen**2).sum(axis=0)
            distance = 1 - 2 * examples @ seen / (sizes + np.float32(1e-30))
            odds = np.exp((_HALF_BELIEVED - distance) / _STEP)
            # Only the best likeness counts, or many faint ones would add up to a certainty.
            best = odds.max(axis=0)
            allowed[:, own] -= denied @ odds / (denied.any(axis=0) @ odds * (1 + 1 / best) + 1e-9)
        return allowed

    def _looks(self, parts: Bins) -> np.ndarray:
        """Each part's share of the mixture's magnitude, and then that: shape (J + 1, F, T)."""
        parts = parts / np.float32(self._clip.peak)
        power = (np.abs(parts) ** 2).sum(axis=1) + np.float32(1e-24)
        whole = (np.abs(parts.sum(axis=0)) ** 2).sum(axis=0) ** (_EMPHASIS / 2)
        return np.concatenate([power / power.sum(axis=0) * whole, whole[None]])


def _bands(count: int) -> Iterator[tuple[slice, slice]]:
    """Adjacent bands of bins, each with the wider one over which it is compared."""
    first = 0
    while first < count:
        half = max(_FEWEST_BINS, round(first * _WIDTH)) // 2
        yield slice(first, first + half), slice(max(first - half, 0), first + 2 * half)
        first += half
