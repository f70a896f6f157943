"""How each workspace shares out the room between its splitters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QSplitter

from sepstudio.gui.preferences import Preferences

# The shares are scaled up to this sum, since Qt takes a small one for too few pixels.
_TOTAL_PIXELS = 10_000


class Proportions:
    """What the user drags is remembered for the workspace in which they dragged it."""

    def __init__(self, splitters: Sequence[QSplitter], preferences: Preferences) -> None:
        self._splitters = splitters
        self._preferences = preferences
        self._layout = ""
        for splitter in splitters:
            splitter.splitterMoved.connect(partial(self._remember, splitter))

    def apply(self, layout: str, usual: Mapping[str, int]) -> None:
        """Take up a layout's proportions. `usual` has the first part's percentage, by splitter."""
        self._layout = layout
        for splitter in self._splitters:
            stored = self._preferences.text(self._key(splitter))
            is_sound = stored.isdecimal() and 0 < int(stored) < 100
            percent = int(stored) if is_sound else usual.get(splitter.objectName(), 50)
            first = _TOTAL_PIXELS * percent // 100
            splitter.setSizes([first, _TOTAL_PIXELS - first])

    def _key(self, splitter: QSplitter) -> str:
        """Earlier releases stored their one layout under "layout", which is not read."""
        return f"proportions/{self._layout}/{splitter.objectName()}"

    def _remember(self, splitter: QSplitter, *_: int) -> None:
        sizes = splitter.sizes()
        self._preferences.set(self._key(splitter), str(round(100 * sizes[0] / sum(sizes))))
