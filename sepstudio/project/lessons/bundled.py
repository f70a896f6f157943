"""The bundled lessons and exercises, which are TOML files in resources/lessons."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sepstudio import typed
from sepstudio.audio.tracks import MIXTURE
from sepstudio.core.cues.filter import with_filters
from sepstudio.core.cues.impulse_responses import Filters
from sepstudio.core.cues.marks import with_marks
from sepstudio.core.cues.position import PositionCue
from sepstudio.core.cues.tracked import Tracked
from sepstudio.core.mark_constraints import Mark
from sepstudio.core.settings import METHOD_LABELS, Settings
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split, Tree
from sepstudio.dsp.area import TOP, Area
from sepstudio.dsp.lasso import MOST_CORNERS, Lasso
from sepstudio.errors import SepStudioError, about
from sepstudio.features.f0.edits import swapped
from sepstudio.features.f0.salience import pitch_hop
from sepstudio.features.position import MOST_SOURCES
from sepstudio.fields import Field, check_depth, read_text
from sepstudio.lab.examples import EXAMPLES
from sepstudio.lab.recipe import BUNDLED, Output, Part, Recipe
from sepstudio.lab.recording import Recording
from sepstudio.project.lessons.file import read_view
from sepstudio.project.lessons.goal import Goal
from sepstudio.project.lessons.lesson import MOST_STEPS, Lesson, Step
from sepstudio.project.lessons.sound import LONGEST_SOUND
from sepstudio.project.names import named
from sepstudio.project.state import State
from sepstudio.resources import RESOURCES

_FOLDER = RESOURCES / "lessons"
_LARGEST_LESSON = 16 * 2**10
_MIXED = 10.0
_KEYS = (
    *("text", "button", "example", "mix", "goal", "claims"),
    *("method", "transform", "settings", "sources", "split", "filters", "swap_at", "marks"),
    *("compare", "maps", "seconds", "hertz", "playhead", "lasso", "box", "glass"),
)


@dataclass(frozen=True)
class Script:
    """Settings, and changes to the stems that are found with them."""

    settings: Settings
    sources: list[list[Any]] = field(default_factory=list)
    """Angle, delay and perhaps width. With none, they are found."""
    split: int = 0
    """The number of a stem. The `sources` are then its parts."""
    filters: bool = False
    swap_at: float | None = None
    """Seconds from which the first two pitch tracks are exchanged."""
    marks: list[list[float]] = field(default_factory=list)
    """A stem's number, the start and stop in seconds, and perhaps the lowest and highest hertz."""

    @property
    def missing(self) -> list[str]:
        """None: a lesson is listed only if its methods are installed."""
        return []

    def start(self) -> State:
        """Its settings, with the stems yet to be found."""
        return State(Tree({MIXTURE: Split(self.settings)}))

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
        for step in data["steps"].each(MOST_STEPS, 1):
            steps.append(_step(step, steps[-1] if steps else None))
        return Lesson(
            data["title"].text(),
            tuple(steps),
            _prose(data.get("try", "")),
            _prose(data.get("paper", "")),
        )


def _prose(data: Field) -> str:
    return " ".join(data.text().split())


def _step(data: Field, before: Step | None) -> Step:
    """The sound and the method carry over from the step before."""
    for key, _ in data.entries(len(_KEYS)):
        if key.value not in _KEYS:
            key.refuse(f"one of {', '.join(_KEYS)}")
    method = before and before.setup.start().tree.root.settings.method
    script = Script(
        Settings(
            data.get("method", method).text(),
            data.get("transform", Settings.transform).text(),
            values={key.text(): each.value for key, each in data.get("settings", {}).entries(99)},
        ),
        [_numbers(place, 3, 2, -TOP) for place in data.get("sources", []).each(MOST_SOURCES)],
        data.get("split", 0).whole(0, MOST_SOURCES),
        data.get("filters", False).flag(),
        data["swap_at"].number(0, 3600) if data.get("swap_at") else None,
        [_numbers(mark, 5, 3) for mark in data.get("marks", []).each(99)],
    )
    return Step(
        _prose(data["text"]),
        data["button"].text(),
        before.sound if before and not (data.get("example") or data.get("mix")) else _recipe(data),
        script,
        replace(read_view(data), focus=script.split or MIXTURE, selection=_selection(data)),
        Goal.read(data["goal"]) if data.get("goal") else None,
        {key.text(): _claim(each) for key, each in data.get("claims", {}).entries(99)},
    )


def _recipe(data: Field) -> Recipe:
    """An example's, or one of its own: an exercise's answer is not to be found in the examples."""
    if not (mix := data.get("mix")):
        return EXAMPLES[typed.choice("example", data["example"].text(), list(EXAMPLES))].recipe
    parts = (
        Part(
            typed.choice("sound", part["sound"].text(), list(BUNDLED)),
            part.get("gain", 0).number(),
            part.get("angle", 45).number(),
            part.get("delay", 0).number(),
        )
        for part in mix["parts"].each(MOST_SOURCES, 1)
    )
    return Recipe(tuple(parts), mix["mode"].text(), mix["title"].text(), Output(seconds=_MIXED))


def _selection(data: Field) -> Area | None:
    """A lasso's corners on the DUET histogram, or a box as for a mark."""
    if data.get("lasso"):
        corners = (_numbers(corner, 2, 2, -TOP) for corner in data["lasso"].each(MOST_CORNERS, 3))
        return Area.lassoed(Lasso("delay", tuple((x, y) for x, y in corners)), LONGEST_SOUND)
    return Area.box(*_numbers(data["box"], 4, 2)) if data.get("box") else None


def _numbers(data: Field, most: int, least: int, lowest: float = 0) -> list[float]:
    return [number.number(lowest, TOP) for number in data.each(most, least)]


def _claim(data: Field) -> float:
    """Whole numbers stay whole, since some are the numbers of steps."""
    return int(number) if (number := data.number()).is_integer() else number
