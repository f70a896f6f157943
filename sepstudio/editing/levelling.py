"""Bringing the people of a conversation to one loudness in the player, as a remix does."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sepstudio.audio.tracks import Tracks
from sepstudio.core.leaves import Leaves
from sepstudio.core.microphones import people_among
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.project.finishing import levelling_gains

# Measuring takes the whole recording, so it waits for a pause in the editing.
_PAUSE_SECONDS = 0.1


class Levelling:
    """The switch, which is a part of the state, and the gains that follow from it."""

    def __init__(self, results: Results, stems: Stems, heard: Callable[[Leaves], Tracks]) -> None:
        """`heard` gives the tracks in which the people are measured."""
        self._document = stems.document
        graph = self._document.graph
        self._results = results
        self._heard = heard
        self._people_count = Computed(graph, lambda: (results.leaves,), _count_people)
        self.decibels: Derived[dict[int, float]] = Derived(
            graph,
            "Levelling the speakers",
            self._to_measure,
            levelling_gains,
            Priority.PICTURE,
            needed=lambda: self.is_on,
            waits=lambda: stems.held is not None,
            delay_seconds=_PAUSE_SECONDS,
        )
        """Each person's gain, by stem number. After an edit the old ones serve until it is done."""

    @property
    def is_on(self) -> bool:
        return self._document.state.level

    @property
    def applies(self) -> bool:
        """Whether there are at least two people to level."""
        return self._people_count.value > 1

    def toggle(self) -> None:
        text = "Stop levelling the speakers" if self.is_on else "Level the speakers"
        self._document.edit(text, replace(self._document.state, level=not self.is_on))

    def in_words(self) -> str:
        """Return how much louder or quieter each person is made, or nothing while it is off."""
        decibels = self.decibels.value if self.is_on else None
        tree = self._document.tree
        lines = (f"{tree.label(n)}: {gain:+z.1f} dB" for n, gain in (decibels or {}).items())
        return "\n".join(lines)

    def applied_to(self, gains: dict[int, float]) -> dict[int, float]:
        """Return the mixer's linear gains, by key, with the levelling on top if it is on."""
        if not self.is_on or not (decibels := self.decibels.value):
            return gains
        return {key: gain * 10 ** (decibels.get(key, 0.0) / 20) for key, gain in gains.items()}

    def _to_measure(self) -> tuple[Tracks, Leaves] | None:
        leaves = self._results.leaves
        return (self._heard(leaves), leaves) if leaves is not None and self.applies else None


def _count_people(leaves: Leaves | None) -> int:
    return len(people_among(leaves.stems)) if leaves else 0
