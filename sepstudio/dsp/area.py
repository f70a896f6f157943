"""A part of the time-frequency plane, in seconds and hertz, whatever the representation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sepstudio.dsp.lasso import Lasso

TOP = 1e6
"""In Hz, above any sound."""
MOST_BOXES = 4000
"""The most boxes that one area may have."""
MOST_HARMONICS = 100
"""The most harmonics at which an area may repeat its boxes."""
# The share of its frequency by which a harmonic may miss a multiple of the fundamental.
_STRAY = 0.006


class Box(NamedTuple):
    """A rectangle of the spectrogram: two times in seconds, and two frequencies in Hz."""

    start: float
    stop: float
    low: float = 0.0
    high: float = TOP


@dataclass(frozen=True)
class Area:
    """A span or a box is one box, a brush stroke is many, and a note repeats them upwards."""

    boxes: tuple[Box, ...]
    harmonics: int = 1
    lasso: Lasso | None = None
    """With one, only those of its bins that lie there on a map."""

    @classmethod
    def box(cls, start: float, stop: float, low: float = 0.0, high: float = TOP) -> Area:
        """One rectangle, in seconds and Hz. By default it covers every frequency."""
        return cls((Box(start, stop, low, high),))

    @classmethod
    def lassoed(cls, lasso: Lasso, duration: float) -> Area:
        """The bins of a recording that lie in a part of a map."""
        first, last = lasso.extent if lasso.is_in_time else (0, duration)
        start, stop = (min(max(edge, 0.0), duration) for edge in (first, last))
        return cls((Box(start, stop),), lasso=lasso)

    @cached_property
    def patches(self) -> np.ndarray:
        """Every box that it covers, harmonics too, as rows."""
        boxes = np.array(self.boxes, float)
        steps = np.arange(self.harmonics)[:, None, None] * boxes[:, 2:].mean(axis=1, keepdims=True)
        patches = boxes + steps * np.array([0, 0, 1 - _STRAY, 1 + _STRAY])
        return patches.reshape(-1, 4)

    @cached_property
    def bounds(self) -> Box:
        """The smallest box that holds the whole area."""
        least, most = self.patches.min(axis=0).tolist(), self.patches.max(axis=0).tolist()
        return Box(least[0], most[1], least[2], most[3])

    @property
    def is_span(self) -> bool:
        """Whether it takes in every frequency."""
        return not self.lasso and all(box.low <= 0 and box.high >= TOP for box in self.boxes)

    def contains(self, seconds: float, hertz: float | None) -> bool:
        """With None, at any frequency. What a lasso holds cannot be told from these."""
        if self.lasso:
            return False
        start, stop, low, high = self.patches.T
        within = True if hertz is None else (low <= hertz) & (hertz <= high)
        return bool(((start <= seconds) & (seconds <= stop) & within).any())

    def moved(self, seconds: float, retune: Callable[[float], float] = float) -> Area:
        """Later by `seconds`. `retune` moves a frequency, and leaves a span as it is."""
        retune = float if self.is_span else retune
        boxes = (
            Box(start + seconds, stop + seconds, retune(low), retune(high))
            for start, stop, low, high in self.boxes
        )
        return replace(self, boxes=tuple(boxes))


def cover(
    patches: np.ndarray,
    seconds: np.ndarray,
    hertz: np.ndarray,
    margin: tuple[float, float] = (0, 0),
) -> np.ndarray:
    """Which points of a grid lie in a patch, or within a margin (s, Hz) of one: shape (F, T)."""
    if (np.diff(seconds) < 0).any():
        rising, order = np.unique(seconds, return_inverse=True)
        return cover(patches, rising, hertz, margin)[:, order]
    inside = np.zeros((len(hertz), len(seconds)), bool)
    first = np.searchsorted(seconds, patches[:, 0] - margin[0])
    last = np.searchsorted(seconds, patches[:, 1] + margin[0], "right")
    near = first < last
    low = np.searchsorted(hertz, patches[near, 2] - margin[1])
    high = np.searchsorted(hertz, patches[near, 3] + margin[1], "right")
    for a, b, c, d in zip(low, high, first[near], last[near], strict=True):
        inside[a:b, c:d] = True
    return inside
