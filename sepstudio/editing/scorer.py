"""Scoring the runs, one at a time, whenever the true sources are known."""

from __future__ import annotations

from sepstudio.editing.document import Document
from sepstudio.editing.mechanism.derived import Derived
from sepstudio.editing.mechanism.job_group import JobGroup
from sepstudio.editing.mechanism.scheduler import Priority
from sepstudio.editing.runs import Runs
from sepstudio.lab.mixing import Truth
from sepstudio.lab.scoring import Scores
from sepstudio.progress import Progress
from sepstudio.project.run import Run, score

_Scored = tuple[Run, Scores, Scores | None]


class Scorer:
    """Fills in each run's scores, the newest run first, and again when the true sources change."""

    def __init__(self, document: Document, runs: Runs, group: JobGroup) -> None:
        self._document = document
        self._runs = runs
        self._scored: Derived[_Scored] = Derived(
            document.graph,
            "Scoring",
            self._next_to_score,
            _score,
            Priority.BACKGROUND,
            group=group,
            needed=lambda: True,
        )
        self._scored.changed.connect(self._note_scores)
        document.graph.watch(lambda: runs.revision, self._retry_after_failure)
        document.truth_changed.connect(self._drop_scores)

    def _next_to_score(self) -> tuple[Run, Truth] | None:
        truth = self._document.truth
        unscored = [run for run in self._runs.runs if run.scores is None]
        if truth is None or not unscored:
            return None
        return unscored[-1], truth

    def _note_scores(self) -> None:
        if self._scored.current is not None:
            run, image_scores, dry_scores = self._scored.current
            run.scores = image_scores
            run.dry_scores = dry_scores
            self._runs.touch()

    def _retry_after_failure(self) -> None:
        if self._scored.error is not None:
            self._scored.retry()

    def _drop_scores(self) -> None:
        """A run that has no state was made from the old true sources, so it goes altogether."""
        self._scored.forget()
        for run in self._runs.runs:
            if run.state is None:
                self._runs.remove(run)
            run.scores = None
            run.dry_scores = None
        self._runs.touch()


def _score(run: Run, truth: Truth, progress: Progress) -> _Scored:
    image_scores, dry_scores = score(run.leaves, truth, progress)
    return run, image_scores, dry_scores
