"""What a separation method is: settings, and a function that fits a model to a recording."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
import scipy

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.decoding.sink import MOST_CHANNELS
from sepstudio.audio.tracks import Tracks
from sepstudio.core.cues.marks import constraints_on
from sepstudio.core.mark_constraints import MarkConstraints
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.window_choice import sparsest_window
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

Arrays = Mapping[str, np.ndarray]

# Seconds. Beyond this even steady music smears its notes into one another.
_LONGEST_WINDOW = 0.384
# A short clip still needs this many windows for its statistics.
_FEWEST_WINDOWS = 16


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a method may look at."""

    clip: Clip
    """With no more channels than the method takes."""
    split: Split
    """Each of its stems has the cues that the method needs."""
    transform: Transform
    scene: Scene
    learned: Arrays = field(default_factory=dict)
    """What the model gave to be saved, if this problem was solved before."""
    stop_after: int | None = None
    """For a replay: the most iterations to make."""

    @property
    def stems(self) -> tuple[Stem, ...]:
        return self.split.stems

    @property
    def marks(self) -> MarkConstraints:
        """With a row for each stem."""
        return constraints_on(self.stems)

    def iterations(self, wanted: int) -> int:
        """As many as are wanted, or as a replay allows."""
        return wanted if self.stop_after is None else min(wanted, self.stop_after)

    def recall(self, learn: Callable[[], Arrays], **shapes: tuple[int, ...]) -> Arrays:
        """What was learned before, if it has these shapes, or else what `learn` gives."""
        fits = {name: array.shape for name, array in self.learned.items()} == shapes
        return self.learned if fits else learn()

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

    stems: tuple[Stem, ...]
    """With their cues as the method understood them, in the order given."""
    block: int
    """The length of the spans that it renders most efficiently."""
    dry: Tracks | None = None
    """The sources without the room, if the method recovers them."""
    filter_gains: Mapping[int, float] = MappingProxyType({})
    """With known filters, the factor from each dry source's level to its image's, by stem."""
    dry_playback_gain = 1.0
    """The factor that keeps the dry sources from being played louder than the recording."""
    cautions: tuple[str, ...] = ()
    """What the user should know about the fit."""
    as_given = False
    """Whether its stems are left as they are even if they cancel each other."""

    @abstractmethod
    def render(self, start: int, stop: int) -> Samples:
        """The sources' images, shape (sources, channels, stop - start)."""

    def learned(self) -> Arrays:
        """What took time to find, for a project to keep. `Problem.recall` gives it back."""
        return {}


class Silence(Model):
    """Leaves everything to the rest."""

    def __init__(self, channels: int) -> None:
        self.stems, self.block, self._channels = (), 2**16, channels

    def render(self, start: int, stop: int) -> Samples:
        return np.zeros((0, self._channels, stop - start), np.float32)


@dataclass(frozen=True)
class Trace:
    """How a fit is going: one value for each iteration so far."""

    label: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class NoSettings:
    """Stands for the settings of a method that has nothing to set."""


def two_channels(stems: Sequence[Stem]) -> int:
    """The channel limit of a method that works on a stereo pair, whatever the stems."""
    return 2


def every_channel(stems: Sequence[Stem]) -> int:
    """The channel limit of a method that takes all that a recording may have."""
    return MOST_CHANNELS


@dataclass(frozen=True)
class Download:
    """Weights that a method fetches once the user has agreed, unless a folder of them is set."""

    terms: str
    is_here: Callable[[], object]
    fetch: Callable[[Progress], None]


@dataclass(frozen=True)
class Method:
    """A way to separate. The menu, the settings form, `--method` and presets derive from it."""

    name: str
    label: str
    summary: str
    settings: type
    """A frozen dataclass of options."""
    fit: Callable[[Problem, Any, Progress], Model]
    goes_by: type[Cue]
    """The kind of cue by which its stems are proposed and edited."""
    needs: type[Cue] | None = None
    """A kind that must be given."""
    channels: Callable[[Sequence[Stem]], int] = two_channels
    """How many it takes. Of a signal with more it gets a pair, and the others follow that."""
    live: bool = False
    """Whether it can follow a drag. If not, the first of its kind that can is the preview."""
    own_proposal: bool = False
    """Whether its stems are found in a way of its own, even where Auto would take another."""
    uses_delays: bool = True
    follows_paths: bool = False
    """Whether it follows a source that moves, if it goes by position."""
    transforms: Literal["any", "stft", "own"] = "any"
    """Whether it works on the chosen representation, only on the STFT, or on none of them."""
    missing: Callable[[], str | None] | None = None
    """For one that needs an extra: how to install that, if it is not there."""
    download: Download | None = None
    when_given: str = ""
    """If Auto is to take it when what it `needs` is given: why."""
    origin: str = ""
    """For the user's own: the file that it was loaded from."""
    paper: str = ""
    """Its paper's authors: with "in" if they took it over, and with "after" if we changed it."""
    iterative: bool = False
    """Whether it shows a `Trace`, and can stop after any of its steps."""
