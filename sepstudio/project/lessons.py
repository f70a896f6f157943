"""The lessons, which are TOML files in resources/lessons."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from sepstudio import typed
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.marks import with_marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.tracked import Tracked
from sepstudio.core.settings import METHOD_LABELS, Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.core.verdicts import Mark
from sepstudio.dsp.area import TOP, Area
from sepstudio.dsp.lasso import MOST_CORNERS, Lasso
from sepstudio.errors import SepStudioError, about
from sepstudio.features.f0.edits import swapped
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.position import MOST_SOURCES
from sepstudio.fields import Field, check_depth, read_text
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recording import Recording
from sepstudio.options import Value
from sepstudio.project.names import named
from sepstudio.project.state import State
from sepstudio.resources import RESOURCES

_FOLDER = RESOURCES / "lessons"
_LARGEST_LESSON = 16 * 2**10
_MOST_STEPS = 20


@dataclass(frozen=True)
class Step:
    """A state of the studio. `example` and `method` carry over from the step before."""

    text: str
    button: str
    example: str
    method: str
    transform: str = "stft"
    settings: dict[str, Value] = field(default_factory=dict)
    sources: list[list[Any]] = field(default_factory=list)
    """Angle, delay and perhaps width. With none, they are found."""
    split: int = 0
    """The number of a stem. The `sources` are then its parts."""
    filters: bool = False
    swap_at: float | None = None
    """Seconds from which the first two pitch tracks are exchanged."""
    marks: list[list[float]] = field(default_factory=list)
    """A stem's number, the start and stop in seconds, and perhaps the lowest and highest hertz."""
    lasso: list[list[float]] = field(default_factory=list)
    """The corners, in degrees and samples, of what is selected on the DUET histogram."""
    box: list[float] = field(default_factory=list)
    """What is selected on the spectrogram, as for a mark."""
    glass: list[float] = field(default_factory=list)
    """The seconds and hertz of the bin under the glass."""
    compare: str = ""
    claims: dict[str, float] = field(default_factory=dict)
    """What the text says will happen, for the tests to check."""

    def chosen(self) -> Settings:
        """The method, representation and values of this step, as settings."""
        return Settings(self.method, self.transform, None, self.settings)

    def selection(self, duration: float) -> Area | None:
        """What it selects of a recording that is so many seconds long."""
        if self.lasso:
            return Area.lassoed(Lasso("delay", tuple((x, y) for x, y in self.lasso)), duration)
        return Area.box(*self.box) if self.box else None

    def applied(self, found: State, recording: Recording) -> State:
        """The state in which the stems were found, with this step's changes."""
        split, truth, rate = found.tree.root, recording.truth, recording.clip.rate
        stems = split.stems
        first_number = 1 + len(stems) * bool(self.split)
        placed = tuple(
            Stem(n, cues=(PositionCue(*at),)) for n, at in enumerate(self.sources, first_number)
        )
        if self.split:
            return found.with_split(self.split, Split(stems=placed))
        stems = placed or stems
        if self.filters and truth is not None and truth.filters is not None:
            stems = with_filters(stems, Filters(truth.names, truth.filters, rate))
        if self.swap_at is not None and (cue := stems[0].cue(Tracked)):
            first, second, *_ = cue.contours(stems).values()
            pair = swapped(first, second, slice(round(self.swap_at * rate / pitch_hop(rate)), None))
            stems = (
                *(s.having(cue.tracking(c)) for s, c in zip(stems, pair, strict=False)),
                *stems[2:],
            )
        if self.marks:
            stems = tuple(
                with_marks(s, [Mark(Area.box(*box)) for n, *box in self.marks if n == s.number])
                for s in stems
            )
        return named(found.with_split(MIXTURE, split.with_stems(stems)), recording)


@dataclass(frozen=True)
class Lesson:
    """A guided tour of one idea: its steps, something to try, and the paper behind it."""

    title: str
    steps: tuple[Step, ...]
    suggestion: str
    paper: str


def lessons() -> list[Lesson]:
    """The bundled lessons in order, less those whose methods are not installed."""
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: int(path.name.partition("-")[0]))
    return [read_lesson(path) for path in paths if _methods_are_here(path)]


def _methods_are_here(path: Path) -> bool:
    return {*re.findall('^method = "(.*)"', path.read_text("utf-8"), re.M)} <= {*METHOD_LABELS}


def read_lesson(path: Path) -> Lesson:
    """Read a lesson from its TOML file, checking each field."""
    with about(f"the lesson {path.name}"):
        text = read_text(path, _LARGEST_LESSON)
        check_depth(text)
        try:
            data = Field(tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise SepStudioError(f"it is not valid TOML: {error}") from error
        steps: list[Step] = []
        for step in data["steps"].each(_MOST_STEPS, 1):
            steps.append(_step(step, steps[-1] if steps else None))
        return Lesson(
            data["title"].text(), tuple(steps), _prose(data["try"]), _prose(data["paper"])
        )


def _prose(data: Field) -> str:
    return " ".join(data.text().split())


def _step(data: Field, before: Step | None) -> Step:
    keys = [each.name for each in fields(Step)]
    for key, _ in data.entries(len(keys)):
        if key.value not in keys:
            key.refuse(f"one of {', '.join(keys)}")
    example = data.get("example", before and before.example).text()
    settings = {key.text(): each.value for key, each in data.get("settings", {}).entries(99)}
    chosen = Settings(
        data.get("method", before and before.method).text(),
        data.get("transform", Step.transform).text(),
        values=settings,
    )
    places = data.get("sources", []).each(MOST_SOURCES)
    return Step(
        _prose(data["text"]),
        data["button"].text(),
        typed.choice("example", example, list(EXAMPLES)),
        chosen.method,
        chosen.transform,
        dict(chosen.values),
        [[number.number() for number in place.each(3, 2)] for place in places],
        data.get("split", 0).whole(0, MOST_SOURCES),
        data.get("filters", False).flag(),
        data["swap_at"].number(0, 3600) if data.get("swap_at") else None,
        [_numbers(mark, 5, 3) for mark in data.get("marks", []).each(99)],
        [_numbers(corner, 2, 2, -TOP) for corner in data.get("lasso", []).each(MOST_CORNERS)],
        _numbers(data["box"], 4, 2) if data.get("box") else [],
        _numbers(data["glass"], 2, 2) if data.get("glass") else [],
        data.get("compare", "").text(),
        {key.text(): _claim(each) for key, each in data.get("claims", {}).entries(99)},
    )


def _numbers(data: Field, most: int, least: int, lowest: float = 0) -> list[float]:
    return [number.number(lowest, TOP) for number in data.each(most, least)]


def _claim(data: Field) -> float:
    """Whole numbers stay whole, since some are the numbers of steps."""
    return int(number) if (number := data.number()).is_integer() else number
