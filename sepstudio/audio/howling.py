"""Noticing that a loudspeaker feeds back into the microphones."""

from __future__ import annotations

import numpy as np

from sepstudio.audio.clip import Samples

_LOUD = 0.9
_LONGEST_LOUD_SECONDS = 0.8


class HowlDetector:
    """Listens to what comes in and what goes out, block by block."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._loud_samples = 0

    def hears_howling(self, heard: Samples, played: Samples) -> bool:
        """Take the next (2, n) samples of the input and the output, and say whether they howl."""
        is_loud = max(np.abs(heard).max(), np.abs(played).max()) > _LOUD
        self._loud_samples = self._loud_samples + heard.shape[1] if is_loud else 0
        return self._loud_samples > _LONGEST_LOUD_SECONDS * self._rate
