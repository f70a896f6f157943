"""Scores the runs, one at a time, whenever the true sources are known."""

from __future__ import annotations

from functools import partial

from sepstudio.editing.document import Document
from sepstudio.editing.jobs import Scheduler
from sepstudio.editing.runs import Runs
from sepstudio.lab.scoring import Scores
from sepstudio.project.run import Run, score


class Scorer:
    """Fills in each run's `scores`, newest first, and anew when the true sources change."""

    def __init__(self, document: Document, runs: Runs, workers: Scheduler) -> None:
        self._document, self._runs, self._worker = document, runs, workers.new()
        self._scoring: Run | None = None
        document.opened.connect(self._worker.cancel)
        runs.changed.connect(self._score_next)
        document.truth_changed.connect(self._score_anew)

    def _score_next(self) -> None:
        recording, runs = self._document.recording, self._runs.runs
        if self._worker.busy and self._scoring not in runs:
            self._worker.cancel()
        run = next((run for run in reversed(runs) if run.scores is None), None)
        if recording and recording.truth and run and not self._worker.busy:
            self._scoring = run
            work = partial(score, run.leaves, recording.truth)
            self._worker.submit("Scoring", work, partial(self._note, run))

    def _note(self, run: Run, scores: tuple[Scores | None, Scores | None]) -> None:
        run.scores, run.dry_scores = scores
        self._runs.touch()

    def _score_anew(self) -> None:
        self._worker.cancel()
        for run in list(self._runs.runs):
            if run.state:
                self._note(run, (None, None))
            else:
                self._runs.remove(run)
