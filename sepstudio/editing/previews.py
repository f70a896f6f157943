"""Previews: quick fits that are heard at once after an edit, until a real fit is made."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from sepstudio.auto.analysis import is_of
from sepstudio.auto.pipeline import preview
from sepstudio.core.fit import Fit
from sepstudio.core.fitting import with_finished_parts
from sepstudio.core.method import Method
from sepstudio.core.registry import METHODS, method_of
from sepstudio.core.tree import Split
from sepstudio.editing.analyses import Analysed, Analyses
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.graph import Computed
from sepstudio.editing.notices import Notices
from sepstudio.editing.runs import Runs
from sepstudio.errors import SepStudioError


@dataclass(frozen=True)
class _Request:
    """What a preview depends on. Naming or marking a stem changes the split, but not this."""

    analysed: Analysed
    fit_key: object
    method: Method | None
    earlier: Fit | None
    split: Split = field(compare=False)


class Previews:
    """A preview for each split. It is made on the main thread, within the edit that outdates it."""

    def __init__(
        self, document: Document, runs: Runs, analyses: Analyses, notices: Notices
    ) -> None:
        self._document = document
        self._runs = runs
        self._analyses = analyses
        self._notices = notices
        self._by_key: dict[int, Computed[Fit | None]] = {}
        document.graph.started_over.connect(self._by_key.clear)

    def of(self, key: int) -> Fit | None:
        """Return the preview of the split with that key, or None if it cannot have one yet."""
        if key not in self._by_key:
            graph = self._document.graph
            self._by_key[key] = Computed(graph, partial(self._request, key), self._preview)
        return self._by_key[key].value

    def _request(self, key: int) -> tuple[_Request | None]:
        split = self._document.tree.splits[key]
        analysed = self._analyses.latest(key)
        if analysed is None or not split.stems or analysed.split.pair != split.pair:
            return (None,)
        method = method_of(split.settings)
        if method is None and not is_of(analysed.analysis, analysed.signal, split):
            return (None,)
        if method is not None and method.name not in METHODS:
            return (None,)
        earlier = self._earlier_fit(analysed, split, method) if method else None
        return (_Request(analysed, split.fit_key, method, earlier, split),)

    def _earlier_fit(self, analysed: Analysed, split: Split, method: Method) -> Fit | None:
        """Return another slow method's fit that can stand in, which is better than a live one."""
        if method.partial_result is None:
            return None
        numbers = {stem.number for stem in split.stems}
        for fit in self._runs.fits():
            is_of_signal = fit.clip is analysed.signal and fit.split.pair == split.pair
            is_slow = fit.method.partial_result is not None and fit.method is not method
            if is_of_signal and is_slow and {stem.number for stem in fit.model.stems} <= numbers:
                return fit
        return None

    def _preview(self, request: _Request | None) -> Fit | None:
        if request is None:
            return None
        analysed = request.analysed
        try:
            fit = preview(analysed.signal, request.split, analysed.analysis, analysed.part)
            return with_finished_parts(fit, request.earlier) if fit else None
        except SepStudioError as error:
            # This runs while a value is being read, so the banner is told afterwards.
            why = f"The preview failed: {error}."
            self._document.graph.scheduler.threads.post(partial(self._tell_failure, request, why))
            return None

    def _tell_failure(self, request: _Request, why: str) -> None:
        """A state that lasted only a moment, as while a lesson's step is set up, is not told of."""
        if any(split.fit_key == request.fit_key for split in self._document.tree.splits.values()):
            self._notices.fail(why)
