"""A lesson, its steps, and the two ways in which a step gives the studio's state."""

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
LONGEST_LINE, LONGEST_TEXT = 80, 4000
"""In characters: of a title, a button or a name, and of a step's text."""
MAPS = ("duet", "scatter", "time", "frequency")

Span = tuple[float, float]


@dataclass(frozen=True)
class View:
    """What a step shows, apart from what it separates."""

    focus: int = MIXTURE
    compare: str = ""
    """A representation to show beside the one in use, or "all"."""
    maps: tuple[str, ...] = MAPS[:2]
    """The left one and the right one."""
    seconds: Span | None = None
    hertz: Span | None = None
    """With None, all of them are in view."""
    playhead: float = 0.0
    selection: Area | None = None
    glass: Span | None = None
    """The seconds and hertz of the bin under the glass."""


class Setup(Protocol):
    """A step's state, which may build on the stems that are found."""

    @property
    def missing(self) -> list[str]:
        """The methods that it names and that are not loaded."""

    def start(self) -> State:
        """If this has no stems, they are proposed."""

    def applied(self, found: State, recording: Recording) -> State:
        """The state to separate, given the one that `start` has led to."""


@dataclass(frozen=True)
class Recorded:
    """A state just as the studio had it. It names no file."""

    state: State

    @classmethod
    def of(cls, state: State) -> tuple[Recorded, list[str]]:
        """Without the files that it can do without, and with a sentence on each of those."""
        if state.files:
            raise SepStudioError("its stems come from files, which a lesson cannot carry")
        notes = ["The head responses are left out."] * (state.head is not None)
        if (bare := state.without_weights()) != state:
            notes.append("The folder of weights is left out.")
        return cls(replace(bare, head=None)), notes

    @property
    def missing(self) -> list[str]:
        """Such as a plug-in's, until the user loads it."""
        named = {split.settings.method for split in self.state.tree.splits.values()}
        return sorted(named - {*METHOD_LABELS})

    def start(self) -> State:
        """The state itself."""
        return self.state

    def applied(self, found: State, recording: Recording) -> State:
        """It takes nothing from what was found."""
        return self.state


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

    @property
    def hidden(self) -> bool:
        """Whether the studio is to be kept from the true sources."""
        return self.goal is not None


@dataclass(frozen=True)
class Lesson:
    """A guided tour of one idea: its steps, something to try, and something to read."""

    title: str
    steps: tuple[Step, ...]
    suggestion: str = ""
    paper: str = ""
    locked: bool = False
    """Whether it cannot be edited, which would show its exercises' answers."""
    student: str = ""
    """Who has handed it in, if it is the result of an exercise."""

    @property
    def missing(self) -> list[str]:
        """The methods that its steps name and that are not loaded."""
        return sorted({name for step in self.steps for name in step.setup.missing})
