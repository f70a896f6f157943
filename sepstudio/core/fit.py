"""A split that has been fitted, and the record of how."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import Tracks
from sepstudio.core.method import Arrays, Method, Model, Trace
from sepstudio.core.registry import METHODS
from sepstudio.core.rendering import Rendering
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

RESTRAINED = (
    "Much of the sound fits none of the sources, so the stems came out louder than the whole and "
    "cancelled each other. That sound is now shared between them, and they are doubtful."
)


@dataclass(frozen=True)
class FitRecord:
    """What was decided in a fit. With its split, that gives the same stems again."""

    method: Method
    explanation: str
    scene: Scene
    doubts: tuple[str, ...] = ()
    """About the stems, if they are the analysis's."""
    cautions: tuple[str, ...] = ()
    """About the method."""
    trace: Trace | None = None
    seconds: float = 0.0
    restrained: bool | None = None
    """Whether the stems need `stages.restrained`. None unless it comes from a project."""
    confidence: float = 1.0
    """Auto's, in the kind of recording. It is 1 where the user has said what that is."""
    learned: Arrays = field(default_factory=dict, compare=False)
    """Filled in only on its way to or from a project."""
    cues_from_marks: tuple[Stem, ...] | None = field(default=None, compare=False)
    """See `Fit.cues_from_marks`. Filled in only on its way from a project."""
    stop_after: int | None = None
    """See `Problem.stop_after`. It is never saved."""


@dataclass(frozen=True)
class Part:
    """Tracks of a fit, as the signal that another split takes."""

    fit: Fit
    keys: tuple[int, ...]

    def clip(self, progress: Progress) -> Clip:
        """Their sum, rendered once."""
        return self.fit.rendering.part(self.keys, progress)


@dataclass(frozen=True, eq=False)
class Fit:
    """A model of one split of one signal. Its tracks are the stems and, last, their rest."""

    clip: Clip
    split: Split
    record: FitRecord
    model: Model
    rendering: Rendering
    parent: Part | None = None
    """None for the recording's own split."""
    cues_from_marks: tuple[Stem, ...] = ()
    """The stems with the cues that the marks spoke for, if those differ."""

    @property
    def method(self) -> Method:
        return self.record.method

    @property
    def tracks(self) -> Tracks:
        return self.rendering.tracks

    @property
    def preview(self) -> bool:
        """Whether a live method only stands in for the one that is asked for."""
        return self.rendering.preview

    @property
    def superseded(self) -> bool:
        """Whether the user's own code made it, and has been loaded anew since."""
        return bool(self.method.origin) and METHODS.get(self.method.name) is not self.method

    @property
    def seconds(self) -> float:
        """What fitting and the first rendering took."""
        return self.record.seconds + self.rendering.seconds * (self.record.restrained is None)

    @property
    def cautions(self) -> tuple[str, ...]:
        """About the method and its stems."""
        return (*self.record.cautions, *[RESTRAINED] * bool(self.rendering.restrained))

    @property
    def warnings(self) -> tuple[str, ...]:
        """About the signal, the proposal and the method."""
        return (*self.clip.warnings, *self.record.doubts, *self.cautions)

    @cached_property
    def fitted_cues(self) -> Split:
        """The split with the cues that the method arrived at."""
        return self.split.with_cues_of(self.model.stems)

    def suggestion(self, split: Split) -> Split:
        """A split that it serves, with what the marks taught or what the method found.

        What was placed by hand stays where it is.
        """
        found = not (split.by_hand or self.method.live or self.method.needs)
        return split.with_cues_of(self.fitted_cues.stems if found else self.cues_from_marks)

    def is_current(self, parent: Part | None, split: Split) -> bool:
        """Whether fitting that split of that signal would give these stems again."""
        return self.is_current_ignoring_marks(parent, split) and split.advice == self.split.advice

    def is_current_ignoring_marks(self, parent: Part | None, split: Split) -> bool:
        """Whether it would but for marks, which can be obeyed without a new fit."""
        spare = any(split.stem(stem.number) is None for stem in self.split.stems)
        same = parent == self.parent and split.fit_key in self._fit_keys
        return same and not spare and not self.superseded

    def saved(self, *, models: bool) -> FitRecord:
        """The record from which it can be made again, quickly with the `models`."""
        learned, restrained = self.model.learned() if models else {}, self.rendering.restrained
        return replace(self.record, seconds=self.seconds, restrained=restrained, learned=learned)

    @cached_property
    def _fit_keys(self) -> list[object]:
        readings = self.split, self.split.with_cues_of(self.cues_from_marks), self.fitted_cues
        return [each.fit_key for each in readings]
