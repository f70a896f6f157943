"""Rendering: turning a fitted model into the sound of its stems.

The model's images pass through up to three stages. They are corrected where they resemble marked
places, *restrained* if they are louder than the mixture and cancel each other, and widened from a
pair to all of the signal's channels. The result is rendered as it is read, or stored on disk.
"""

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
from sepstudio.audio.mapped import let_go
from sepstudio.audio.tracks import MIXTURE, RESIDUAL, Tracks
from sepstudio.core import stages
from sepstudio.core.method import Model
from sepstudio.core.tree import Split
from sepstudio.progress import Progress

T = TypeVar("T")
# Restraining triples the cost of a page, the short span that playback reads at a time. This many
# first pages of a preview follow a drag and cannot wait for that, so they are only turned down.
_HURRIED_PAGES = 3


def _stems_and_rest(model: Model, clip: Clip, keys: tuple[int, ...]) -> stages.Render:
    """Return a function that renders a track for each key, the last being the rest.

    A stem that the model lacks is silent.
    """
    rows = np.array([keys.index(stem.number) for stem in model.stems], int)

    def render(start: int, stop: int) -> Samples:
        images = model.render(start, stop)
        parts = np.zeros((len(keys), *images.shape[1:]), np.float32)
        parts[rows] = images
        parts[-1] = clip.samples[:, start:stop] - images.sum(axis=0)
        let_go(clip.samples)
        return parts

    return render


@dataclass(eq=False)
class Rendering:
    """The sound of one fit, with what is measured and cached while that sound is read."""

    clip: Clip
    used: Clip
    """The signal that the model was fitted to: the clip, or a pair of its channels."""
    split: Split
    model: Model
    restrained: bool | None = None
    """Whether the stems need `stages.restrained`. It is None until they have been read whole."""
    preview: bool = False
    """Whether the model is a quick substitute for the one that is wanted."""
    carry_over: Callable[[stages.Render], stages.Render] | None = None
    """The stage that applies the marks to places which resemble the marked ones."""

    def __post_init__(self) -> None:
        self.seconds = 0.0
        """The time that the first `store` took."""
        if self.model.as_given:
            self.restrained = False
        self._keys = (*(stem.number for stem in self.split.stems), RESIDUAL)
        render = _stems_and_rest(self.model, self.used, self._keys)
        self.modelled = self._as_tracks(self.used, render)
        """The stems and their rest as the model gives them, before any stage."""
        self._unrestrained = self.modelled.render
        if self.carry_over:
            self._unrestrained = self.carry_over(self._unrestrained)
        self._stored: Tracks | None = None
        self._parts: dict[tuple[int, ...], Clip] = {}
        self._energies = np.zeros(len(self._keys) + 1)
        self._energies_lock = threading.Lock()
        self._measuring = False
        self._page_counter = itertools.count()
        self.tracks = self._as_tracks(self.clip, self._read)
        """The finished stems and their rest, with all of the clip's channels."""

    @cached_property
    def heard(self) -> Tracks:
        """The finished tracks in the channels of `clip.stereo()`, for playing."""
        # A preview of the very pair that is played need not be widened and then folded again.
        if self.preview and self.used is self.clip.stereo() and self.used is not self.clip:
            return self._as_tracks(self.used, self._render)
        return self.tracks.folded(self.clip.folding())

    def checked(self, read_all: Callable[[], T]) -> T:
        """Call `read_all`, which reads the tracks from end to end, and return its result.

        The first such reading shows whether the stems cancel. If so it is repeated, restrained.
        """
        if self.restrained is not None:
            return read_all()
        self._measuring = True
        result = read_all()
        self._measuring = False
        self.restrained = bool(stages.stems_cancel(self._energies))
        return read_all() if self.restrained else result

    def whole(self) -> Samples:
        """Return the sound of every stem and of the rest: (stems + 1, channels, length)."""
        return self.checked(self.tracks.whole)

    def store(self, progress: Progress) -> None:
        """Render the tracks to disk, unless they are there already."""
        if self._stored is None:
            began = time.perf_counter()
            self._stored = self.checked(lambda: self._on_demand.stored(progress))
            self.seconds = self.seconds or time.perf_counter() - began

    def release(self) -> None:
        """Give up the stored tracks. They are then rendered as they are read."""
        self._stored = None

    def part(self, keys: tuple[int, ...], progress: Progress) -> Clip:
        """Return the sum of some tracks, as a signal to split again."""
        if keys not in self._parts:
            self.store(progress.part(0, 0.8))
            samples = self.tracks.summed({MIXTURE: keys}).whole(progress.part(0.8, 1), paged=True)
            signal = replace(self.clip, samples=samples[0], name="the stem", warnings=())
            self._parts.setdefault(keys, signal)
        return self._parts[keys]

    def _read(self, start: int, stop: int) -> Samples:
        return (self._stored or self._on_demand).render(start, stop)

    @cached_property
    def _on_demand(self) -> Tracks:
        """The finished tracks, computed anew whenever they are read."""
        if self.used is self.clip:
            return self._as_tracks(self.clip, self._render)
        return self._as_tracks(
            self.clip, stages.extend_to_all_channels(self._render, self.clip, self.split.pair)
        )

    def _as_tracks(self, clip: Clip, render: stages.Render) -> Tracks:
        return Tracks(self._keys, clip.rate, clip.channels, clip.length, render, self.model.block)

    def _render(self, start: int, stop: int) -> Samples:
        """Render a span in the channels of `used`, restrained if the stems need that.

        A preview is never rendered whole, so it is judged on what has been read of it so far.
        """
        if self.model.as_given:
            return self._unrestrained(start, stop)
        if not self.restrained:
            parts = self._unrestrained(start, stop)
            if self.preview or self._measuring:
                measured = stages.energies(parts, self.used.samples[:, start:stop], self.used.peak)
                with self._energies_lock:
                    self._energies = self._energies + measured
            if not (self.preview and stages.stems_cancel(self._energies, excerpt=True)):
                return parts
            is_page = 4 * (stop - start) < self.model.block
            if is_page and next(self._page_counter) < _HURRIED_PAGES:
                return stages.limit_stem_levels(parts, self._energies)
        return stages.restrained(self._unrestrained, self.used)(start, stop)
