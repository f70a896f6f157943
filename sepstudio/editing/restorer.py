"""Making the runs of a project again, one at a time, from the models that it stored."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.fit import Fit
from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.notices import Notices
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.errors import SepStudioError
from sepstudio.lab.recording import Recording
from sepstudio.progress import Progress
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, likeliest_first, rebuild_run


class Restorer:
    """Turns saved runs into runs. One that is not made yet, or cannot be, is still saved."""

    def __init__(
        self, document: Document, runs: Runs, results: Results, notices: Notices, group: JobGroup
    ) -> None:
        self._document = document
        self._runs = runs
        self._results = results
        self._notices = notices
        self._waiting: list[SavedRun] = []
        self._restored_fits: tuple[Fit, ...] = ()
        """Runs often share the fit of their first split, and it need be made only once."""
        self._failures: list[str] = []
        self.restored: Derived[Run | str] = Derived(
            document.graph,
            "Restoring runs",
            self._next_to_restore,
            _restore,
            Priority.SOUND,
            group=group,
            needed=lambda: True,
        )
        self.restored.changed.connect(self._take_outcome)
        document.graph.started_over.connect(lambda: self._begin([]))

    @property
    def is_restoring(self) -> bool:
        return bool(self._waiting)

    def restore(self, saved: Sequence[SavedRun]) -> None:
        self._runs.expect(saved)
        self._begin(likeliest_first(saved, self._document.tree))

    def _begin(self, waiting: list[SavedRun]) -> None:
        self._waiting = waiting
        self._restored_fits = ()
        self._failures = []
        self.restored.forget()

    def _next_to_restore(self) -> tuple[Recording, SavedRun, tuple[Fit, ...]] | None:
        if self._document.recording is None or not self._waiting:
            return None
        return self._document.recording, self._waiting[0], self._restored_fits

    def _take_outcome(self) -> None:
        outcome = self.restored.current
        if outcome is None:
            return
        is_listed = self._waiting[0].number > 0
        self._waiting = self._waiting[1:]
        self.restored.forget()
        if isinstance(outcome, Run):
            self._restored_fits = (*self._restored_fits, *outcome.fits.values())
            if is_listed:
                self._runs.add(outcome)
            else:
                self._runs.keep_automatic(outcome)
            if outcome is self._results.run:
                self._results.tell_cautions(outcome)
        elif is_listed:
            self._failures.append(outcome)
        if not self._waiting:
            self._notices.warn("runs", self._failures)
            self._begin([])


def _restore(
    recording: Recording, saved: SavedRun, known: tuple[Fit, ...], progress: Progress
) -> Run | str:
    """Return the run, or the sentence that says why it could not be made."""
    try:
        return rebuild_run(recording, saved, known, progress)
    except SepStudioError as error:
        return f"Run {saved.number} could not be made again: {error}."
