"""The lessons, which are TOML files in resources/lessons."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sepstudio.lab.recording import Recording
from sepstudio.locate.pitch.edits import swapped
from sepstudio.locate.pitch.salience import pitch_hop
from sepstudio.locate.source import Source
from sepstudio.options import Value
from sepstudio.project.names import named
from sepstudio.project.state import State
from sepstudio.separation.known.filters import Filters
from sepstudio.separation.settings import Settings

_FOLDER = Path(__file__).parents[1] / "resources" / "lessons"


@dataclass(frozen=True)
class Step:
    """A state of the studio. `example` and `method` carry over from the step before."""

    text: str
    button: str
    example: str
    method: str
    transform: str = "stft"
    settings: dict[str, Value] = field(default_factory=dict)
    sources: list[list[float]] = field(default_factory=list)
    """Angle, delay and perhaps width. With none, they are found."""
    filters: bool = False
    swap_at: float | None = None
    """Seconds from which the first two pitch tracks are exchanged."""
    compare: str = ""
    claims: dict[str, float] = field(default_factory=dict)
    """What the text says will happen, for the tests to check."""

    def chosen(self) -> Settings:
        return Settings(self.method, self.transform, None, self.settings)

    def filters_of(self, recording: Recording) -> Filters | None:
        truth = recording.truth
        if not self.filters or truth is None or truth.filters is None:
            return None
        return Filters(truth.names, truth.filters, recording.clip.rate)

    def applied(self, found: State, recording: Recording) -> State:
        """The state in which the sources were found, with this step's changes."""
        state, rate = found, recording.clip.rate
        if self.sources:
            placed = (
                Source(s[0], s[1], next(iter(s[2:]), None), n)
                for n, s in enumerate(self.sources, 1)
            )
            state = state.with_sources(named(list(placed), recording, False), by_hand=False)
        if self.swap_at is not None:
            pair = swapped(
                state.contours[1], state.contours[2], round(self.swap_at * rate / pitch_hop(rate))
            )
            state = replace(state, contours=dict(enumerate(pair, 1)))
        return state


@dataclass(frozen=True)
class Lesson:
    title: str
    steps: tuple[Step, ...]
    suggestion: str
    paper: str


def lessons() -> list[Lesson]:
    loaded = []
    for path in sorted(_FOLDER.glob("*.toml")):
        data, steps = tomllib.loads(path.read_text("utf-8")), []
        carried: dict[str, Any] = {}
        for step in data["steps"]:
            carried |= {key: step[key] for key in ("example", "method") if key in step}
            steps.append(Step(**{**carried, **step, "text": " ".join(step["text"].split())}))
        loaded.append(Lesson(data["title"], tuple(steps), data["try"], data["paper"]))
    return loaded
