"""Foreseeing how long a fit will take, from its method's usual pace and from earlier fits."""

from __future__ import annotations

import statistics
from weakref import WeakSet

from sepstudio.audio.clip import Clip
from sepstudio.core.fit import Fit
from sepstudio.core.method import USUAL_PACE, Method
from sepstudio.core.tree import Split
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.runs import Runs

# Learning from marks makes a fit about this many times as slow.
_MARKS_FACTOR = 2.0
# The median of so many fits counts, since other work can slow one and a cache can speed one up.
_FITS_REMEMBERED = 3


class FitTimes:
    """Remembers the pace of the open recording's fits. `Method.pace` says what a pace is."""

    def __init__(self, graph: Graph, runs: Runs) -> None:
        self._graph = graph
        self._runs = runs
        self._paces: dict[object, list[float]] = {}
        self._seen: WeakSet[Fit] = WeakSet()
        self._warmed_up: set[object] = set()
        runs.changed.connect(self._note_new_fits)
        graph.started_over.connect(self._paces.clear)

    def expected_seconds(self, method: Method | None, clip: Clip, split: Split) -> float:
        """Return the time that such fits have taken here, or else their usual time."""
        paces = self._paces.get(_kind_of_fit(method, split)) if method else None
        if paces is None:
            return usual_seconds(method, clip, split)
        return statistics.median_low(paces[-_FITS_REMEMBERED:]) * _size(clip, split)

    def _note_new_fits(self) -> None:
        if new_fits := [fit for fit in dict.fromkeys(self._runs.fits()) if fit not in self._seen]:
            for fit in new_fits:
                self._note(fit)
            self._graph.refresh()

    def _note(self, fit: Fit) -> None:
        """A method's first fit may have had to load or compile code, so it cannot prove it slow."""
        code = (fit.method.name, bool(fit.split.advisory_cues))
        if code in self._warmed_up or fit.seconds < usual_seconds(fit.method, fit.clip, fit.split):
            paces = self._paces.setdefault(_kind_of_fit(fit.method, fit.split), [])
            paces.append(fit.seconds / _size(fit.clip, fit.split))
        self._warmed_up.add(code)
        self._seen.add(fit)


def usual_seconds(method: Method | None, clip: Clip, split: Split) -> float:
    """Return the time to fit and render a split. The method is None if it is not yet known."""
    pace = method.pace if method else USUAL_PACE
    return pace * _size(clip, split) * (_MARKS_FACTOR if split.advisory_cues else 1)


def _size(clip: Clip, split: Split) -> float:
    """Return the number of samples in all the channels of all the stems, in millions."""
    return clip.length * clip.channels * max(len(split.stems), 1) / 1e6


def _kind_of_fit(method: Method, split: Split) -> object:
    settings = split.settings
    return method.name, settings.transform, repr(settings.values), bool(split.advisory_cues)
