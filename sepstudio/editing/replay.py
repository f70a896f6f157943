"""Going back through the iterations of a fit, to hear and see each of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from sepstudio.core.fit import Fit
from sepstudio.core.fitting import fit
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.graph import Graph
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.progress import Progress

_MOST_ITERATIONS_KEPT = 12


class Replay:
    """Makes the fit in focus again, and stops it early. That is neither an edit nor a run."""

    def __init__(
        self, graph: Graph, fit_in_focus: Callable[[], Fit | None], group: JobGroup
    ) -> None:
        self._graph = graph
        self._fit_in_focus = fit_in_focus
        self._chosen: tuple[Fit, int] | None = None
        """The fit that is being replayed, and the iteration that the user has chosen."""
        self.early: Derived[Fit] = Derived(
            graph,
            "Going to that iteration",
            lambda: self._chosen if self.step is not None else None,
            _fit_until,
            Priority.SOUND,
            group=group,
            needed=lambda: True,
            kept=_MOST_ITERATIONS_KEPT,
        )
        """The fit as it stood after `step` iterations."""
        self.changed = graph.changes(lambda: (self.whole, self.step))
        graph.watch(lambda: self.whole, self._leave_other_fit)

    @property
    def whole(self) -> Fit | None:
        """The finished fit that can be replayed, if there is one."""
        whole = self._fit_in_focus()
        return whole if whole and whole.method.iterative and whole.record.trace else None

    @property
    def steps(self) -> int:
        """The number of the last iteration, which gives the whole fit."""
        if self.whole is None or self.whole.record.trace is None:
            return 0
        return len(self.whole.record.trace.values) - 1

    @property
    def step(self) -> int | None:
        """The iteration that the user has asked for, or None for the end."""
        if self._chosen is None or self._chosen[0] is not self.whole:
            return None
        return self._chosen[1]

    def go_to(self, step: int | None) -> None:
        if self.whole is None or step is None or step >= self.steps:
            self._chosen = None
        else:
            self._chosen = (self.whole, step)
        self._graph.refresh()

    def _leave_other_fit(self) -> None:
        if self.step is None:
            self._chosen = None
            self.early.forget()


def _fit_until(whole: Fit, step: int, progress: Progress) -> Fit:
    record = replace(whole.record, stop_after=step, restrained=None, cautions=())
    return fit(whole.clip, whole.split, record, progress, whole.parent)
