"""From a model to the sound of its stems: in all channels, never too loud, and kept on disk."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from sepstudio.audio.clip import Clip, Samples
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core import stages
from sepstudio.core.method import Model
from sepstudio.core.tree import Split
from sepstudio.progress import Progress

T = TypeVar("T")
# Restraining triples the cost of a page of playback. The first pages of a preview follow a drag,
# and cannot wait for that.
_HURRIED_PAGES = 3


def modelled(model: Model, clip: Clip, keys: tuple[int, ...]) -> stages.Render:
    """A track for each key; the last is what is left. A stem that it lacks is silent."""
    rows = np.array([keys.index(stem.number) for stem in model.stems], int)

    def render(start: int, stop: int) -> Samples:
        images = model.render(start, stop)
        parts = np.zeros((len(keys), *images.shape[1:]), np.float32)
        parts[rows], parts[-1] = images, clip.samples[:, start:stop] - images.sum(axis=0)
        return parts

    return render


@dataclass(eq=False)
class Rendering:
    """The sound of one fit, with all that is learned or kept while it is read."""

    clip: Clip
    used: Clip
    """What the model saw: the clip, or a pair of its channels."""
    split: Split
    model: Model
    restrained: bool | None = None
    """Whether the stems need `stages.restrained`. None until they have been read whole."""
    preview: bool = False
    carry_over: Callable[[stages.Render], stages.Render] | None = None
    """Takes what the marks say to the places that are like theirs."""

    def __post_init__(self) -> None:
        self.seconds = 0.0
        """What storing took."""
        self.restrained = False if self.model.as_given else self.restrained
        self._keys, clip = (*(stem.number for stem in self.split.stems), RESIDUAL), self.clip
        self.modelled = self._as_tracks(self.used, modelled(self.model, self.used, self._keys))
        """As the model gives them, before any stage."""
        self._images = (self.carry_over or (lambda render: render))(self.modelled.render)
        self._stored: Tracks | None = None
        self._parts: dict[tuple[int, ...], Clip] = {}
        self._energies = np.zeros(len(self._keys) + 1)
        self._measuring, self._lock, self._pages = False, threading.Lock(), itertools.count()
        self.tracks = self._as_tracks(clip, lambda a, b: (self._stored or self._live).render(a, b))
        """With all of the clip's channels."""

    @cached_property
    def heard(self) -> Tracks:
        """With the channels of `clip.stereo()`."""
        if self.preview and self.used is self.clip.stereo() is not self.clip:
            return self._as_tracks(self.used, self._render)
        return self.tracks.folded(self.clip.folding())

    def checked(self, use: Callable[[], T]) -> T:
        """Call `use`, which reads all of the tracks; and again if they had to be restrained."""
        if self.restrained is not None:
            return use()
        self._measuring = True
        result = use()
        self._measuring, self.restrained = False, bool(stages.cancelling(self._energies))
        return use() if self.restrained else result

    def whole(self) -> Samples:
        """The sound of every stem and of the rest, shape (stems + 1, channels, length)."""
        return self.checked(self.tracks.whole)

    def store(self, progress: Progress) -> None:
        """Render the tracks once, to disk."""
        if self._stored is None:
            began = time.perf_counter()
            self._stored = self.checked(lambda: self._live.stored(progress))
            self.seconds = self.seconds or time.perf_counter() - began

    def release(self) -> None:
        """Give up the stored tracks. They are then rendered as they are read."""
        self._stored = None

    def part(self, keys: tuple[int, ...], progress: Progress) -> Clip:
        """The sum of some tracks, as a signal to split again."""
        if keys not in self._parts:
            self.store(progress.part(0, 0.8))
            samples = self.tracks.summed({MIXTURE: keys}).whole(progress.part(0.8, 1), paged=True)
            made = replace(self.clip, samples=samples[0], name="the stem", warnings=())
            self._parts.setdefault(keys, made)
        return self._parts[keys]

    @cached_property
    def _live(self) -> Tracks:
        if self.used is self.clip:
            return self._as_tracks(self.clip, self._render)
        return self._as_tracks(self.clip, stages.widened(self._render, self.clip, self.split.pair))

    def _as_tracks(self, clip: Clip, render: stages.Render) -> Tracks:
        return Tracks(self._keys, clip.rate, clip.channels, clip.length, render, self.model.block)

    def _render(self, start: int, stop: int) -> Samples:
        """A preview is never rendered whole, and is judged on what has been heard of it."""
        if self.model.as_given:
            return self._images(start, stop)
        if not self.restrained:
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
