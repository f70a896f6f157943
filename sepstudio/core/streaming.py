"""What a family offers for separating sound as it comes.

Three parts work at three speeds. A `LiveFilter` splits every block with the latest `LiveModel`.
Now and then a better model is fitted to the recent past. A `Tracker` tells who is talking where.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from sepstudio.audio.clip import Samples
from sepstudio.features.position import Position, Source
from sepstudio.progress import Progress


class Talker(NamedTuple):
    """A talker is someone whom a `Tracker` has heard."""

    key: int
    """It stays the same through pauses, and while the talker walks."""
    position: Position
    strength: float
    is_clear: bool
    """Whether there is evidence enough to propose a marker."""
    silent_seconds: float
    """How long ago the talker was last heard."""


class Tracker(Protocol):
    """A tracker finds talkers as they speak, and follows them."""

    def hear(self, samples: Samples) -> None:
        """Take the next samples, of shape (2, n) for any n."""

    @property
    def talkers(self) -> tuple[Talker, ...]:
        """The talkers so far, the strongest first."""


class LiveModel(Protocol):
    """A model holds all that a filter needs. It never changes, so threads may share it."""

    @property
    def sources(self) -> tuple[Source, ...]:
        """The markers that it separates, in the order of the stems."""


class LiveFilter(Protocol):
    """A filter splits consecutive blocks of one stream. Only one thread may use it."""

    latency: int
    """The samples by which its output is late."""

    def process(self, samples: Samples, model: LiveModel) -> Samples:
        """Split samples (2, n) into stems (len(model.sources) + 1, 2, n), of which the last is the
        rest. They add up to the input, `latency` samples late.
        """


@dataclass(frozen=True)
class Streaming:
    """These are a family's means of separating sound as it comes. Rates are in Hz."""

    new_tracker: Callable[[int], Tracker]
    """Makes a tracker for a rate."""
    new_filter: Callable[[int], LiveFilter]
    """Makes a filter for a rate."""
    steer: Callable[[int, Sequence[Source], LiveModel | None], LiveModel]
    """`steer(rate, sources, previous)` makes a model from the markers, fast enough for a drag.

    It keeps what `previous` has learned for each source number whose marker has hardly moved.
    """
    fit: Callable[[Samples, int, Sequence[Source], LiveModel | None, Progress], LiveModel]
    """`fit(recent, rate, sources, previous, progress)` learns from the latest samples (2, n).

    It uses one thread, changes none of its arguments, and gives the same model for the same ones.
    """
    recent_seconds: float
    """How much of the past `fit` wants."""
    refit_seconds: float
    """How often `fit` should run."""
    new_thorough_tracker: Callable[[int], Tracker] | None = None
    """Makes a tracker that is more exact, but whose `hear` now and then takes as long as `fit`."""
