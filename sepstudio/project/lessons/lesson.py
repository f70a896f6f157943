"""A lesson and its steps.

Each step has a *setup*, which gives the state to separate. In a teacher's lesson that is a
`Recorded` state. In a bundled one it is a `bundled.Script`, which builds on the stems found.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.settings import METHOD_LABELS
from sepstudio.dsp.area import Area
from sepstudio.errors import SepStudioError
from sepstudio.lab.recipe import Recipe
from sepstudio.lab.recording import Recording
from sepstudio.project.lessons.goal import Goal
from sepstudio.project.lessons.sound import Sound
from sepstudio.project.state import State

MOST_STEPS = 40
LONGEST_LINE = 80
"""The most characters in a title, on a button or in a name."""
LONGEST_TEXT = 4000
"""The most characters in a step's text."""
MAPS = ("duet", "scatter", "time", "frequency", "phase", "delay")
"""The maps of the stereo field that a step can show."""
THE_MAPS = "maps"
"""The plot that shows the maps even where the editor is another, as it is for a song."""
PLOTS = ("representations", "waveform", "spectrogram", "sections", "lanes", "editor", THE_MAPS)
"""What a step can show. The editor is where its cues are edited, which for a song is the melody."""
PANELS = ("settings", "runs", "model", "bin", "frame", "headphones")
"""The panels that a step can show beside the table of stems."""
USUAL_PLOTS = ("representations", "spectrogram", "sections", "editor", "settings")
"""What a step shows if it does not say."""

Span = tuple[float, float]


@dataclass(frozen=True)
class View:
    """What a step shows, apart from what it separates."""

    focus: int = MIXTURE
    """The key of the signal whose split is shown."""
    compare: str = ""
    """A representation to show beside the one in use, or "all"."""
    maps: tuple[str, ...] = ()
    """The left and the right map, or a single one. With none, those that suit the sound."""
    seconds: Span | None = None
    """The times in view, or None for all of them."""
    hertz: Span | None = None
    """The frequencies in view, or None for all of them."""
    playhead: float = 0.0
    """The playhead's position, in seconds."""
    selection: Area | None = None
    glass: Span | None = None
    """The time in seconds and the frequency in hertz of the bin under the magnifying glass."""
    plots: tuple[str, ...] = USUAL_PLOTS
    """Any of `PLOTS`, and at most one of `PANELS`."""


class Setup(Protocol):
    """The way to a step's state, which may build on the stems that an analysis finds."""

    @property
    def missing(self) -> list[str]:
        """The methods that the setup names and that are not loaded."""

    def start(self) -> State:
        """Return the state to begin from. If it has no stems, an analysis proposes them."""

    def applied(self, found: State, recording: Recording) -> State:
        """Return the state to separate, given the state `found` that `start` has led to."""


@dataclass(frozen=True)
class Recorded:
    """A setup that is a state just as the studio had it. It names no file."""

    state: State

    @classmethod
    def of(cls, state: State) -> tuple[Recorded, list[str]]:
        """Record a state without its optional files, and return a sentence on each one left out.

        A state whose stems come from files raises `SepStudioError`.
        """
        if state.files:
            raise SepStudioError("its stems come from files, which a lesson cannot carry")
        notes = []
        if state.head is not None:
            notes.append("The head responses are left out.")
        without_weights = state.without_weights()
        if without_weights != state:
            notes.append("The folder of weights is left out.")
        return cls(replace(without_weights, head=None)), notes

    @property
    def missing(self) -> list[str]:
        """The state's methods that are not loaded, such as a plug-in's until the user loads it."""
        methods = {split.settings.method for split in self.state.tree.splits.values()}
        return sorted(methods - set(METHOD_LABELS))

    def start(self) -> State:
        """Return the recorded state."""
        return self.state

    def applied(self, found: State, recording: Recording) -> State:
        """Return the recorded state, which takes nothing from the stems that were found."""
        return self.state


@dataclass(frozen=True)
class AsIfLive:
    """How a bundled step plays its sound as if it were live. Such a step makes no run."""

    memory_seconds: float
    proposes: bool
    """Whether talkers get markers without being asked for."""


@dataclass(frozen=True, eq=False)
class Step:
    """Some text, and a button that puts the studio in a state. With a goal it is an exercise."""

    text: str
    button: str
    sound: Sound | Recipe
    setup: Setup
    view: View = View()
    goal: Goal | None = None
    claims: Mapping[str, float] = field(default_factory=dict)
    """What a bundled step's text says will happen, for the tests to check."""
    live: AsIfLive | None = None

    @property
    def hidden(self) -> bool:
        """Whether the true sources are withheld from the studio, as they are in an exercise."""
        return self.goal is not None


@dataclass(frozen=True)
class Lesson:
    """A guided tour of one idea: its steps, something to try, and something to read."""

    title: str
    steps: tuple[Step, ...]
    suggestion: str = ""
    paper: str = ""
    locked: bool = False
    """Whether editing is barred, since the editor would show the exercises' answers."""
    student: str = ""
    """The name of the student who handed this in, if it is the result of an exercise."""

    @property
    def missing(self) -> list[str]:
        """The methods that the lesson's steps name and that are not loaded."""
        return sorted({name for step in self.steps for name in step.setup.missing})
