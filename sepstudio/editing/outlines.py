"""The waveforms of the stems in use, coarse enough to keep and to draw at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from sepstudio.audio.clip import Span
from sepstudio.audio.envelope import Outline, outline_of, renewed_outline
from sepstudio.core.leaves import Fits, Leaves, store_all
from sepstudio.editing.headway import Headway
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.results import Results
from sepstudio.editing.stems import Stems
from sepstudio.progress import Progress

# Rendering the whole recording would slow a drag, so the outlines wait for a pause in the editing.
_PAUSE_SECONDS = 0.03


@dataclass(frozen=True)
class _Request:
    """What an outline depends on."""

    leaves: Leaves
    fits: Fits
    earlier: Outline | None = field(compare=False)
    """The outline that is on show, which the drafts replace bit by bit."""


@dataclass(frozen=True)
class _Renewal:
    """An outline of stems that a slow method is working on, and the parts that it has finished."""

    whole: Outline
    finished: tuple[Span, ...]
    renewed: Outline = field(compare=False)
    """The outline with those parts measured again, or as a request the one to begin with."""
    included: tuple[Span, ...] = field(compare=False)
    """The parts that `renewed` has."""


class Outlines:
    """The outline of every stem that is heard."""

    def __init__(self, results: Results, stems: Stems, headway: Headway) -> None:
        graph = stems.document.graph
        self._results = results
        self._headway = headway
        self.derived: Derived[Outline] = Derived(
            graph,
            "Outlining",
            self._what_to_measure,
            _measure,
            Priority.PICTURE,
            waits=lambda: stems.held is not None or stems.document.is_live,
            drafts=True,
            delay_seconds=_PAUSE_SECONDS,
        )
        self._renewal: Derived[_Renewal] = Derived(
            graph,
            "Outlining",
            self._what_to_renew,
            _renew,
            Priority.PICTURE,
            needed=lambda: self.derived.is_wanted,
            interrupts=lambda older, newer: older[0] is not newer[0],
        )
        self.changed = graph.changes(lambda: (self.outline, self.is_stale))

    @property
    def outline(self) -> Outline | None:
        """The latest outline, which may be unfinished, or of earlier stems."""
        whole = self.derived.value
        renewal = self._renewal.value
        return renewal.renewed if renewal and renewal.whole is whole else whole

    @property
    def is_stale(self) -> bool:
        return self.derived.is_stale

    def silent(self, key: int) -> bool:
        """Whether a track was silent when it was last measured."""
        return self.outline is not None and self.outline.silent(key)

    def _what_to_measure(self) -> tuple[_Request] | None:
        leaves = self._results.leaves
        return (_Request(leaves, self._results.fits, self.derived.last_value),) if leaves else None

    def _what_to_renew(self) -> tuple[Leaves, _Renewal] | None:
        whole = self.derived.current
        leaves = self._results.leaves
        finished = self._headway.finished
        if whole is None or leaves is None or not finished:
            return None
        last = self._renewal.last_value
        if last is not None and last.whole is whole:
            return leaves, replace(last, finished=finished)
        return leaves, _Renewal(whole, finished, whole, ())


def _renew(leaves: Leaves, renewal: _Renewal, progress: Progress) -> _Renewal:
    new_parts = [span for span in renewal.finished if span not in renewal.included]
    renewed = renewed_outline(renewal.renewed, leaves.played, new_parts, progress)
    return replace(renewal, renewed=renewed, included=renewal.finished)


def _measure(request: _Request, progress: Progress) -> Outline:
    finished = {key: fit for key, fit in request.fits.items() if not fit.preview}
    store_all(finished, progress.silent())
    return outline_of(request.leaves.played, progress, request.earlier)
