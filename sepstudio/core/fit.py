"""A fit: the model that a method made for one split of one signal, and the record of how.

A fit is reused for as long as its signal and its split stay the same. `fitting.fit` makes one.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from sepstudio.audio.clip import Clip
from sepstudio.audio.tracks import Tracks
from sepstudio.core.method import Arrays, Method, Model, Trace
from sepstudio.core.patching import Patched
from sepstudio.core.registry import METHODS
from sepstudio.core.rendering import Rendering
from sepstudio.core.stem import Stem
from sepstudio.core.tree import Split
from sepstudio.features.scene import Scene
from sepstudio.progress import Progress

CANCELLING_STEMS_WARNING = (
    "Much of the sound fits none of the sources, so the stems came out louder than the whole and "
    "cancelled each other. That sound is now shared between them, and they are doubtful."
)


@dataclass(frozen=True)
class FitRecord:
    """The decisions behind a fit. Together with its split, they give the same stems again."""

    method: Method
    explanation: str
    """Why this method was used, in words for the user."""
    scene: Scene
    doubts: tuple[str, ...] = ()
    """Warnings about the stems, if they are the ones that the analysis proposed."""
    cautions: tuple[str, ...] = ()
    """Warnings about the method."""
    trace: Trace | None = None
    seconds: float = 0.0
    """How long fitting took. In a saved record this includes the first rendering."""
    restrained: bool | None = None
    """Whether the stems need `stages.restrained`. It is None except in a saved record."""
    confidence: float = 1.0
    """Auto's confidence in the kind of recording, from 0 to 1. It is 1 if the user chose."""
    learned: Arrays = field(default_factory=dict, compare=False)
    """The arrays of `Model.learned`, filled in only on the way to or from a project file."""
    cues_from_marks: tuple[Stem, ...] | None = field(default=None, compare=False)
    """The saved `Fit.cues_from_marks`, filled in only on the way from a project file."""
    stop_after: int | None = None
    """The limit on iterations that becomes `Problem.stop_after`. It is never saved."""


@dataclass(frozen=True)
class Part:
    """Some tracks of a fit, whose sum is the signal that a further split separates."""

    fit: Fit
    keys: tuple[int, ...]

    def clip(self, progress: Progress) -> Clip:
        """Return the sum of the tracks. It is rendered once, and then kept."""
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
    """Where the signal came from. It is None if the signal is the recording."""
    cues_from_marks: tuple[Stem, ...] = ()
    """The stems with their cues as estimated from the marks; empty if the marks changed none."""

    @property
    def method(self) -> Method:
        return self.record.method

    @property
    def tracks(self) -> Tracks:
        return self.rendering.tracks

    @property
    def preview(self) -> bool:
        """Whether this is a quick preview by a live method, rather than the fit that is wanted."""
        return self.rendering.preview

    @property
    def patched(self) -> Patched | None:
        """The model, if this is the preview of a method that works in parts."""
        return self.model if isinstance(self.model, Patched) else None

    @property
    def has_every_part(self) -> bool:
        """Whether its method, if that works in parts, has finished all of them."""
        return self.patched is None or self.patched.partial.is_whole

    @property
    def superseded(self) -> bool:
        """Whether its method is the user's own code, and that code has since been reloaded."""
        return bool(self.method.origin) and METHODS.get(self.method.name) is not self.method

    @property
    def seconds(self) -> float:
        """The time that fitting and the first rendering took."""
        if self.record.restrained is not None:  # A saved record already counts the rendering.
            return self.record.seconds
        return self.record.seconds + self.rendering.seconds

    @property
    def cautions(self) -> tuple[str, ...]:
        """The warnings about the method and about the stems that it made."""
        if self.rendering.restrained:
            return (*self.record.cautions, CANCELLING_STEMS_WARNING)
        return self.record.cautions

    @property
    def warnings(self) -> tuple[str, ...]:
        """All the warnings: about the signal, the proposed stems and the method."""
        return (*self.clip.warnings, *self.record.doubts, *self.cautions)

    @cached_property
    def fitted_cues(self) -> Split:
        """The split, with its stems' cues as the method refined them."""
        return self.split.with_cues_of(self.model.stems)

    def suggested_split(self, split: Split) -> Split:
        """Return `split` updated with the cues that this fit estimated.

        The fit must be current for that split, marks aside. Cues that were placed by hand or given,
        and those of a live method, are changed only by the marks.
        """
        if split.by_hand or self.method.live or self.method.needs:
            return split.with_cues_of(self.cues_from_marks)
        return split.with_cues_of(self.fitted_cues.stems)

    def is_current(self, parent: Part | None, split: Split) -> bool:
        """Return whether this fit is the result for `split` of the signal `parent`."""
        return (
            self.is_current_ignoring_marks(parent, split)
            and split.advisory_cues == self.split.advisory_cues
        )

    def is_current_ignoring_marks(self, parent: Part | None, split: Split) -> bool:
        """Return whether this fit is current but for marks, which can be applied without a fit."""
        if parent != self.parent or self.superseded:
            return False
        stem_was_removed = any(split.stem(stem.number) is None for stem in self.split.stems)
        return not stem_was_removed and split.fit_key in self._fit_keys

    def saved(self, *, models: bool) -> FitRecord:
        """Return the record from which this fit can be made again.

        With `models` it includes what the model learned, which is larger but quick to restore.
        """
        return replace(
            self.record,
            seconds=self.seconds,
            restrained=self.rendering.restrained,
            learned=self.model.learned() if models else {},
        )

    @cached_property
    def _fit_keys(self) -> list[object]:
        """The keys that this fit is good for. Adopting its own estimates does not outdate it."""
        splits = (self.split, self.split.with_cues_of(self.cues_from_marks), self.fitted_cues)
        return [split.fit_key for split in splits]
