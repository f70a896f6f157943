"""The list of runs."""

from __future__ import annotations

from collections.abc import Sequence

from sepstudio.core.fit import Fit
from sepstudio.editing.document import Document
from sepstudio.editing.signals import Signal
from sepstudio.project.file import SavedRun
from sepstudio.project.run import Run, make_room

LONGEST_NAME = 40


class Runs:
    """Those that are made, in order of number, and those of a project that are yet to be."""

    def __init__(self, document: Document) -> None:
        self.runs: list[Run] = []
        self.listed = Signal()
        """For a table of them, which must be up to date before anything else is told."""
        self.changed = Signal()
        """A run has come, gone, or been named or scored."""
        self._expected: dict[int, SavedRun] = {}
        self._made = 0
        document.opened.connect(self._clear)

    def fits(self) -> list[Fit]:
        """Newest first."""
        return [fit for run in reversed(self.runs) for fit in run.fits.values()]

    @property
    def expected(self) -> list[SavedRun]:
        """Those of a project that are not made yet, or could not be."""
        return list(self._expected.values())

    def expect(self, saved: Sequence[SavedRun]) -> None:
        """Hold the places and numbers of saved runs until `add` brings them."""
        self._expected = {run.number: run for run in saved}
        self._made = max([self._made, *self._expected])

    def numbers(self) -> list[int]:
        """Ascending, with those of the expected runs."""
        return sorted([*self._expected, *(run.number for run in self.runs)])

    def names(self) -> dict[int, str]:
        """By number, of those that have one, with the expected runs."""
        runs: list[Run | SavedRun] = [*self._expected.values(), *self.runs]
        return {run.number: run.name for run in runs if run.name}

    def saved(self, *, models: bool) -> tuple[SavedRun, ...]:
        """For a project file. Expected runs keep their models, whatever `models` says."""
        runs = [*(run.saved(models=models) for run in self.runs), *self._expected.values()]
        return tuple(sorted(runs, key=lambda run: run.number))

    def add(self, run: Run) -> None:
        """A run with no number gets the next."""
        run.number = run.number or self._made + 1
        self._made = max(self._made, run.number)
        self._expected.pop(run.number, None)
        self.runs.insert(sum(other.number < run.number for other in self.runs), run)
        make_room(self.runs)
        self.touch()

    def rename(self, run: Run, name: str) -> None:
        """An empty name takes it away."""
        run.name = " ".join(name.split())[:LONGEST_NAME]
        self.touch()

    def remove(self, run: Run) -> None:
        """It cannot be undone, and the number is not given again."""
        self.runs.remove(run)
        self.touch()

    def touch(self) -> None:
        """Tell that they have changed."""
        self.listed.emit()
        self.changed.emit()

    def _clear(self) -> None:
        self.runs, self._expected, self._made = [], {}, 0
        self.listed.emit()
