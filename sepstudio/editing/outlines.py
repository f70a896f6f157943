"""The waveforms of the stems in use, coarse enough to keep and to draw at once."""

from __future__ import annotations

from sepstudio.audio.envelope import Outline, outline_of
from sepstudio.core.leaves import Fits, Leaves, store_all
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.progress import Progress

# Rendering the whole recording would slow a drag, so the outlines wait for a pause in the editing.
_PAUSE_SECONDS = 0.03


class Outlines:
    """The outline of every stem that is heard."""

    def __init__(self, results: Results, stems: Stems) -> None:
        graph = stems.document.graph
        self.derived: Derived[Outline] = Derived(
            graph,
            "Outlining",
            lambda: (results.leaves, results.fits) if results.leaves else None,
            _measure,
            Priority.PICTURE,
            waits=lambda: stems.held is not None,
            drafts=True,
            delay_seconds=_PAUSE_SECONDS,
        )
        self.changed = graph.changes(lambda: (self.outline, self.is_stale))

    @property
    def outline(self) -> Outline | None:
        """The latest outline, which may be unfinished, or of earlier stems."""
        return self.derived.value

    @property
    def is_stale(self) -> bool:
        return self.derived.is_stale

    def silent(self, key: int) -> bool:
        """Whether a track was silent when it was last measured."""
        return self.outline is not None and self.outline.silent(key)


def _measure(leaves: Leaves, fits: Fits, progress: Progress) -> Outline:
    store_all({key: fit for key, fit in fits.items() if not fit.preview}, progress.silent())
    return outline_of(leaves.played, progress)
