"""What a separation method is: settings, and a function that fits a model to a recording."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import Tracks
from sepstudio.locate.diagnosis import Scene
from sepstudio.locate.pitch.tracking import Contour
from sepstudio.locate.source import Source
from sepstudio.progress import Progress
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.window_choice import sparsest_window
from sepstudio.transforms.base import Transform
from sepstudio.transforms.stft import Stft, StftSettings

_LONGEST_WINDOW = 0.384
_FEWEST_WINDOWS = 16


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method may look at."""

    clip: Clip
    transform: Transform
    sources: tuple[Source, ...]
    scene: Scene
    region: tuple[int, int] | None = None
    """The samples to fit on, if not all."""
    filters: Filters | None = None
    """For a method that needs them, one for each source and in their order."""
    contours: tuple[Contour, ...] = ()
    """For a method that goes by pitch, one for each source."""
    filter_order: tuple[int, ...] = ()
    """For each source, which of the filters as they were given is its own."""

    def transform_for(
        self, stretch: float, shortest: float = 0.0, only_stft: bool = False
    ) -> Transform:
        """The chosen transform. An automatic STFT window becomes `stretch` times the sparsest."""
        if not isinstance(self.transform, Stft) and not only_stft:
            return self.transform
        settings = self.transform.settings if isinstance(self.transform, Stft) else StftSettings()
        if settings.window_length:
            return self.transform
        seconds = max(stretch * sparsest_window(self.clip), shortest)
        seconds = min(seconds, _LONGEST_WINDOW, self.clip.duration / _FEWEST_WINDOWS)
        size = 32 * scipy.fft.next_fast_len(max(1, round(seconds * self.clip.rate / 32)), real=True)
        return Stft(self.clip.rate, replace(settings, window_length=size))


class Model(ABC):
    """A small fitted description of the sources, from which any stretch can be rendered."""

    sources: tuple[Source, ...]
    """The sources as the method understood them, in the order given."""
    block: int
    """The length of the spans that it renders most efficiently."""
    dry: Tracks | None = None
    """The sources without the room, if the method recovers them."""
    cautions: tuple[str, ...] = ()
    """What the user should know about the fit."""

    @abstractmethod
    def render(self, start: int, stop: int) -> Samples:
        """The sources' images, shape (sources, channels, stop - start)."""


@dataclass(frozen=True)
class Trace:
    """How a fit is going: one value for each iteration so far."""

    label: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class NoSettings:
    pass


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    summary: str
    settings: type
    """A frozen dataclass of options."""
    fit: Callable[[Problem, Any, Progress], Model]
    live: bool = False
    """Whether it is quick enough to follow a drag. If not, DUET stands in as the preview."""
    uses_delays: bool = True
    """Whether its sources come from the attenuation-delay histogram or from the directions."""
    own_peaks: bool = False
    """Whether they come from that map even where the other one suits the recording better."""
    only_stft: bool = False
    needs_filters: bool = False
    by_pitch: bool = False
