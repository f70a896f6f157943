"""Going back through the iterations of a fit, to hear and see each."""

from __future__ import annotations

from dataclasses import replace

from sepstudio.core.fit import Fit
from sepstudio.core.fitting import fit
from sepstudio.editing.document import Document
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.results import Results
from sepstudio.editing.signals import Signal
from sepstudio.progress import Progress

_MOST_KEPT = 12


class Replay:
    """The fit in focus is made again, and stopped early. That is no edit, and no run."""

    def __init__(self, document: Document, results: Results, workers: Scheduler) -> None:
        self._document, self._results, self._worker = document, results, workers.new()
        self.changed = Signal()
        self.whole: Fit | None = None
        """The fit that can be replayed, if there is one."""
        self.step: int | None = None
        """The iteration that is asked for. None is the end."""
        self._made: dict[int, Fit] = {}
        results.changed.connect(self._follow)

    @property
    def steps(self) -> int:
        """The number of the last step, which is the whole fit."""
        trace = self.whole and self.whole.record.trace
        return len(trace.values) - 1 if trace else 0

    def go_to(self, step: int | None) -> None:
        whole = self.whole
        step = step if step is not None and step < self.steps else None
        if whole is None or step == self.step:
            return
        self.step = step
        self._worker.cancel()
        if step is None or step in self._made:
            self._results.hear_earlier(None if step is None else self._made[step])
        else:
            record = replace(whole.record, stop_after=step, restrained=None, cautions=())

            def work(progress: Progress) -> Fit:
                return fit(whole.clip, whole.split, record, progress, whole.parent)

            self._worker.submit(f"Iteration {step}", work, self._keep)
        self.changed.emit()

    def _keep(self, made: Fit) -> None:
        assert self.step is not None
        self._made = dict([*self._made.items(), (self.step, made)][-_MOST_KEPT:])
        self._results.hear_earlier(made)

    def _follow(self) -> None:
        run = self._results.run
        whole = run.fits.get(self._document.focus) if run else None
        whole = whole if whole and whole.method.iterative and whole.record.trace else None
        if whole is not self.whole:
            self._worker.cancel()
            self.whole, self.step, self._made = whole, None, {}
            self.changed.emit()
