"""Joining blocks of sound without clicks, whatever changes between them."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Samples

_FADE_SECONDS = 0.008
"""A crossfade of this length is too short to notice, and too long to click."""


class Splicer:
    """Joins stereo blocks that are each made `fade` samples too long.

    A block fades in from the tail of the one before it, and the first from silence. While nothing
    changes the two agree and the samples are exact; any change becomes a crossfade.
    """

    def __init__(self, rate: int) -> None:
        self.fade = max(2, round(_FADE_SECONDS * rate))
        self._falling = (np.cos(np.linspace(0, np.pi / 2, self.fade)) ** 2).astype(np.float32)
        self._tail = np.zeros((2, self.fade), np.float32)

    def join(self, samples: Samples) -> Samples:
        """Take shape (2, n + fade), which is overwritten, and return the next (2, n)."""
        samples[:, : self.fade] += (self._tail - samples[:, : self.fade]) * self._falling
        self._tail = samples[:, -self.fade :]
        return samples[:, : -self.fade]

    def end(self) -> Samples:
        """Return the (2, fade) samples that fade out. A later block fades in from silence."""
        ending = self._tail * self._falling
        self._tail = np.zeros_like(ending)
        return ending
