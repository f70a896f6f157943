"""A split that has been fitted, and from which its stems are rendered."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core import stages
from sepstudio.core.method import Arrays, Method, Model, Trace
from sepstudio.core.tree import Split
from sepstudio.families.spatial.mixing_type import Scene
from sepstudio.progress import Progress

T = TypeVar("T")

RESTRAINED = (
    "Much of the sound fits none of the sources, so the stems came out louder than the whole and "
    "cancelled each other. That sound is now shared between them, and they are doubtful."
)
# Restraining triples the cost of a page of playback. The first pages of a preview follow a drag,
# and cannot wait for that.
_HURRIED_PAGES = 3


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
    """Whether the stems need `stages.restrained`. None until they have been rendered."""
    learned: Arrays = field(default_factory=dict, compare=False)
    """Filled in only on its way to or from a project."""
    taught: Split | None = field(default=None, compare=False)
    """See `Fit.taught`. Filled in only on its way from a project."""


@dataclass(frozen=True)
class Part:
    """Tracks of a fit, as the signal that another split takes."""

    fit: Fit
    keys: tuple[int, ...]

    def clip(self, progress: Progress) -> Clip:
        fit = self.fit
        if self.keys not in fit.parts:
            fit.store(progress.part(0, 0.8))
            track = fit.tracks.summed({MIXTURE: self.keys})
            samples = track.whole(progress.part(0.8, 1), paged=True)[0]
            made = replace(fit.clip, samples=samples, name="the stem", warnings=())
            fit.parts.setdefault(self.keys, made)
        return fit.parts[self.keys]


@dataclass(eq=False)
class Fit:
    """Its tracks are the split's stems and, last and under `RESIDUAL`, what those leave over."""

    clip: Clip
    split: Split
    record: FitRecord
    model: Model
    used: Clip
    """What the model saw: the clip, or a pair of its channels."""
    parent: Part | None = None
    """None for the recording's own split."""
    preview: bool = False
    taught: Split | None = None
    """The split with the cues that its marks spoke for."""
    carry_over: Callable[[stages.Render], stages.Render] | None = None
    """Takes what the marks say to the places that are like theirs."""

    def __post_init__(self) -> None:
        self.parts: dict[tuple[int, ...], Clip] = {}
        self.understood = self.split.with_cues_of(self.model.stems)
        """The split with the cues that the method arrived at."""
        self._stored: Tracks | None = None
        self._energies = np.zeros(len(self.split.stems) + 2)
        self._measuring, self._lock, self._pages = False, threading.Lock(), itertools.count()

    @property
    def method(self) -> Method:
        return self.record.method

    @property
    def cautions(self) -> tuple[str, ...]:
        return (*self.record.cautions, *[RESTRAINED] * bool(self.record.restrained))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.clip.warnings, *self.record.doubts, *self.cautions)

    @cached_property
    def tracks(self) -> Tracks:
        """With all of the clip's channels."""
        return self._as_tracks(self.clip, lambda a, b: (self._stored or self._live).render(a, b))

    @cached_property
    def heard(self) -> Tracks:
        """With the channels of `clip.stereo()`."""
        if self.preview and self.used is self.clip.stereo() is not self.clip:
            return self._as_tracks(self.used, self._render)
        return self.tracks.folded(self.clip.folding())

    def answers(self, parent: Part | None, split: Split) -> bool:
        """Whether fitting that split of that signal would give these stems again."""
        return self.serves(parent, split) and split.advice == self.split.advice

    def serves(self, parent: Part | None, split: Split) -> bool:
        """Whether it would but for marks, which can be obeyed without a new fit."""
        questions = [each.question for each in (self.split, self.taught, self.understood) if each]
        spare = any(split.stem(stem.number) is None for stem in self.split.stems)
        return parent == self.parent and split.question in questions and not spare

    def checked(self, use: Callable[[], T]) -> T:
        """Call `use`, which reads all of the tracks; and again if they had to be restrained."""
        if self.record.restrained is not None:
            return use()
        self._measuring = True
        result = use()
        loud = stages.cancelling(self._energies)
        self._measuring, self.record = False, replace(self.record, restrained=bool(loud))
        return use() if loud else result

    def store(self, progress: Progress) -> None:
        """Render the tracks once, to disk."""
        if self._stored is None:
            self._stored = self.checked(lambda: self._live.stored(progress))

    def release(self) -> None:
        """Give up the stored tracks. They are then rendered as they are read."""
        self._stored = None

    @cached_property
    def _live(self) -> Tracks:
        if self.used is self.clip:
            return self._as_tracks(self.clip, self._render)
        return self._as_tracks(self.clip, stages.widened(self._render, self.clip, self.split.pair))

    def _as_tracks(self, clip: Clip, render: stages.Render) -> Tracks:
        keys = (*(stem.number for stem in self.split.stems), RESIDUAL)
        return Tracks(keys, clip.rate, clip.channels, clip.length, render, self.model.block)

    def _render(self, start: int, stop: int) -> Samples:
        """A preview is never rendered whole, and is judged on what has been heard of it."""
        if not self.record.restrained:
            parts = self._images(start, stop)
            if self.preview or self._measuring:
                measured = stages.energies(parts, self.used.samples[:, start:stop], self.used.peak)
                with self._lock:
                    self._energies = self._energies + measured
            if not (self.preview and stages.cancelling(self._energies, glimpse=True)):
                return parts
            if 4 * (stop - start) < self.model.block and next(self._pages) < _HURRIED_PAGES:
                return stages.turned_down(parts, self._energies)
        return stages.restrained(self._images, self.used)(start, stop)

    def _images(self, start: int, stop: int) -> Samples:
        return (self.carry_over(self.modelled) if self.carry_over else self.modelled)(start, stop)

    def modelled(self, start: int, stop: int) -> Samples:
        """A stem that the model lacks is silent."""
        images, keys = self.model.render(start, stop), self.tracks.keys
        parts = np.zeros((len(keys), *images.shape[1:]), np.float32)
        parts[np.array([keys.index(stem.number) for stem in self.model.stems], int)] = images
        parts[-1] = self.used.samples[:, start:stop] - images.sum(axis=0)
        return parts
