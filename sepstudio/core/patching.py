"""The model of a slow method's preview: its partial result, patched with other stems."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.audio.clip import Samples
from sepstudio.core.method import Method, Model
from sepstudio.core.partial import PartialResult
from sepstudio.core.stem import Stem


class Patched(Model):
    """Unlike other models it changes: each reading has all the parts that are finished by then.

    So the player picks up a new part by itself, and nothing else has to be computed again.
    """

    def __init__(
        self, stems: Sequence[Stem], partial: PartialResult, stand_in: Model, stand_in_by: Method
    ) -> None:
        """The `stand_in` is a model of some of the `stems`, made by the method `stand_in_by`."""
        self.stems = tuple(stems)
        self.block = stand_in.block
        self.partial = partial
        self.stand_in_by = stand_in_by
        self._stand_in = stand_in
        numbers = [stem.number for stem in stems]
        self._rows = [numbers.index(stem.number) for stem in stand_in.stems]

    def render(self, start: int, stop: int) -> Samples:
        images, lacking = self.partial.render(self.stems, start, stop)
        if lacking.any():
            images[self._rows] += lacking * self._stand_in.render(start, stop)
        return images
