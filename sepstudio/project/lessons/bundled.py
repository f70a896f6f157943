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
from sepstudio.project.lessons.lesson import MOST_STEPS, AsIfLive, Lesson, Step
from sepstudio.project.lessons.sound import LONGEST_SOUND_SECONDS
from sepstudio.project.names import with_automatic_names
from sepstudio.project.state import State
from sepstudio.resources import RESOURCES

_FOLDER = RESOURCES / "lessons"
_LARGEST_LESSON_BYTES = 16 * 2**10
_MIX_SECONDS = 10.0
"""The length of a mixture that a step describes itself."""
_CONTENT_KEYS = ("text", "button", "example", "mix", "goal", "claims", "live")
_SCRIPT_KEYS = (
    "method",
    "transform",
    "settings",
    "sources",
    "split",
    "filters",
    "swap_at",
    "marks",
)
_VIEW_KEYS = ("plots", "compare", "maps", "seconds", "hertz", "playhead", "lasso", "box", "glass")
_STEP_KEYS = (*_CONTENT_KEYS, *_SCRIPT_KEYS, *_VIEW_KEYS)
"""All the keys that a step may have."""


@dataclass(frozen=True)
class Script:
    """The setup of a bundled step: settings, and changes to the stems that are found with them."""

    settings: Settings
    sources: list[list[Any]] = field(default_factory=list)
    """Each source's angle, delay and perhaps width. If there are none, the found ones stay."""
    split: int = 0
    """The number of a stem to split again, or 0. The `sources` are then that stem's parts."""
    filters: bool = False
    """Whether the stems are given the true mixing filters."""
    swap_at: float | None = None
    """The time in seconds from which the first two pitch tracks are exchanged."""
    marks: list[list[float]] = field(default_factory=list)
    """Each mark's stem number, start and stop in seconds, and perhaps lowest and highest hertz."""

    @property
    def missing(self) -> list[str]:
        """No method is ever missing, as a lesson is listed only if its methods are installed."""
        return []

    def start(self) -> State:
        """Return a state with the script's settings, whose stems are yet to be found."""
        return State(Tree({MIXTURE: Split(self.settings)}))

    def applied(self, found: State, recording: Recording) -> State:
        """Return the state in which the stems were found, with this step's changes."""
        root = found.tree.root
        if self.split:
            parts = self._placed_stems(first_number=len(root.stems) + 1)
            return found.with_split(self.split, Split(stems=parts))
        truth = recording.truth
        rate = recording.clip.rate
        stems = self._placed_stems(first_number=1) or root.stems
        if self.filters and truth is not None and truth.filters is not None:
            stems = with_filters(stems, Filters(truth.names, truth.filters, rate))
        if self.swap_at is not None:
            stems = _swap_pitch_tracks(stems, self.swap_at, rate)
        if self.marks:
            stems = tuple(with_marks(stem, self._marks_for(stem)) for stem in stems)
        return with_automatic_names(found.with_split(MIXTURE, root.with_stems(stems)), recording)

    def _placed_stems(self, first_number: int) -> tuple[Stem, ...]:
        return tuple(
            Stem(number, cues=(PositionCue(*position),))
            for number, position in enumerate(self.sources, first_number)
        )

    def _marks_for(self, stem: Stem) -> list[Mark]:
        return [Mark(Area.box(*box)) for number, *box in self.marks if number == stem.number]


def _swap_pitch_tracks(stems: tuple[Stem, ...], seconds: float, rate: int) -> tuple[Stem, ...]:
    """Return the stems with the first two f0 contours, if any, exchanged from a time on."""
    cue = stems[0].cue(Tracked)
    if not cue:
        return stems
    first, second, *_ = cue.contours(stems).values()
    first_frame = round(seconds * rate / pitch_hop(rate))
    first, second = swapped(first, second, slice(first_frame, None))
    return stems[0].having(cue.tracking(first)), stems[1].having(cue.tracking(second)), *stems[2:]


def lessons() -> list[Lesson]:
    """Return the bundled lessons in order, without those whose methods are not installed."""
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: int(path.name.partition("-")[0]))
    return [read_lesson(path) for path in paths if _methods_are_installed(path)]


def _methods_are_installed(path: Path) -> bool:
    methods = re.findall('^method = "(.*)"', path.read_text("utf-8"), re.MULTILINE)
    return all(method in METHOD_LABELS for method in methods)


