"""Partial results: what a slow method has finished of a recording, which can be heard already.

Such a method works through the recording in parts, and begins where the user is listening. Its
preview is the partial result where there is one, and a quicker method's stems elsewhere.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sepstudio.audio.clip import Samples, Span
from sepstudio.core.stem import Stem


@dataclass(frozen=True)
class Playhead:
    """Where the user is listening, in samples of the recording."""

    position: int = 0
    samples_per_second: float = 0.0
    """How fast the position moves. It is 0 while nothing plays."""
    loop: Span | None = None

    def heard_next(self, length: int, after_seconds: float) -> list[Span]:
        """Return spans that cover the recording, in the order in which they will be wanted.

        The first begins where the playhead will be after so many seconds.
        """
        first, last = self.loop or (0, length)
        position = self.position + round(after_seconds * self.samples_per_second)
        if self.loop and not first <= position < last:
            position = first + max(position - first, 0) % (last - first)
        spans = [(position, last), (first, last), (last, length), (0, length)]
        return [(start, stop) for start, stop in spans if start < stop]


class PartialResult(ABC):
    """The parts of one signal that a method has separated so far.

    The signal's clip keeps it, so it outlasts a fit that is cancelled or outdated. It only grows,
    and any thread may read it meanwhile.
    """

    def __init__(self) -> None:
        self.playhead = Playhead()
        """The window keeps this up to date, and the method looks at it before each part."""
        self.grew: Callable[[], None] = lambda: None
        """The method calls this, on its own thread, whenever it has finished a part."""

    @property
    @abstractmethod
    def finished(self) -> tuple[Span, ...]:
        """The span of each part that is finished, in order of time. Neighbours touch."""

    @property
    @abstractmethod
    def fraction(self) -> float:
        """The share of the parts that are finished, from 0 to 1."""

    @property
    def is_whole(self) -> bool:
        """Whether every part is finished, so that a fit has nothing slow left to do."""
        return self.fraction == 1

    @abstractmethod
    def render(self, stems: Sequence[Stem], start: int, stop: int) -> tuple[Samples, Samples]:
        """Return the stems' images so far, and for each sample the share that they still lack.

        The shapes are (stems, channels, samples) and (samples,). The images fade out towards a
        missing part just as the share rises to 1, so other stems times that share fill the gap.
        """
