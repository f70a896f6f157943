"""The user's choices of what the spectrograms show, and of how they look."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from sepstudio.audio.tracks import MIXTURE
from sepstudio.editing.document import Document
from sepstudio.editing.pictures.colour_maps import BY_SOURCE, ColourMap

# The keys of the mixture's channels. Like `MIXTURE` they are negative, which no stem's key is.
LEFT = -2
RIGHT = -3


@dataclass(frozen=True)
class Style:
    """How the levels and the frequencies are drawn."""

    colour_map: ColourMap = BY_SOURCE
    range_db: int = 70
    top_db: int = -10
    """The brightest level, relative to the recording's peak sample."""
    logarithmic: bool = True
    """Whether evenly spaced bands are drawn on a logarithmic axis."""


class Appearance:
    """The signal and the style that all the spectrograms share. They are no part of a project."""

    def __init__(self, document: Document) -> None:
        self.graph = document.graph
        self.style = Style()
        self._document = document
        self._chosen_signal = MIXTURE
        self.graph.watch(lambda: (self._chosen_signal, self.signal), self._forget_lost_signal)

    @property
    def signals(self) -> dict[int, str]:
        """The labels of the signals that can be shown, by their keys."""
        if self._document.is_live:
            return {MIXTURE: "Mixture"}
        labels = {MIXTURE: "Mixture", LEFT: "Left channel", RIGHT: "Right channel"}
        tree = self._document.tree
        if tree.root.stems:
            labels |= {key: tree.label(key) for key in tree.leaves}
        return labels

    @property
    def signal(self) -> int:
        """The key of the signal that is shown: `MIXTURE`, `LEFT`, `RIGHT`, or a stem's."""
        if self._chosen_signal == MIXTURE or self._chosen_signal in self.signals:
            return self._chosen_signal
        return MIXTURE

    @property
    def shows_a_stem(self) -> bool:
        return self.signal >= 0

    def show_signal(self, key: int) -> None:
        self._chosen_signal = key
        self.graph.refresh()

    def restyle(self, **changes: Any) -> None:
        """Change some fields of the style."""
        self.style = replace(self.style, **changes)
        self.graph.refresh()

    def _forget_lost_signal(self) -> None:
        """A stem that was deleted is not shown again when it comes back."""
        self._chosen_signal = self.signal
