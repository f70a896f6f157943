"""The interface through which reports, files and the lanes learn who speaks when."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from sepstudio.core.stem import Cue, Retimer
from sepstudio.features.steps import step_length


class SpeakerActivity(Cue):
    """This cue holds a person's turns: the stretches of time in which they speak."""

    heeds_sections = True
    nouns: ClassVar[tuple[str, str]] = ("Speaker", "Background")

    @abstractmethod
    def spans(self, rate: int) -> list[tuple[float, float]]:
        """Return the start and end of each turn in seconds, for a recording of `rate` Hz."""

    @abstractmethod
    def between(self, seconds: np.ndarray, rate: int) -> np.ndarray:
        """Return whether the person has a turn between each rising time and the next one."""

    @abstractmethod
    def with_steps(self, change: Callable[[np.ndarray], np.ndarray]) -> SpeakerActivity:
        """Return the cue after `change`, which maps a value per step that is 0 outside a turn."""

    def retimed(self, retimer: Retimer) -> SpeakerActivity:
        return self.with_steps(lambda values: retimer.series(values, step_length(retimer.rate)))
