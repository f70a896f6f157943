"""Which representations are shown side by side."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from sepstudio.dsp.catalogue import REPRESENTATIONS
from sepstudio.editing.document import Document
from sepstudio.editing.finder import Finder
from sepstudio.editing.pictures.colouring import Colouring
from sepstudio.editing.pictures.spectrogram import Spectrogram
from sepstudio.editing.viewpoint import Viewpoint

ALL = "all"


class Spectrograms:
    """One spectrogram, two, or one in every representation.

    The user can look at another representation than the one that the separation uses.
    """

    def __init__(
        self, document: Document, finder: Finder, viewpoint: Viewpoint, colouring: Colouring
    ) -> None:
        self.graph = document.graph
        self.viewpoint = viewpoint
        self.appearance = colouring.appearance
        self.compared = ""
        """The name of the representation beside the chosen one, or `ALL`, or an empty string."""
        self._document = document
        self._finder = finder
        self._colouring = colouring
        self._looked_at: str | None = None
        self._by_place: dict[int, Spectrogram] = {}
        self.graph.watch(lambda: self.in_use, self._follow_the_one_in_use)

    @property
    def is_live(self) -> bool:
        """Whether the recording is live. One representation is then shown, and only looked at."""
        return self._document.is_live

    @property
    def in_use(self) -> str:
        """The name of the representation on which the split in focus is separated."""
        return self._document.split.settings.transform

    @property
    def chosen(self) -> str:
        """The name of the representation that the user is looking at."""
        return self._looked_at or self.in_use

    @property
    def names(self) -> list[str]:
        """The names of all the representations that are shown."""
        if self.compared == ALL:
            return list(REPRESENTATIONS)
        return [self.chosen, self.compared] if self.compared else [self.chosen]

    def at(self, place: int) -> Spectrogram:
        """Return the spectrogram that shows the representation at that index of `names`."""
        if place not in self._by_place:
            self._by_place[place] = Spectrogram(
                self._document,
                self.viewpoint,
                self._colouring,
                representation=partial(self._name_at, place),
                is_compared=lambda: bool(self.compared),
            )
        return self._by_place[place]

    def look_at(self, name: str | None) -> None:
        """Show a representation without separating on it. None stands for the one in use."""
        self._looked_at = name
        self.graph.refresh()

    def compare_with(self, name: str) -> None:
        """Show one more representation, or `ALL`, or with an empty string no other."""
        self.compared = name
        self.graph.refresh()

    def use_chosen(self) -> None:
        """Separate on the representation that the user is looking at."""
        settings = replace(self._document.split.settings, transform=self.chosen)
        self._finder.change_settings("Set representation", settings)

    def _name_at(self, place: int) -> str | None:
        names = self.names
        return names[place] if place < len(names) else None

    def _follow_the_one_in_use(self) -> None:
        if self._looked_at is not None:
            self.look_at(None)
