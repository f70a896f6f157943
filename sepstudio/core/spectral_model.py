"""A model that filters the mixture's coefficients, and the bounded sample that it is fitted on."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sepstudio.audio.clip import Samples, sampled_spans
from sepstudio.core.cues.position import sources_of
from sepstudio.core.mark_constraints import joined
from sepstudio.core.method import Model, Problem
from sepstudio.dsp.base import Bins, Coefficients, Transform, block_length
from sepstudio.features.steering import Steering

# Fitting on this much at most keeps its time and memory the same for a file of any length.
_SECONDS_FITTED, _MOST_VALUES = 30, 12_000_000


class Observer:
    """Analyses the recording at a peak of 1, so that no result depends on its level."""

    def __init__(self, problem: Problem, transform: Transform) -> None:
        self.problem, self.transform = problem, transform
        self.level = np.float32(problem.clip.peak)

    def analyse(self, start: int, stop: int) -> Coefficients:
        """The mixture's coefficients between two samples, divided by `level`."""
        mixture = self.transform.analyse(self.problem.clip.samples, start, stop)
        return mixture.map(lambda tier: tier.values / self.level)

    def spans_to_fit(self) -> list[tuple[int, int]]:
        """A bounded, well-spread part of the stretch to be fitted, and of what is marked."""
        clip, count = self.problem.clip, len(self.problem.stems)
        seconds = min(_SECONDS_FITTED, _MOST_VALUES / (2 * clip.rate * max(count, 3)))
        size = max(3 * clip.rate, 24 * self.transform.longest_window)
        spread = sampled_spans(clip, size, seconds, self.problem.split.region, joined=True)
        marked = self.problem.marks.spans(clip.rate, clip.length, seconds / 2)
        return joined([*spread, *marked]) if marked else spread

    def sample(self) -> tuple[Bins, np.ndarray]:
        """The frames to fit on, shape (2, F, T), and their seconds, for a transform of one tier."""
        values, times = [], []
        for span in self.spans_to_fit():
            tier = self.analyse(*span).tiers[0]
            values.append(tier.values[..., tier.frames_in(*span)])
            times.append(tier.times[tier.frames_in(*span)])
        return np.concatenate(values, axis=-1), np.concatenate(times) / self.transform.rate

    def denied(self, seconds: np.ndarray) -> np.ndarray | None:
        """Where the marks, if there are any, deny each source: shape (F, J, T)."""
        marks = self.problem.marks
        return ~marks.allowed(seconds, self.transform.frequencies).swapaxes(0, 1) if marks else None


class SpectralModel(Model):
    """Renders a span by `separate`, which turns coefficients (C, ...) into images (J, C, ...)."""

    def __init__(
        self, observer: Observer, separate: Callable[[Coefficients], Coefficients], margin: int
    ) -> None:
        """`margin` is how many samples around a span have a say in it."""
        self.stems, sources = observer.problem.stems, sources_of(observer.problem.stems)
        self.block = max(block_length(observer.transform), 2 ** (8 * margin).bit_length())
        self._observer, self._separate, self._margin = observer, separate, margin
        self._steering = Steering.of(sources, observer.transform)

    def render(self, start: int, stop: int) -> Samples:
        observer = self._observer
        first = max(start - self._margin, 0)
        mixture = observer.analyse(first, min(stop + self._margin, observer.problem.clip.length))
        images = self._separate(mixture)
        if self._steering.has_ranges:
            images = images.map(self._steering.kept_to_ranges)
        if any(source.width for source in self._steering.sources):
            for tier, whole in zip(images.tiers, mixture.tiers, strict=True):
                tier.values[:] *= self._steering.within_reach(whole)[:, None]
        return (
            observer.transform.synthesise(images)[..., start - first : stop - first]
            * observer.level
        )