def read_lesson(path: Path) -> Lesson:
    """Read a lesson from its TOML file, checking each field."""
    with about(f"the lesson {path.name}"):
        text = read_text(path, _LARGEST_LESSON_BYTES)
        check_depth(text)
        try:
            data = Field(tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise SepStudioError(f"it is not valid TOML: {error}") from error
        steps: list[Step] = []
        for step in data["steps"].each(MOST_STEPS, 1):
            steps.append(_read_step(step, steps[-1] if steps else None))
        return Lesson(
            data["title"].text(),
            tuple(steps),
            _read_paragraph(data.get("try", "")),
            _read_paragraph(data.get("paper", "")),
        )


def _read_paragraph(data: Field) -> str:
    """Read a text, and join the lines into which the file wraps it."""
    return " ".join(data.text().split())


def _read_step(data: Field, previous: Step | None) -> Step:
    """Read a step. Unless it gives its own, it has the previous one's sound, method and plots."""
    for key, _ in data.entries(len(_STEP_KEYS)):
        if key.value not in _STEP_KEYS:
            key.refuse(f"one of {', '.join(_STEP_KEYS)}")
    previous_method = previous.setup.start().tree.root.settings.method if previous else None
    script = _read_script(data, previous_method)
    has_own_sound = data.get("example") or data.get("mix")
    view = read_view(data)
    if previous and not data.get("plots"):
        view = replace(view, plots=previous.view.plots)
    if previous and not data.get("maps"):
        view = replace(view, maps=previous.view.maps)
    return Step(
        text=_read_paragraph(data["text"]),
        button=data["button"].text(),
        sound=previous.sound if previous and not has_own_sound else _read_recipe(data),
        setup=script,
        view=replace(view, focus=script.split or MIXTURE, selection=_read_selection(data)),
        goal=Goal.read(data["goal"]) if data.get("goal") else None,
        claims={key.text(): _read_claim(each) for key, each in data.get("claims", {}).entries(99)},
        live=_read_live(data["live"]) if data.get("live") else None,
    )


def _read_live(data: Field) -> AsIfLive:
    return AsIfLive(data["memory"].number(0.1, 60), data.get("proposes", True).flag())


def _read_script(data: Field, default_method: str | None) -> Script:
    settings = Settings(
        data.get("method", default_method).text(),
        data.get("transform", Settings.transform).text(),
        values={key.text(): each.value for key, each in data.get("settings", {}).entries(99)},
    )
    sources = data.get("sources", []).each(MOST_SOURCES)
    return Script(
        settings,
        sources=[_read_numbers(source, fewest=2, most=3, lowest=-TOP) for source in sources],
        split=data.get("split", 0).whole(0, MOST_SOURCES),
        filters=data.get("filters", False).flag(),
        swap_at=data["swap_at"].number(0, 3600) if data.get("swap_at") else None,
        marks=[_read_numbers(mark, fewest=3, most=5) for mark in data.get("marks", []).each(99)],
    )


def _read_recipe(data: Field) -> Recipe:
    """Read a step's sound, which is a bundled example or a mixture of its own.

    An exercise has its own, so that its answer cannot be found among the examples.
    """
    mix = data.get("mix")
    if not mix:
        return EXAMPLES[typed.choice("example", data["example"].text(), list(EXAMPLES))].recipe
    parts = tuple(
        Part(
            typed.choice("sound", part["sound"].text(), list(BUNDLED)),
            part.get("gain", 0).number(),
            part.get("angle", 45).number(),
            part.get("delay", 0).number(),
        )
        for part in mix["parts"].each(MOST_SOURCES, 1)
    )
    return Recipe(parts, mix["mode"].text(), mix["title"].text(), Output(seconds=_MIX_SECONDS))


def _read_selection(data: Field) -> Area | None:
    """Read a step's selection: a lasso's corners on the DUET histogram, or a box as for a mark."""
    if data.get("lasso"):
        corners = (
            _read_numbers(corner, fewest=2, most=2, lowest=-TOP)
            for corner in data["lasso"].each(MOST_CORNERS, 3)
        )
        lasso = Lasso("delay", tuple((x, y) for x, y in corners))
        return Area.lassoed(lasso, LONGEST_SOUND_SECONDS)
    if data.get("box"):
        return Area.box(*_read_numbers(data["box"], fewest=2, most=4))
    return None


def _read_numbers(data: Field, *, fewest: int, most: int, lowest: float = 0) -> list[float]:
    """Read a list of `fewest` to `most` numbers, none of which is below `lowest`."""
    return [number.number(lowest, TOP) for number in data.each(most, fewest)]


def _read_claim(data: Field) -> float:
    """Read a claim's number. A whole one becomes an `int`, since some are the numbers of steps."""
    number = data.number()
    return int(number) if number.is_integer() else number
