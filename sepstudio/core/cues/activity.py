"""What a cue that says who speaks when offers to reports, files and the lanes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from sepstudio.core.stem import Cue


class SpeakerActivity(Cue):
    """When a stem's person speaks."""

    heeds_sections = True
    nouns: ClassVar[tuple[str, str]] = ("Speaker", "Background")

    @abstractmethod
    def spans(self, rate: int) -> list[tuple[float, float]]:
        """The start and the end of each turn, in seconds, in a recording of that rate."""

    @abstractmethod
    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        """Whether they have a turn between each of some rising times and the next."""

    @abstractmethod
    def with_steps(self, change: Callable[[np.ndarray], np.ndarray]) -> SpeakerActivity:
        """A copy after `change`, which takes and gives a value for each step: 0 outside a turn."""
