"""What a separation method is: its settings, and a function that fits a model to a signal.

A `Method` takes a `Problem` and returns a `Model`, which renders the *image* of each source: that
source's contribution to each channel of the mixture.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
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
from sepstudio.core.partial import PartialResult
from sepstudio.core.stem import Cue, Stem
from sepstudio.core.tree import Split
from sepstudio.dsp.base import Transform
from sepstudio.dsp.stft import Stft, StftSettings
from sepstudio.dsp.window_choice import sparsest_window
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

Arrays = Mapping[str, np.ndarray]

USUAL_PACE = 1.0
"""The `Method.pace` of a method that states none."""

# In a longer window even steady music smears its notes into one another.
_LONGEST_WINDOW_SECONDS = 0.384
# A short clip still needs this many windows for its statistics.
_FEWEST_WINDOWS = 16


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a method may look at while it fits a model."""

    clip: Clip
    """The mixture, with no more channels than the method takes."""
    split: Split
    """The split to fit. Each of its stems has the cues that the method needs."""
    transform: Transform
    """The time-frequency transform that the settings ask for."""
    scene: Scene
    learned: Arrays = field(default_factory=dict)
    """The arrays that `Model.learned` gave for saving, if this problem was solved before."""
    stop_after: int | None = None
    """The most iterations to run. A replay sets it, to let the user hear an unfinished fit."""

    @property
    def stems(self) -> tuple[Stem, ...]:
        return self.split.stems

    @property
    def marks(self) -> MarkConstraints:
        """The constraints that the user's marks impose, with a row for each stem."""
        return constraints_on(self.stems)

    def iterations(self, wanted: int) -> int:
        """Return how many iterations to run: `wanted`, or fewer if `stop_after` says so."""
        return wanted if self.stop_after is None else min(wanted, self.stop_after)

    def recall(self, learn: Callable[[], Arrays], **shapes: tuple[int, ...]) -> Arrays:
        """Return the saved arrays if they have these names and shapes, or else call `learn`."""
        saved_shapes = {name: array.shape for name, array in self.learned.items()}
        return self.learned if saved_shapes == shapes else learn()

    def transform_for(
        self, stretch: float, shortest: float = 0.0, only_stft: bool = False
    ) -> Transform:
        """Return the chosen transform, with an automatic STFT window adapted to the method.

        That window is `stretch` times as long as the one in which the clip is sparsest, and at
        least `shortest` seconds, within the limits above. With `only_stft`, an STFT takes the
        place of any other transform.
        """
        if not isinstance(self.transform, Stft) and not only_stft:
            return self.transform
        settings = self.transform.settings if isinstance(self.transform, Stft) else StftSettings()
        if settings.window_length:
            return self.transform
        seconds = max(stretch * sparsest_window(self.clip), shortest)
        seconds = min(seconds, _LONGEST_WINDOW_SECONDS, self.clip.duration / _FEWEST_WINDOWS)
        size = 32 * scipy.fft.next_fast_len(max(1, round(seconds * self.clip.rate / 32)), real=True)
        return Stft(self.clip.rate, replace(settings, window_length=size))


class Model(ABC):
    """A small fitted description of the sources, from which any span of them can be rendered."""

    stems: tuple[Stem, ...]
    """The problem's stems in the same order, with their cues as the method refined them."""
    block: int
    """The length, in samples, of the spans that the model renders most efficiently."""
    dry: Tracks | None = None
    """The sources without the room, if the method recovers them."""
    filter_gains: Mapping[int, float] = MappingProxyType({})
    """With known filters, the factor from each dry source's level to its image's, by stem."""
    dry_playback_gain = 1.0
    """The factor that keeps the dry sources from being played louder than the recording."""
    cautions: tuple[str, ...] = ()
    """Warnings for the user about the fit."""
    as_given = False
    """Whether its stems are left as rendered, even if they are too loud and cancel each other."""

    @abstractmethod
    def render(self, start: int, stop: int) -> Samples:
        """Return the sources' images for a span of samples: (sources, channels, stop - start)."""

    def learned(self) -> Arrays:
        """Return the arrays that were slow to estimate, for a project to save.

        `Problem.recall` gives them back when the project is opened.
        """
        return {}


