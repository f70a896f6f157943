"""Two runs that the user compares, by their differences and by ear."""

from __future__ import annotations

from sepstudio.editing.audition import Audition
from sepstudio.editing.document import Document
from sepstudio.editing.results import Results
from sepstudio.editing.runs import Runs
from sepstudio.project.differences import Row, side_by_side
from sepstudio.project.run import Run


class RunPair:
    """The two runs that are side by side. Side 0 is the left one, and side 1 the right one."""

    def __init__(
        self, document: Document, runs: Runs, results: Results, audition: Audition
    ) -> None:
        self.graph = document.graph
        self.runs = runs
        self.audition = audition
        self._document = document
        self._results = results
        self._numbers: list[int] = []
        self.graph.started_over.connect(self._numbers.clear)

    @property
    def pair(self) -> list[Run]:
        """The two runs, or an empty list if either of them is gone."""
        by_number = {run.number: run for run in self.runs.runs}
        pair = [by_number[number] for number in self._numbers if number in by_number]
        return pair if len(pair) == 2 else []

    @property
    def heard(self) -> Run | None:
        """The run that is heard, which need not be one of the two."""
        return self._results.run

    @property
    def is_scored(self) -> bool:
        """Whether the true sources are known, so that the runs get scores."""
        return self._document.truth is not None

    def differences(self) -> dict[str, list[Row]]:
        """Return the settings, sources and scores of both runs, in rows under their headings."""
        truth = self._document.truth
        names = truth.names if truth else ()
        first, second = self.pair
        return side_by_side(first, second, names)

    def compare(self, *given: Run) -> None:
        """Take the given runs. If they are too few, add the one that is heard and the newest."""
        candidates = [*given, self.heard, *reversed(self.runs.runs)]
        numbers = list(dict.fromkeys(run.number for run in candidates if run))
        self._numbers[:] = sorted(numbers[:2])
        self.graph.refresh()

    def choose(self, side: int, run: Run) -> None:
        """Put another run on one side. If that side was heard, it still is."""
        was_heard = self.heard is self.pair[side]
        self._numbers[side] = run.number
        if was_heard:
            self._results.pick(run)
        self.graph.refresh()

    def hear(self, side: int) -> None:
        """Play the stems of the run on one side."""
        self._results.pick(self.pair[side])
        if self.audition.hearing == "mixture":
            self.audition.hear("stems")
        if not self.audition.playing:
            self.audition.set_playing(True)
