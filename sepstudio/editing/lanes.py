"""Which stems have a lane under the spectrogram."""

from __future__ import annotations

from sepstudio.audio.envelope import Outline
from sepstudio.core.leaves import Leaves
from sepstudio.core.tree import is_rest
from sepstudio.editing.headway import Headway
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.outlines import Outlines
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems


class StemLanes:
    """Every stem that is heard has a lane, and so has every rest that is known to hold sound."""

    def __init__(
        self, stems: Stems, results: Results, outlines: Outlines, headway: Headway
    ) -> None:
        graph = stems.document.graph
        self.stems = stems
        self.outlines = outlines
        self.headway = headway
        self._due = Computed(graph, lambda: (results.leaves, outlines.outline), _keys_with_sound)
        self._before_drag: list[int] = []
        graph.watch(lambda: self.keys, self._remember)

    @property
    def keys(self) -> list[int]:
        """The keys of the lanes, from the top. They stay during a drag, so that no plot moves."""
        if self.stems.held is not None and self._before_drag:
            return self._before_drag
        return self._due.value

    @property
    def labels(self) -> list[str]:
        """The name of each lane, from the top."""
        return [self.label(key) for key in self.keys]

    def label(self, key: int) -> str:
        """Return a stem's name. That of a part follows the name of the stem that holds it."""
        tree = self.stems.document.tree
        if is_rest(key) or len(tree.path(key)) < 2:
            return tree.label(key)
        return f"{tree.label(tree.parents[key])} › {tree.label(key)}"

    def is_selected(self, key: int) -> bool:
        """Return whether the lane's stem is the selected one, or a part of it."""
        return self.stems.selected_key in self.stems.document.tree.path(key)

    def _remember(self) -> None:
        self._before_drag = self.keys


def _keys_with_sound(leaves: Leaves | None, outline: Outline | None) -> list[int]:
    def has_sound(key: int) -> bool:
        return outline is not None and key in outline.keys and not outline.silent(key)

    keys = leaves.heard.keys if leaves else ()
    return [key for key in keys if not is_rest(key) or has_sound(key)]
