"""Models that share out each time-frequency bin by its distance to the mixing vectors."""

from __future__ import annotations

from collections.abc import Callable

from sepstudio.audio.clip import Samples
from sepstudio.core.cues.position import sources_of
from sepstudio.core.method import Model, Problem
from sepstudio.dsp.base import Bins, Tier, block_length
from sepstudio.features.steering import Steering


class BinwiseModel(Model):
    """Analyses a span, lets `split` turn each tier (2, B, T) into images (N, 2, B, T), inverts."""

    def __init__(self, problem: Problem, split: Callable[[Tier, Steering], Bins]) -> None:
        self.stems = problem.stems
        self.block = block_length(problem.transform)
        self._problem, self.transform = problem, problem.transform
        self._split = split
        self._steering = Steering.of(sources_of(problem.stems), problem.transform)

    def divide(self, tier: Tier) -> Bins:
        """The sources' images (N, 2, B, T) of a tier (2, B, T), which may be a single bin."""
        return self._split(tier, self._steering)

    def render(self, start: int, stop: int) -> Samples:
        mixture = self.transform.analyse(self._problem.clip.samples, start, stop)
        return self.transform.synthesise(mixture.map(self.divide))
