"""What the Gaussian methods share: a sample to fit on, and rendering."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from sepstudio.audio.clip import Samples, sampled_spans
from sepstudio.core.cues.position import Place, sources_of
from sepstudio.core.marks.verdicts import joined
from sepstudio.core.method import Arrays, Model, Problem
from sepstudio.dsp.base import Bins, Coefficients, Transform, block_length
from sepstudio.dsp.gaussian.matrices import outer, principal
from sepstudio.features.position import Source, fold_angle, mixing_vectors
from sepstudio.features.steering import Steering

# Fitting on this much at most keeps its time and memory the same for a file of any length.
_SECONDS_FITTED, _MOST_VALUES = 30, 12_000_000


class Observer:
    """Analyses the recording at a peak of 1, so that no result depends on its level."""

    def __init__(self, problem: Problem, transform: Transform) -> None:
        self.problem, self.transform = problem, transform
        self.level = np.float32(problem.clip.peak)

    def analyse(self, start: int, stop: int) -> Coefficients:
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


class GaussianModel(Model):
    """Renders a span by `separate`, which turns coefficients (2, ...) into images (J, 2, ...)."""

    def __init__(
        self,
        observer: Observer,
        separate: Callable[[Coefficients], Coefficients],
        margin: int,
        spatial: np.ndarray | None = None,
        learned: Arrays | None = None,
    ) -> None:
        """`margin` is how many samples around a span have a say in it."""
        self.stems, self._learned = observer.problem.stems, learned or {}
        sources = sources_of(self.stems)
        self.block = max(block_length(observer.transform), 2 ** (8 * margin).bit_length())
        self.frequencies = observer.transform.frequencies
        self.spatial = spatial
        """The learned spatial covariances, shape (F, J, 4)."""
        self._observer, self._separate, self._margin = observer, separate, margin
        self._steering = None
        if any(source.width for source in sources):
            self._steering = Steering.of(sources, observer.transform)
        if spatial is not None:
            moved = zip(self.stems, self._relocated(spatial), strict=True)
            self.stems = tuple(stem.having(Place.of(source)) for stem, source in moved)

    def learned(self) -> Arrays:
        return self._learned

    def render(self, start: int, stop: int) -> Samples:
        observer = self._observer
        first = max(start - self._margin, 0)
        mixture = observer.analyse(first, min(stop + self._margin, observer.problem.clip.length))
        images = self._separate(mixture)
        if self._steering is not None:
            for tier, whole in zip(images.tiers, mixture.tiers, strict=True):
                tier.values[:] *= self._steering.within_widths(whole)[:, None]
        return (
            observer.transform.synthesise(images)[..., start - first : stop - first]
            * observer.level
        )

    def differences(self, points: int = 400) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Frequencies, and at each the sources' level (dB) and phase (degrees), right less left."""
        assert self.spatial is not None
        some = slice(1, None, max(1, len(self.spatial) // points))
        a0, a1, a2, a3 = self.spatial[some].transpose(2, 1, 0)
        level = 10 * np.log10((1.0001 * a0 - a1) / (1.0001 * a0 + a1))
        return self.frequencies[some], level, np.degrees(np.arctan2(a3, a2))

    def _relocated(self, spatial: np.ndarray) -> Iterator[Source]:
        """Each marker moved to the level and the nearby delay that fit what was learned."""
        rate = self._observer.transform.rate
        heard = (self.frequencies > 0) & (self.frequencies < min(7000, 0.45 * rate))
        omega = 2 * np.pi / rate * self.frequencies[heard]
        shifts = np.linspace(-1, 1, 41) * rate / 32000
        turns = np.exp(1j * np.outer(shifts, omega))
        for source, learned in zip(
            sources_of(self.stems), spatial[heard].swapaxes(0, 1), strict=True
        ):
            corner = (learned[:, 2] + 1j * learned[:, 3]) / learned[:, 0]
            inverted = source.angle != fold_angle(source.angle)
            fit = (turns @ (corner * np.exp(1j * omega * source.delay))).real * (
                -1 if inverted else 1
            )
            angle = float(np.degrees(np.median(np.arccos(np.abs(principal(learned)[:, 0])))))
            delay = round(source.delay + float(shifts[fit.argmax()]), 2)
            yield replace(source, angle=source.angle if inverted else round(angle, 2), delay=delay)


def directions(sources: Sequence[Source], omega: np.ndarray) -> np.ndarray:
    """The markers as unit vectors of the last three reals: shape (F, J, 3)."""
    return 2 * outer(mixing_vectors(sources, omega))[..., 1:]