class Silence(Model):
    """A model with no sources, which leaves the whole mixture to the rest."""

    def __init__(self, channels: int) -> None:
        self.stems = ()
        self.block = 2**16
        self._channels = channels

    def render(self, start: int, stop: int) -> Samples:
        return np.zeros((0, self._channels, stop - start), np.float32)


@dataclass(frozen=True)
class Trace:
    """The convergence curve of a fit, with one value for each iteration so far."""

    label: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class NoSettings:
    """The settings of a method that has nothing to set."""


def two_channels(stems: Sequence[Stem]) -> int:
    """Return the channel limit of a method that works on a stereo pair, whatever the stems."""
    return 2


def every_channel(stems: Sequence[Stem]) -> int:
    """Return the channel limit of a method that takes every channel of any recording."""
    return MOST_CHANNELS


@dataclass(frozen=True)
class Download:
    """Weights that a method fetches once the user has agreed, unless a folder of them is set."""

    terms: str
    """The text that the user is asked to agree to."""
    is_here: Callable[[], object]
    """Returns a true value if the weights have already been fetched."""
    fetch: Callable[[Progress], None]
    caveat: str = ""
    """What else the user should know before agreeing, if anything."""


@dataclass(frozen=True)
class Method:
    """A way to separate. The menu, the settings form, `--method` and presets derive from it."""

    name: str
    """The name that users type, and that projects store."""
    label: str
    """The name that the window shows."""
    summary: str
    settings: type
    """A frozen dataclass of the method's options."""
    fit: Callable[[Problem, Any, Progress], Model]
    """The function that fits a model. Its second argument is an instance of `settings`."""
    cue_kind: type[Cue]
    """The kind of cue by which its stems are proposed and edited."""
    needs: type[Cue] | None = None
    """A kind of cue that the user must supply, such as the sources' filters."""
    channels: Callable[[Sequence[Stem]], int] = two_channels
    """Returns the most channels that the method takes for these stems.

    From a signal with more it gets one pair, and the other channels are divided as that pair is.
    """
    live: bool = False
    """Whether it is fast enough to follow a drag.

    If it is not, the first live method that goes by the same kind of cue makes the preview.
    """
    pace: float = USUAL_PACE
    """Roughly how many seconds two cores take to fit and render a million samples of stems.

    Every channel of every stem counts. The window fits by itself only what it expects to be quick.
    """
    learns_from_marks: bool = False
    """Whether a mark measurably mends other places than its own. Every method obeys marks."""
    own_proposal: bool = False
    """Whether its own family always proposes its stems, even where Auto would ask another."""
    uses_delays: bool = True
    """Whether it uses the delay between channels, as well as their levels."""
    follows_paths: bool = False
    """Whether it can follow a source that moves. This applies to methods that go by position."""
    transforms: Literal["any", "stft", "own"] = "any"
    """Whether it works on any chosen transform, only on the STFT, or on one of its own."""
    missing: Callable[[], str | None] | None = None
    """Returns how to install an optional package that the method needs, or None if it is there."""
    download: Download | None = None
    reason_if_cue_is_given: str = ""
    """If not empty, Auto takes this method whenever the cue that it `needs` is given.

    The text is the reason that Auto shows.
    """
    origin: str = ""
    """The file that a user's own method was loaded from. It is empty for a built-in one."""
    paper: str = ""
    """The authors of its paper.

    "in" comes first if they took the method from elsewhere, and "after" if we changed it.
    """
    iterative: bool = False
    """Whether it shows a `Trace`, and can stop after any of its iterations."""
    instruments: tuple[str, ...] = ()
    """The roles, such as the guitar, that it takes out of a song's Other as stems of their own."""
    partial_result: Callable[[Clip, Any], PartialResult] | None = None
    """Returns, at once, what it has finished of a clip with these settings, if it works in parts.

    Those parts are then heard in its preview.
    """

    def lacks_weights(self, folders: Collection[str] = ()) -> bool:
        """Return whether it needs a download first. With `folders` of weights set, it does not."""
        return self.download is not None and not folders and not self.download.is_here()
