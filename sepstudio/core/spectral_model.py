"""A model that filters the mixture's coefficients, and the choice of the frames to fit it on.

In shapes, J counts sources, C channels, F frequencies and T frames.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sepstudio.audio.clip import Samples, sampled_spans
from sepstudio.core.cues.position import sources_of
from sepstudio.core.mark_constraints import merge_stretches
from sepstudio.core.method import Model, Problem
from sepstudio.dsp.base import Bins, Coefficients, Transform, block_length
from sepstudio.features.steering import Steering

# Fitting on at most this much keeps its time and memory the same for a file of any length.
_MOST_SECONDS_FITTED = 30
# At high rates or with many sources, this limit on samples x channels x sources is the tighter.
_MOST_VALUES_FITTED = 12_000_000


class Observer:
    """A view of the mixture's coefficients at a peak of 1, so that no result depends on level."""

    def __init__(self, problem: Problem, transform: Transform) -> None:
        self.problem = problem
        self.transform = transform
        self.level = np.float32(problem.clip.peak)

    def analyse(self, start: int, stop: int) -> Coefficients:
        """Return the mixture's coefficients between two samples, divided by `level`."""
        mixture = self.transform.analyse(self.problem.clip.samples, start, stop)
        return mixture.map(lambda tier: tier.values / self.level)

    def spans_to_fit(self) -> list[tuple[int, int]]:
        """Return the spans of samples to fit on, whose total length is bounded.

        They are spread evenly over the split's region, and include some of what is marked.
        """
        clip = self.problem.clip
        values_per_second = 2 * clip.rate * max(len(self.problem.stems), 3)
        seconds = min(_MOST_SECONDS_FITTED, _MOST_VALUES_FITTED / values_per_second)
        span_length = max(3 * clip.rate, 24 * self.transform.longest_window)
        spread = sampled_spans(clip, span_length, seconds, self.problem.split.region, joined=True)
        marked = self.problem.marks.spans(clip.rate, clip.length, seconds / 2)
        return merge_stretches([*spread, *marked]) if marked else spread

    def sample(self) -> tuple[Bins, np.ndarray]:
        """Return the frames to fit on, shape (2, F, T), and their times in seconds.

        All the bands of the transform must share their frame times, as in an STFT.
        """
        values = []
        times = []
        for span in self.spans_to_fit():
            tier = self.analyse(*span).tiers[0]
            frames = tier.frames_in(*span)
            values.append(tier.values[..., frames])
            times.append(tier.times[frames])
        return np.concatenate(values, axis=-1), np.concatenate(times) / self.transform.rate

    def denied(self, seconds: np.ndarray) -> np.ndarray | None:
        """Return where the marks rule each source out, shape (F, J, T), or None without marks."""
        marks = self.problem.marks
        if not marks:
            return None
        return ~marks.allowed(seconds, self.transform.frequencies).swapaxes(0, 1)


class SpectralModel(Model):
    """A model that transforms a span of the mixture, separates the coefficients, and inverts."""

    def __init__(
        self, observer: Observer, separate: Callable[[Coefficients], Coefficients], margin: int
    ) -> None:
        """`separate` turns the mixture's coefficients (C, ...) into images (J, C, ...).

        `margin` is the number of samples on each side of a span that affect its result.
        """
        self.stems = observer.problem.stems
        self.block = max(block_length(observer.transform), 2 ** (8 * margin).bit_length())
        self._observer = observer
        self._separate = separate
        self._margin = margin
        self._steering = Steering.of(sources_of(self.stems), observer.transform)

    def render(self, start: int, stop: int) -> Samples:
        observer = self._observer
        first = max(start - self._margin, 0)
        mixture = observer.analyse(first, min(stop + self._margin, observer.problem.clip.length))
        images = self._separate(mixture)
        if self._steering.has_ranges:
            images = images.map(self._steering.kept_to_ranges)
        if any(source.width for source in self._steering.sources):
            for image_tier, mixture_tier in zip(images.tiers, mixture.tiers, strict=True):
                image_tier.values[:] *= self._steering.within_reach(mixture_tier)[:, None]
        with_margins = observer.transform.synthesise(images)
        return with_margins[..., start - first : stop - first] * observer.level
